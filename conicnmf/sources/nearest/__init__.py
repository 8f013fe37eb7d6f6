"""The steps of a search for the nearest factors."""
