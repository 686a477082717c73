"""The lens that a fit in the plane gives: square cells, with one Chebyshev series in each."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .. import _core
from .._base.arguments import RealArray, positive_number, real_array, real_number
from .lens import Block, definition

DEGREE = _core.cell_degree
TERMS = (DEGREE + 1) * (DEGREE + 2) // 2


@definition(kind="quadtree")
class Quadtree(Block):
    """psi within a square about the origin, whose sides are 2 `half` long.

    `is_divided` is 1 or 0 for each node, level by level. `coefficients` has a row for each cell,
    with those of T_a(x) T_b(y) for a + b <= DEGREE. Each row of `features` is the centre, the
    radius and the width of a place where the cells are small. The core's quadtree_term.hpp says
    more.
    """

    half: float
    is_divided: RealArray
    coefficients: RealArray
    features: RealArray
    error: float
    has_edge: bool  # whether the cells have stopped short of following psi, as along a sharp edge
    origin: str

    def __post_init__(self) -> None:
        self._check(positive_number, "half")
        self._check(real_number, "error")
        self._check(_fixed_array, "is_divided", "coefficients", "features")
        divided = np.count_nonzero(self.is_divided)
        if (
            self.is_divided.shape != (1 + 4 * divided,)
            or self.coefficients.shape != (1 + 3 * divided, TERMS)
            or self.features.shape[1:] != (4,)
            or self.features[:, 2:].min(initial=self.error) < 0
        ):
            raise ValueError("its cells, coefficients and error are not those of a fit.")

    @cached_property
    def _terms(self) -> _core.Terms:
        return _core.Terms.quadtree(
            self.half, self.is_divided != 0, self.coefficients, self.features, self.error
        )

    def _in_plane(self, x: RealArray, y: RealArray) -> RealArray:
        if max(np.abs(x).max(initial=0), np.abs(y).max(initial=0)) > self.half:
            raise ValueError(f"{self!r} is fitted out to {self.half:.3g} of its own lengths only.")
        return super()._in_plane(x, y)

    @property
    def _why_only_2d(self) -> str | None:
        return f"{self!r} is fitted in the plane"

    @property
    def _has_hessian(self) -> bool:
        return not self.has_edge

    @property
    def _fit_error(self) -> float:
        return self.error

    def _written(self, *operands: str) -> str:
        cells = len(self.coefficients)
        return f"<lens from {self.origin}: {cells:,} cells, fit error {self.error:.1e}>"


def _fixed_array(name: str, values: object) -> RealArray:
    array = np.ascontiguousarray(real_array(name, values)).view()
    array.flags.writeable = False
    return array
