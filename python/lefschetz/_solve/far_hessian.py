"""The phase far from the lens, where shear and convergence leave it a quadratic."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import _core
from .._base.arguments import RealArray


class FarHessian:
    """H = 1 - kappa Q, where Q is the Hessian that psi tends to. `kappa` may be an array."""

    def __init__(self, plane: _core.Plane, kappa: Any) -> None:
        self._curvature = xx, xy, yy = plane.far_curvature
        self._xx, self._xy, self._yy = 1 - kappa * xx, -kappa * xy, 1 - kappa * yy
        self.determinant = self._xx * self._yy - self._xy * self._xy

    @property
    def inverse(self) -> RealArray:
        """The magnification matrix, along the first two axes."""
        adjugate = np.array([[self._yy, -self._xy], [-self._xy, self._xx]])
        return np.asarray(adjugate / self.determinant)

    def image_of(self, x: Any, y: Any) -> tuple[Any, Any]:
        """H^-1 (x, y): where a source is seen through the shear and convergence alone."""
        return (
            (self._yy * x - self._xy * y) / self.determinant,
            (self._xx * y - self._xy * x) / self.determinant,
        )

    @property
    def amplitude(self) -> Any:
        """|det H|^(-1/2), times the Morse factor 1, -i or -1: the field at nu = 0."""
        morse_factor = np.where(self.determinant < 0, -1j, np.sign(self._xx))
        return morse_factor / np.sqrt(np.abs(self.determinant))

    @property
    def amplitude_rate(self) -> Any:
        """The derivative of the logarithm of `amplitude` in kappa: half the trace of H^-1 Q."""
        xx, xy, yy = self._curvature
        return (self._yy * xx - 2 * self._xy * xy + self._xx * yy) / (2 * self.determinant)
