"""Wave-optics lensing: the Kirchhoff-Fresnel integral along Lefschetz thimbles."""

from ._accuracy import AccuracyWarning
from ._fit_function import from_function
from ._fit_samples import from_samples
from ._lens import Lens
from ._table import from_file

__all__ = ["AccuracyWarning", "Lens", "from_file", "from_function", "from_samples"]
