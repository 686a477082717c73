"""Many dark halos, which the core sums with a tree."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import RealArray, any_array, element, real_array
from .._base.quantities import require_paired
from .lens import definition
from .stars import Population, catalogue_column, one_for_each

_MOST_WRITTEN = 6  # halos in a repr
_SMALLEST = 1e-30  # radius; below it, fourth powers of a distance in that unit overflow


@definition(example=((0.5, -1.0), (0.0, 0.3), (1.0, 0.5), (0.3, 0.6), (2.0, math.inf)))
class Halos(Population):
    """A population of halos: the sum of ``mass * NFW(scale, truncation).shifted(x, y)``. 2D only.

    Lengths are in Einstein radii of a unit mass. The cost grows about as N log N.

    Parameters
    ----------
    x, y : array_like
        The centres of up to a million halos.
    mass : float or array_like
        4 pi rho_s r_s^3 of each. This is not its whole mass: see `NFW`.
    scale : float or array_like
        Their scale radii, above zero.
    truncation : float or array_like
        Their truncation radii, as lengths; infinite for a halo that is not truncated.

    Examples
    --------
    >>> halos = lf.Halos([-1, 1], [0, 0], mass=[1, 2], scale=0.5, truncation=3)
    >>> print(halos.psi(3, 0).round(4))
    -3.6265
    """

    x: ArrayLike
    y: ArrayLike
    mass: ArrayLike
    scale: ArrayLike
    truncation: ArrayLike = math.inf

    def __post_init__(self) -> None:
        require_paired(dict(zip(self._parameters, self._arguments, strict=True)))
        self._check(_column, "x", "y")
        count = np.size(self.x)
        for name in self._parameters[1:]:
            given = getattr(self, name)
            vars(self)[name] = one_for_each(name, _column(name, given), given, count, "halos")

    @cached_property
    def _terms(self) -> _core.Terms:
        return _core.Terms.halos(np.stack(self._columns, axis=1))

    def _written(self, *operands: str) -> str:
        if (count := np.size(self.x)) > _MOST_WRITTEN:
            return f"<Halos: {count} halos of total mass {self._columns[2].sum():g}>"
        shown = self._columns[: 4 if np.isinf(self._columns[4]).all() else 5]
        lists = ", ".join(repr(column.tolist()) for column in shown).replace("inf", "float('inf')")
        return f"Halos({lists})"


def _column(name: str, values: Any) -> RealArray:
    if name == "truncation":
        column = _truncations(values)
    else:
        column = catalogue_column(name, values, "halos")
    if name in ("scale", "truncation") and (is_small := column < _SMALLEST).any():
        label, index = element(name, is_small.reshape(np.shape(values)))
        value = column.reshape(np.shape(values))[index]
        rule = "positive" if value <= 0 else f"at least {_SMALLEST:g}"
        raise ValueError(f"{label} must be {rule}, but it is {value:g}.")
    return column


def _truncations(values: Any) -> RealArray:
    """They alone may be infinite."""
    values = any_array("truncation", values)
    if values.dtype.kind != "f":
        values = real_array("truncation", values)
    is_whole = np.asarray(values == np.inf)
    values = values.copy()  # it keeps its mask, which is refused
    np.asarray(values)[is_whole] = 1
    finite = catalogue_column("truncation", values, "halos")
    column = np.where(is_whole, np.inf, finite)
    column.flags.writeable = False
    return column
