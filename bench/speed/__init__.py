"""Times and counts of work, to catch regressions."""
