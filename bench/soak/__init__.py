"""Random cases against independent methods, to find wrong answers."""
