"""Lensed gravitational waves: the amplification factor, lensed strains and models for bilby.

Masses are astropy quantities or plain numbers in solar masses, and frequencies likewise in Hz.
Positions are in Einstein radii.
"""

from .._old_paths import publish as _publish
from ._amplification import amplification
from ._bilby import _LensedModel as _LensedModel  # released pickles look for it here
from ._bilby import bilby_model
from ._strain import lensed

__all__ = ["amplification", "bilby_model", "lensed"]

_publish(__name__)
