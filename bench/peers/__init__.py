"""Time and error beside other methods and other codes."""
