"""What the whole package shares: arguments, units, optional packages, tables and safe writes."""
