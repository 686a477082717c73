"""Wave-optics lensing: the Kirchhoff-Fresnel integral along Lefschetz thimbles."""

from ._accuracy import AccuracyWarning
from ._lens import Lens

__all__ = ["AccuracyWarning", "Lens"]
