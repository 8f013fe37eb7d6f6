"""Random restarts at one K. A start depends on its target, recipe, seed and options alone."""
