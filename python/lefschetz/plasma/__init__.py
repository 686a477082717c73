"""Plasma lensing of pulsars and fast radio bursts: from physical parameters to dynamic spectra.

Arguments with a dimension take astropy quantities, or plain numbers in these units: `dm` pc/cm^3,
`size`, `offset`, `impact` and `s0` AU, distances kpc, `velocity` km/s, frequencies MHz, times s,
angles radians, and `source_size` microarcseconds.
"""

from .._old_paths import publish as _publish
from ._burst import lensed, waterfall
from ._dynamic_spectrum import DynamicSpectrum
from ._images import Images
from ._layers import Layer
from ._observer import observer
from ._secondary import SecondarySpectrum
from ._settings import parameters
from ._spectrum import dynamic_spectrum, load, two_screens
from ._turbulence import turbulence, turbulent_dm

__all__ = [
    "DynamicSpectrum",
    "Images",
    "Layer",
    "SecondarySpectrum",
    "dynamic_spectrum",
    "lensed",
    "load",
    "observer",
    "parameters",
    "turbulence",
    "turbulent_dm",
    "two_screens",
    "waterfall",
]

_publish(__name__)
