"""The slope of a function at 0, from its values at a few whole steps."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from .arguments import RealArray

Value = TypeVar("Value")

ORDER, STEP = 4, 2.0**-11  # for a lens's numbers; rounding and truncation are then about 1e-12
_MARGIN = 8.0  # on the first term left out, which beside a pole is four times its extrapolation


class Stencil(NamedTuple):
    """The polynomial through the values at 0 and at the `nodes`.

    Its matrices act on the changes from the value at 0, which have the nodes along a first axis.
    """

    nodes: RealArray
    terms: RealArray  # gives what each further node adds to the slope, as in Newton's formula
    powers: RealArray  # gives the coefficients of t, t^2 and so on

    @property
    def weights(self) -> RealArray:
        """They give the slope."""
        return np.asarray(self.powers[0])

    @property
    def gain(self) -> float:
        """By how much an error in the values grows in the slope."""
        return float(np.abs(self.weights).sum() + abs(self.weights.sum()))

    def truncation(self, changes: NDArray[Any]) -> RealArray:
        """The error of the slope, from how its last terms fall. They do not at a kink."""
        fourth_last, _, before, last = np.abs(self.terms[-4:] @ changes)
        ratios = [a / np.maximum(a + b, 1e-300) for a, b in ((before, fourth_last), (last, before))]
        return np.asarray(_MARGIN * np.maximum(before * ratios[0], last * ratios[1]))


def sampled(function: Callable[[float], Value], order: int) -> tuple[Stencil, list[Value]]:
    """The values on a central stencil; or on one side, if the function refuses the other.

    It refuses with a ValueError. The last one is passed on if neither side will do.
    """
    function = cache(function)
    for side in (0, 1):
        try:
            stencil = _stencil(order, side)
            return stencil, [function(t) for t in stencil.nodes.tolist()]
        except ValueError:
            continue
    stencil = _stencil(order, -1)
    return stencil, [function(t) for t in stencil.nodes.tolist()]


@cache
def _stencil(order: int, side: int) -> Stencil:
    k = np.arange(order)
    nodes = side * (k + 1.0) if side else (k // 2 + 1.0) * (-1.0) ** k
    slopes = np.zeros((order + 1, order))
    for n, some in enumerate((nodes[:n] for n in k + 1), 1):
        slopes[n, :n] = [np.prod(some[some != t] / (some[some != t] - t)) / t for t in some]
    higher = np.linalg.inv(nodes[:, None] ** (k + 1))[1:]
    return Stencil(nodes, np.diff(slopes, axis=0), np.vstack([slopes[-1], higher]))
