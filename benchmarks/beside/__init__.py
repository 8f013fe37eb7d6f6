"""This tree beside an earlier one, by public calls alone."""
