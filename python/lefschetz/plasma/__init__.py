"""Plasma lensing of pulsars and fast radio bursts: from physical parameters to dynamic spectra.

Arguments with a dimension take astropy quantities, or plain numbers in these units: `dm` pc/cm^3,
`size`, `offset` and `impact` AU, distances kpc, `velocity` km/s, frequencies MHz, times s,
angles radians, and `source_size` microarcseconds.
"""

from ._burst import lensed, waterfall
from ._images import Images
from ._layers import Layer
from ._secondary import SecondarySpectrum
from ._settings import parameters
from ._spectrum import DynamicSpectrum, dynamic_spectrum, load, two_screens
from ._turbulence import turbulence

__all__ = [
    "DynamicSpectrum",
    "Images",
    "Layer",
    "SecondarySpectrum",
    "dynamic_spectrum",
    "lensed",
    "load",
    "parameters",
    "turbulence",
    "two_screens",
    "waterfall",
]

for _kind in (DynamicSpectrum, Images, Layer, SecondarySpectrum):
    _kind.__module__ = __name__  # so that pickles name the public path
