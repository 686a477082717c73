"""Rational fits to a user's function or samples."""
