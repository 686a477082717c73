"""Thimbles as data, and their pictures."""

from .geometry import Image
from .tracing import Thimbles, flow_line, radial_thimbles, thimbles

# Released pickles look for these names in this module.
__all__ = ["Image", "Thimbles", "flow_line", "radial_thimbles", "thimbles"]
