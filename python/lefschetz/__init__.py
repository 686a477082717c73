"""Wave-optics lensing: the Kirchhoff-Fresnel integral along Lefschetz thimbles."""

import importlib as _importlib
import typing as _typing

from . import _core, _old_paths
from ._calls.accuracy import AccuracyWarning
from ._fields.derivatives import (
    Derivatives1D,
    Derivatives2D,
    ParameterDerivatives1D,
    ParameterDerivatives2D,
    derivatives_1d,
    derivatives_2d,
)
from ._fields.field_1d import field_1d
from ._fields.field_2d import field_2d
from ._fields.integrate import cuspoid, integrate
from ._fields.umbilic import umbilic
from ._lenses.fit.convergence import from_convergence
from ._lenses.fit.function import from_function
from ._lenses.fit.measured import from_file, from_samples
from ._lenses.gravity import CIS, NFW, SIS, Disc, PointMass, Shear
from ._lenses.halos import Halos
from ._lenses.lens import Lens
from ._lenses.power_law import SIE, Multipole, PowerLaw
from ._lenses.screen import Screen
from ._lenses.shapes import Gaussian, Lorentzian, Rational, SimG
from ._lenses.stars import PointMasses
from ._ray_optics.caustics import caustics
from ._ray_optics.eikonal import eikonal_1d, eikonal_2d
from ._ray_optics.images import Images2D, images_2d
from ._thimbles import Image, Thimbles, flow_line, radial_thimbles, thimbles
from ._thimbles.explore import explore

__version__: str = _core.version

_old_paths.register()

__all__ = [
    "CIS",
    "NFW",
    "SIE",
    "SIS",
    "AccuracyWarning",
    "Derivatives1D",
    "Derivatives2D",
    "Disc",
    "Gaussian",
    "Halos",
    "Image",
    "Images2D",
    "Lens",
    "Lorentzian",
    "Multipole",
    "ParameterDerivatives1D",
    "ParameterDerivatives2D",
    "PointMass",
    "PointMasses",
    "PowerLaw",
    "Rational",
    "Screen",
    "Shear",
    "SimG",
    "Thimbles",
    "caustics",
    "cuspoid",
    "derivatives_1d",
    "derivatives_2d",
    "eikonal_1d",
    "eikonal_2d",
    "explore",
    "field_1d",
    "field_2d",
    "flow_line",
    "from_convergence",
    "from_file",
    "from_function",
    "from_samples",
    "images_2d",
    "integrate",
    "radial_thimbles",
    "thimbles",
    "umbilic",
]

_old_paths.publish(__name__)
__all__ += ["Sightline"]

if _typing.TYPE_CHECKING:
    from . import gw as gw
    from . import jax as jax
    from . import plasma as plasma
    from .plasma._sight import Sightline
else:

    def __getattr__(name):
        """Imports `gw`, `plasma`, `jax` and `Sightline` when they are first used."""
        if name in ("gw", "plasma", "jax"):
            return _importlib.import_module(f".{name}", __name__)
        if name == "Sightline":
            return _importlib.import_module(".plasma._sight", __name__).Sightline
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), "gw", "plasma", "Sightline"})
