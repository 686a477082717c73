"""Reads columns of numbers from a table, however it was saved."""
