"""The lenses: profiles, their algebra, fits and records."""
