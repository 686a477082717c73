"""Plasma lensing of pulsars and fast radio bursts: from physical parameters to dynamic spectra.

Arguments with a dimension take astropy quantities, or plain numbers in these units: `dm` pc/cm^3,
`size` and `impact` AU, distances kpc, `velocity` km/s, frequencies MHz, times s, and `source_size`
microarcseconds.
"""

from ._burst import lensed, waterfall
from ._images import Images
from ._secondary import SecondarySpectrum
from ._settings import parameters
from ._spectrum import DynamicSpectrum, dynamic_spectrum, load
from ._turbulence import turbulence

__all__ = [
    "DynamicSpectrum",
    "Images",
    "SecondarySpectrum",
    "dynamic_spectrum",
    "lensed",
    "load",
    "parameters",
    "turbulence",
    "waterfall",
]

for _kind in (DynamicSpectrum, Images, SecondarySpectrum):
    _kind.__module__ = __name__  # so that pickles name the public path
