"""Wave-optics lensing: the Kirchhoff-Fresnel integral along Lefschetz thimbles."""

import importlib as _importlib
import typing as _typing

from . import _core
from ._accuracy import AccuracyWarning
from ._caustics import caustics
from ._eikonal import eikonal_1d, eikonal_2d
from ._field_1d import field_1d
from ._field_2d import field_2d
from ._fit.function import from_function
from ._fit.samples import from_samples
from ._gravity import CIS, NFW, SIS, PointMass, Shear
from ._integrate import cuspoid, integrate
from ._lens import Lens
from ._shapes import Gaussian, Lorentzian, Rational, SimG
from ._table.rows import from_file
from ._thimbles import Image, Thimbles, flow_line, radial_thimbles, thimbles

__version__: str = _core.version

__all__ = [
    "CIS",
    "NFW",
    "SIS",
    "AccuracyWarning",
    "Gaussian",
    "Image",
    "Lens",
    "Lorentzian",
    "PointMass",
    "Rational",
    "Shear",
    "SimG",
    "Thimbles",
    "caustics",
    "cuspoid",
    "eikonal_1d",
    "eikonal_2d",
    "field_1d",
    "field_2d",
    "flow_line",
    "from_file",
    "from_function",
    "from_samples",
    "integrate",
    "radial_thimbles",
    "thimbles",
]

if _typing.TYPE_CHECKING:
    from . import gw as gw
    from . import plasma as plasma
else:

    def __getattr__(name):
        """Imports `gw` and `plasma` when they are first used."""
        if name in ("gw", "plasma"):
            return _importlib.import_module(f".{name}", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), "gw", "plasma"})
