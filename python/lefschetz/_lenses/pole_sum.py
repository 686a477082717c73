"""The lens that a rational fit gives: poles and residues."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.arguments import real_array, real_number
from .lens import Lens, definition
from .profile import LineProfile


@definition(kind="fit")
class PoleSum(LineProfile):
    """psi = constant + slope x + the sum of residue / (x - pole) and its mirror image.

    The poles lie above the real axis; each stands for itself and its conjugate.
    """

    poles: tuple[complex, ...]
    residues: tuple[complex, ...]
    constant: float
    slope: float
    error: float
    origin: str

    def __post_init__(self) -> None:
        if isinstance(self.poles, tuple):  # else it was read from a file
            return
        self._check(_complex_numbers, "poles", "residues")
        self._check(real_number, "constant", "slope", "error")
        is_above = all(pole.imag > 0 for pole in self.poles)
        if len(self.poles) != len(self.residues) or not is_above or self.error < 0:
            raise ValueError("its poles, residues and error are not those of a fit.")

    @property
    def _fit_error(self) -> float:
        return self.error

    @property
    def _sharpness(self) -> float:
        return max((pole.real / pole.imag for pole in self.poles), default=0.0)

    def _on_line(self, x: NDArray[Any]) -> NDArray[Any]:
        total = self.constant + self.slope * x + 0j
        for pole, residue in zip(self.poles, self.residues, strict=True):
            total = total + residue / (x - pole) + residue.conjugate() / (x - pole.conjugate())
        return np.asarray(total if np.iscomplexobj(x) else total.real)

    def _compiled(self) -> _core.Profile:
        return _core.Profile.pole_sum(
            self.poles, self.residues, (self.constant, self.slope), self.error
        )

    def _written(self, *operands: str) -> str:
        return f"<lens from {self.origin}: {2 * len(self.poles)} poles, fit error {self.error:.1e}>"


@definition(kind="mass fit")
class MassFit(PoleSum):
    """A fit that holds only for radii: minus the potential of a round mass."""

    @property
    def _why_only_2d(self) -> str | None:
        return f"{self!r} is the potential of a mass in the plane"


def has_mass_fit(lens: Lens) -> bool:
    """Whether any part of the lens is a `MassFit`."""

    def search() -> bool:
        return any(isinstance(part.profile, MassFit) for part in lens._parts(rational=False))

    return lens._cached("has mass fit", search)


def _complex_numbers(name: str, values: Any) -> tuple[complex, ...]:
    """A saved file lists them as pairs [re, im]."""
    return tuple(real_array(name, values).reshape(-1, 2).view(np.complex128).ravel().tolist())
