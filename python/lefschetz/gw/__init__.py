"""Lensed gravitational waves: the amplification factor, lensed strains, stars and bilby.

Masses are astropy quantities or plain numbers in solar masses, and frequencies likewise in Hz.
Positions are in Einstein radii.
"""

import typing as _typing

from .._old_paths import publish as _publish
from .._sightline.mass_layer import Layer
from ._amplification import amplification
from ._bilby import _LensedModel as _LensedModel  # released pickles look for it here
from ._bilby import bilby_model
from ._bilby import model_named as _model_named
from ._derivatives import Derivatives, ParameterDerivatives, derivatives
from ._echoes import Echoes, echoes
from ._geometry import Geometry
from ._star_field import star_field
from ._strain import lensed
from ._time_domain import time_domain

__all__ = [
    "Derivatives",
    "Echoes",
    "Geometry",
    "Layer",
    "ParameterDerivatives",
    "amplification",
    "bilby_model",
    "derivatives",
    "echoes",
    "lensed",
    "star_field",
    "time_domain",
]

_publish(__name__)

if not _typing.TYPE_CHECKING:

    def __getattr__(name):
        """Finds a lensed model by its name, as bilby does when it reads a result."""
        if (model := _model_named(name)) is None:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r:.80}")
        return model
