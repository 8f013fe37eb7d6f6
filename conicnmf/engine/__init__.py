"""Lanes, threads and the sharing of time. It knows no mathematics, and no step by name."""
