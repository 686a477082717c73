"""The lens that a rational fit gives: poles and residues."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.arguments import RealArray, real_array, real_number
from .lens import definition
from .profile import LineProfile


@definition(kind="fit")
class PoleSum(LineProfile):
    """psi = constant + slope x + the sum of residue / (x - pole) and its mirror image.

    The poles lie above the real axis; each stands for itself and its conjugate. The `error` holds
    within the `extent`. Beyond its left and right ends, it may grow by the `drift` of that end for
    each unit of distance, until it has grown by the `stray`.
    """

    poles: tuple[complex, ...]
    residues: tuple[complex, ...]
    constant: float
    slope: float
    error: float
    origin: str
    extent: tuple[float, float] = (0.0, 0.0)
    drift: tuple[float, float] = (0.0, 0.0)
    stray: tuple[float, float] = (0.0, 0.0)

    _later_parameters = ("extent", "drift", "stray")  # files of release 0.3 lack them

    def __post_init__(self) -> None:
        if isinstance(self.poles, tuple):  # else it was read from a file
            return
        self._check(_complex_numbers, "poles", "residues")
        self._check(real_number, "constant", "slope", "error")
        self._check(_pair, "extent", "drift", "stray")
        is_above = all(pole.imag > 0 for pole in self.poles)
        if (
            len(self.poles) != len(self.residues)
            or not is_above
            or min(self.error, *self.drift, *self.stray) < 0
        ):
            raise ValueError("its poles, residues and error are not those of a fit.")

    def _within(self, extent: tuple[float, float], distances: RealArray, gaps: RealArray) -> Self:
        """This fit, for a range. The two rows of `gaps` bound its error at `distances` beyond."""
        excess = np.maximum(gaps - self.error, 0)
        drift, stray = (excess / distances).max(axis=1), excess.max(axis=1)
        if not stray.any():
            return self
        return replace(
            self, extent=extent, drift=_pair("drift", drift), stray=_pair("stray", stray)
        )

    @property
    def _fit_error(self) -> float:
        return self.error

    @property
    def _has_limited_range(self) -> bool:
        return any(self.stray)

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

    _is_part_of_mass = True

    @property
    def _why_only_2d(self) -> str | None:
        return f"{self!r} is the potential of a mass in the plane"


def _pair(name: str, values: Any) -> tuple[float, float]:
    left, right = real_array(name, values).reshape(2).tolist()
    return left, right


def _complex_numbers(name: str, values: Any) -> tuple[complex, ...]:
    """A saved file lists them as pairs [re, im]."""
    return tuple(real_array(name, values).reshape(-1, 2).view(np.complex128).ravel().tolist())
