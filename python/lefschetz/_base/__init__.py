"""What the whole package shares: arguments, units, optional packages and safe writes."""
