"""The lenses: profiles, their algebra, fits and records."""

from . import algebra as algebra  # registers the kinds that the operators of `Lens` build
