"""The field of two ridges, which is that of two thin screens."""
