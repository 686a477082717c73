"""Reads a table of x and psi, however it was saved."""
