"""A lens as the core sees it on a line."""

from __future__ import annotations

import math

from .. import _core
from .lens import Lens, checked_lens, require_1d, terms_of

_MOST_PARTS = 100_000  # they take about 200 MB


def line_shape(
    lens: Lens, *, rational: bool = False, limits: tuple[float, float] = (-math.inf, math.inf)
) -> _core.Shape:
    """The core's shape for a 1D lens, which must have no pole between the `limits`.

    If `rational`, Gaussians are replaced by their fits.
    """

    def build() -> _core.Shape:
        require_1d(lens, "Use field_2d.")
        parts = lens._parts()
        if len(parts) > _MOST_PARTS:
            raise ValueError(
                f"The lens sums {len(parts):,} profiles; the limit is {_MOST_PARTS:,}."
            )
        terms = terms_of(parts)
        shape = (terms.rational() if rational else terms).on_line()
        if rational and not shape.is_rational:
            raise ValueError(
                f"The lens has more than {_core.max_poles} poles, which is the limit for thimbles "
                "and the named methods. field_1d takes it with method='auto'."
            )
        return shape

    shape = checked_lens(lens)._cached("rational line" if rational else "line", build)
    shape.refuse_real_poles(min(limits), max(limits))
    return shape


def line_map(lens: Lens) -> _core.LineMap:
    """The lens map of the true shape, which gives the real images and the caustics."""
    shape = line_shape(lens)
    return lens._cached("line map", lambda: _core.LineMap(shape, False))
