"""Reliability mathematics on NumPy arrays, vectorised over cohorts."""
