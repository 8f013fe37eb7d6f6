"""What each heuristic is worth: the same calls with it and without it."""
