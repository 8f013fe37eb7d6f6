"""Matrices and polytopes that several benchmarks use, made by public calls alone."""
