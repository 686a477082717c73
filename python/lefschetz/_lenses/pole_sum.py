"""The lens that a rational fit gives: poles and residues."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .lens import Profile

if TYPE_CHECKING:
    from .. import _core


@dataclass(frozen=True, repr=False)
class PoleSum(Profile):
    """psi = constant + slope x + the sum of residue / (x - pole) and its mirror image.

    The poles lie above the real axis; each stands for itself and its conjugate.
    """

    poles: tuple[complex, ...]
    residues: tuple[complex, ...]
    constant: float
    slope: float
    error: float
    origin: str

    @property
    def _fit_error(self) -> float:
        return self.error

    def _radial(self, t: NDArray[Any]) -> NDArray[Any]:
        total = self.constant + self.slope * t + 0j
        for pole, residue in zip(self.poles, self.residues, strict=True):
            total = total + residue / (t - pole) + residue.conjugate() / (t - pole.conjugate())
        return np.asarray(total if np.iscomplexobj(t) else total.real)

    def _compiled(self) -> _core.Profile:
        from .. import _core

        return _core.Profile.pole_sum(
            self.poles, self.residues, (self.constant, self.slope), self.error
        )

    def __repr__(self) -> str:
        return f"<lens from {self.origin}: {2 * len(self.poles)} poles, fit error {self.error:.1e}>"
