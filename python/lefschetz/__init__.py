"""Wave-optics lensing: the Kirchhoff-Fresnel integral along Lefschetz thimbles."""

from . import _core
from ._accuracy import AccuracyWarning
from ._field_1d import field_1d
from ._fit_function import from_function
from ._fit_samples import from_samples
from ._integrate import cuspoid, integrate
from ._lens import Lens
from ._shapes import Gaussian, Lorentzian, Rational, SimG
from ._table import from_file

__version__: str = _core.version

__all__ = [
    "AccuracyWarning",
    "Gaussian",
    "Lens",
    "Lorentzian",
    "Rational",
    "SimG",
    "cuspoid",
    "field_1d",
    "from_file",
    "from_function",
    "from_samples",
    "integrate",
]
