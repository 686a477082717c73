"""Averages of an oscillating function over windows on one axis, to a tolerance.

A window is a box, blurred by a Gaussian. The axis is cut into cells, on each of which every
window's weight is a polynomial of low degree, so all averages follow from a few Legendre moments
of the function on each cell. These are found with ever larger Gauss-Lobatto rules until they
agree: the nodes follow the fringes, and windows that overlap share them.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.special import ndtr

from ..._base.arguments import RealArray
from .lobatto import Indices, nodes_and_weights, rules_with, sizes_of

# Takes nodes, and how many points it may spend on each. Returns one row for each member of a
# batch of functions, and the error of any values that missed their tolerance.
Integrand = Callable[[RealArray, float], tuple[RealArray, float]]

_REACH = 6.0  # standard deviations; 2e-9 of a Gaussian lies beyond
_CELL = 4.0  # standard deviations; on such a cell, `_BLURRED_MOMENTS` give a Gaussian to 1e-7
_BLURRED_MOMENTS = 16
_SHARP_MOMENTS = 4  # a box needs one; comparing four makes a chance agreement of two rules rare
# Two rules that both miss faint fringes may agree by chance. So a third must confirm them, unless
# they agree to this share of tol.
_CONVINCING_SHARE = 0.02
_AMPLE_SHARE = 0.01  # of tol; a cell that agrees this well at once starts a rule lower next time
_VALUES_AT_A_TIME = 1 << 20  # bounds the memory
_MOST_FIRST_NODES = 4096  # per cell; a feature narrower than their spacing has a negligible weight


class Windows:
    """Boxes of one `width` about the `centres`, blurred by the standard deviation `blur`.

    Each average starts from the rules that sufficed last time; the first, from those of `like`.
    """

    def __init__(
        self, centres: RealArray, width: float, blur: float, tol: float, like: Windows | None = None
    ) -> None:
        centres, self._order = np.unique(centres, return_inverse=True)
        # A blur that is lost in the rounding of the centres, or in the width, changes nothing.
        self._is_sharp = blur <= max(1e-9 * width, 1e-13 * np.abs(centres).max())
        self._is_point = self._is_sharp and width == 0
        self._tol = tol
        if self._is_sharp:
            self._middles, self._halves = centres, np.full(centres.size, width / 2)
            self._degrees = _SHARP_MOMENTS
            self._importance = np.ones((centres.size, _SHARP_MOMENTS))
        else:
            self._degrees = _BLURRED_MOMENTS
            self._blur(centres, width, blur)
        self._rules: Indices = np.full(
            self._middles.size, like._rules.min() if like else 0, np.intp
        )
        self._least_rules = np.zeros_like(self._rules)

    def resolve_feature(self, centre: float, width: float) -> None:
        """Makes the first rules fine enough to see a feature of this place and width."""
        near = np.abs(self._middles - centre) < self._halves + _REACH * width
        rules = rules_with(np.minimum(2 * self._halves / width, _MOST_FIRST_NODES))
        np.maximum(self._least_rules, near * rules, out=self._least_rules)

    def average(self, function: Integrand, rows: int, budget: float) -> tuple[RealArray, float]:
        """The averages, by row and window, and their error if `budget` points fell short."""
        if self._is_point:
            values, error = function(self._middles, budget / self._middles.size)
            return values[:, self._order], error
        moments, error = self._converged_moments(function, rows, budget)
        if self._is_sharp:
            return moments[:, self._order, 0], error
        return (self._weights @ moments.reshape(rows, -1).T).T[:, self._order], error

    def _converged_moments(
        self, function: Integrand, rows: int, budget: float
    ) -> tuple[RealArray, float]:
        cells = np.arange(self._middles.size)
        rules, first = np.maximum(self._rules, self._least_rules), True

        def each() -> float:
            """The budget of one node. The earlier rules cost three times as much as the last."""
            return float(budget / (4 * sizes_of(rules).sum()))

        moments, noise = self._moments(function, rows, cells, rules, each())
        has_agreed = np.zeros(cells.size, bool)  # at the last comparison
        while True:
            rules[cells] += 1
            finer, finer_noise = self._moments(function, rows, cells, rules[cells], each())
            noise = max(noise, finer_noise)
            change = (np.abs(finer - moments[:, cells]) * self._importance[cells]).sum(axis=2)
            # A row whose field failed is NaN for good, and must not hold up or release the others.
            change = np.where(np.isnan(finer[:, :, 0]), 0, change / np.maximum(1, finer[:, :, 0]))
            change = np.nan_to_num(change, nan=1).max(axis=0)
            moments[:, cells] = finer
            has_margin = first & (change < _AMPLE_SHARE * self._tol)
            agrees = change <= self._tol + 2 * noise
            is_confirmed = agrees & has_agreed
            self._rules[cells] = np.maximum(rules[cells] - 1 - (has_margin | is_confirmed), 0)
            is_open = ~is_confirmed & (change > _CONVINCING_SHARE * self._tol + 2 * noise)
            cells, has_agreed, first = cells[is_open], agrees[is_open], False
            if not cells.size or (each() < 1 and has_agreed.all()):
                return moments, 2 * noise
            if each() < 1:
                return moments, 2 * float(change.max())

    def _moments(
        self, function: Integrand, rows: int, cells: Indices, rules: Indices, each: float
    ) -> tuple[RealArray, float]:
        """The means of P_k times the function, indexed by its row, the cell and k."""
        nodes, weights = np.concatenate(
            [nodes_and_weights(rule) for rule in rules.tolist()], axis=1
        )
        sizes = sizes_of(rules)
        owners = np.repeat(np.arange(cells.size), sizes)
        degrees = np.arange(self._degrees)
        moments, noise = np.zeros((rows, cells.size, self._degrees)), 0.0
        step = math.ceil(_VALUES_AT_A_TIME / (rows + self._degrees))
        for start in range(0, nodes.size, step):
            t, weight, owner = (a[start : start + step] for a in (nodes, weights, owners))
            values, error = function(
                self._middles[cells[owner]] + self._halves[cells[owner]] * t, each
            )
            # A rule of n nodes can tell only the first n - 1 moments.
            terms = legvander(t, degrees[-1]) * weight[:, None] * (degrees < sizes[owner, None] - 1)
            touched = moments[:, owner[0] : owner[-1] + 1]
            matrix = _rows(terms, owner - owner[0], np.arange(t.size + 1), touched.shape[1])
            touched += (values @ matrix).reshape(touched.shape)
            noise = max(noise, error)
        return moments, noise

    def _blur(self, centres: RealArray, width: float, blur: float) -> None:
        """Lays out the cells, and the weight of each of their moments in each window."""
        # The weights vary only near the edges of the boxes; there, cells lie on one lattice.
        step, reach = _CELL * blur, width / 2 + _REACH * blur
        edges = np.concatenate([centres - width / 2, centres + width / 2])
        steps = np.arange(math.ceil(2 * _REACH / _CELL) + 2)
        ends = np.unique(np.floor((edges - _REACH * blur) / step)[:, None] + steps) * step
        first = np.maximum(np.searchsorted(ends, centres - reach, "right") - 1, 0)
        counts = np.minimum(np.searchsorted(ends, centres + reach), ends.size - 1) - first
        starts = np.concatenate([[0], np.cumsum(counts)])
        window = np.repeat(np.arange(centres.size), counts)
        used, cell = np.unique(
            np.arange(starts[-1]) - starts[window] + first[window], return_inverse=True
        )
        self._middles = (ends[used] + ends[used + 1]) / 2
        self._halves = (ends[used + 1] - ends[used]) / 2

        t, w = leggauss(2 * _BLURRED_MOMENTS)
        half = self._halves[cell, None]
        distance = np.abs((self._middles[cell] - centres[window])[:, None] + half * t) / blur
        projection = legvander(t, _BLURRED_MOMENTS - 1) * (2 * np.arange(_BLURRED_MOMENTS) + 1)
        terms = (_density(distance, width / blur) * (half / blur) * w) @ projection
        terms /= np.bincount(window, terms[:, 0])[window, None]
        self._weights = _rows(terms, cell, starts, used.size)
        # The tolerance of a window is shared among its cells.
        self._importance = np.zeros((used.size, _BLURRED_MOMENTS))
        np.maximum.at(self._importance, cell, np.abs(terms) * counts[window, None])
        self._importance[:, 1] = self._importance[:, :2].max(axis=1)


def _density(distance: RealArray, width: float) -> RealArray:
    """A box of unit area, blurred by the unit Gaussian."""
    if width < 1e-4:  # the difference below would cancel; the box changes the Gaussian by 1e-9
        return np.asarray(np.exp(-distance * distance / 2) / math.sqrt(2 * math.pi))
    return np.asarray((ndtr(width / 2 - distance) - ndtr(-width / 2 - distance)) / width)


def _rows(terms: NDArray[Any], cell: Indices, starts: Indices, cells: int) -> Any:
    """The matrix whose row i has the terms from ``starts[i]`` on, at their cells' moments."""
    degrees = terms.shape[1]
    columns = cell[:, None] * degrees + np.arange(degrees)
    shape = (starts.size - 1, cells * degrees)
    return csr_array((terms.ravel(), columns.ravel(), starts * degrees), shape=shape)
