"""One module for each lower bound."""
