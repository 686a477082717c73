"""Sequences of ever finer rules for the mean of a function over windows on one axis.

A window is a box, blurred by a Gaussian. A box takes Gauss-Lobatto rules: they include its ends,
because a caustic that barely enters it leaves no trace anywhere else. A Gaussian takes the
trapezoid rule, which needs only one node for each fringe. Windows that overlap share its nodes, and
as those are evenly spaced, a Fourier transform can give the field.
"""

from __future__ import annotations

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import block_diag, csr_array
from scipy.special import eval_legendre, ndtr, roots_hermitenorm, roots_jacobi

from ..._base.arguments import RealArray

Indices = NDArray[np.intp]

REACH = 6.0  # standard deviations; 2e-9 of a Gaussian lies beyond
# So many levels double the nodes. One is enough to square a small error, and two lattices in a row
# share no nodes, so they do not alias a fringe alike.
OCTAVE = 3
_FEWEST_NODES = 3  # of a Gaussian; a box has one more
_EDGE_NODES = 24  # that the blurred edge of a box needs by itself
_LARGEST_PIECE = 96  # nodes; larger rules repeat it on equal pieces of the interval
_WIDEST_ON_LATTICE = 48.0  # standard deviations, for a box; speed only
_HERMITE_LEVELS = 4  # that a Gaussian tries before the lattice, if nothing can hide in its wings


class Rule(NamedTuple):
    """The weights have a row for each window and moment, and a column for each node."""

    nodes: RealArray
    weights: Any


class Windows:
    """Boxes of one `width` about the `centres`, blurred by the standard deviation `blur`.

    Each has the level of the rule that it needs. A mean alone may agree between two rules by
    chance, so a rule also gives the next few Legendre `moments`. `is_gentle` says that the blur is
    too small for a caustic to hide in its wings.
    """

    def __init__(
        self, centres: Any, width: float, blur: float = 0.0, *, is_gentle: bool = False
    ) -> None:
        self.centres, self._order = np.unique(centres, return_inverse=True)
        # A blur that is lost in the rounding of the centres, or in the width, changes nothing.
        is_sharp = blur <= max(1e-9 * width, 1e-13 * np.abs(centres).max())
        self.width, self.blur = width, 0.0 if is_sharp else blur
        self._on_lattice = not is_sharp and width < _WIDEST_ON_LATTICE * blur
        self.moments = 4 if width else 1 if is_sharp else 2
        self.is_even = self._on_lattice and np.diff(self.centres).max(initial=0) < self.length
        has_hermite = is_gentle and not width and np.ptp(centres) >= blur * (self.centres.size - 1)
        self._hermite_levels = _HERMITE_LEVELS * has_hermite
        self._second_stage = None
        if self._on_lattice and np.ptp(self.centres) / blur + 4 * REACH < self.centres.size / 2:
            # A Gaussian is two narrower ones in turn, and the first is needed at fewer places.
            self.blur /= math.sqrt(2)
            self.centres, weights = self._lattice(self.centres, blur / 2)
            self._second_stage, self.width, self.moments = weights[:: self.moments], 0.0, 2
        self.levels: Indices = np.zeros(self.centres.size, np.intp)
        self.has_room = np.zeros(self.centres.size, bool)  # whether a lower level may do
        self._kept: dict[bytes, Rule] = {}

    @property
    def length(self) -> float:
        return self.width + 2 * REACH * self.blur

    def sizes(self, levels: Indices) -> RealArray:
        """About how many nodes a window has at these levels."""
        fewest = self.length / self.blur if self._on_lattice else _FEWEST_NODES * (self.length > 0)
        return np.asarray(np.maximum(fewest * 2 ** (levels / OCTAVE), 1))

    def require(self, nodes: Any) -> None:
        """Raises the levels until each window has so many nodes."""
        wanted = OCTAVE * np.log2(np.maximum(nodes / self.sizes(0 * self.levels), 1))
        self.levels = np.maximum(self.levels, np.ceil(wanted).astype(np.intp))

    def rule(self, chosen: Indices) -> Rule:
        """For the `chosen` windows, at their levels. The last two rules are kept."""
        centres, levels = self.centres[chosen], self.levels[chosen]
        if (key := chosen.tobytes() + levels.tobytes()) not in self._kept:
            rules = [self._at_level(centres[levels == n], n) for n in np.unique(levels).tolist()]
            nodes, weights = np.concatenate([rule.nodes for rule in rules]), rules[0].weights
            if len(rules) > 1:
                ranks = np.argsort(np.argsort(levels, kind="stable"))
                rows, order = ranks[:, None] * self.moments + range(self.moments), np.argsort(nodes)
                weights = block_diag([rule.weights for rule in rules], "csr")[rows.ravel()]
                nodes, weights = nodes[order], weights[:, order]
            self._kept = dict([*self._kept.items()][-1:]) | {key: Rule(nodes, weights)}
        return self._kept[key]

    def as_given(self, means: RealArray, axis: int) -> RealArray:
        """From the means over `centres`, those over the windows that were asked for."""
        if self._second_stage is not None:
            means = along(axis, self._second_stage, means)
        return means.take(self._order, axis)

    def finer_rule(self) -> Rule:
        """One level above those that sufficed, with a row for each window that was asked for."""
        self.levels += 1
        nodes, weights = self.rule(np.arange(self.centres.size))
        self.levels -= 1
        weights = weights[:: self.moments]
        weights = weights if self._second_stage is None else self._second_stage @ weights
        return Rule(nodes, weights[self._order])

    def _at_level(self, centres: RealArray, level: int) -> Rule:
        growth = 2 ** (level / OCTAVE)
        count = math.ceil(_FEWEST_NODES * growth) + 1
        if not self.blur:
            t, weights = _lobatto(count) if self.width else np.ones((2, 1))
            offsets = self.width / 2 * t
        elif level < self._hermite_levels:
            t, weights = roots_hermitenorm(_FEWEST_NODES + level)
            offsets = self.blur * t
        elif self._on_lattice:
            return self._lattice(centres, self.blur / growth)
        else:
            edge, half = REACH * self.blur, self.width / 2
            t, of_middle = _lobatto(count)
            s, of_edge = _lobatto(_EDGE_NODES + level + math.ceil(count * edge / half))
            offsets = np.concatenate([edge * s - half, (half - edge) * t, edge * s + half])
            weights = np.concatenate([edge * of_edge, (half - edge) * of_middle, edge * of_edge])
            weights *= self._density(offsets)
        nodes = (centres[:, None] + offsets).ravel()
        return Rule(nodes, self._matrix(np.arange(centres.size) * offsets.size, offsets, weights))

    def _lattice(self, centres: RealArray, step: float) -> Rule:
        half = math.ceil(self.length / 2 / step)
        own = (np.rint(centres / step)[:, None] + np.arange(-half, half + 1)) * step
        nodes = own[own > np.append(-np.inf, own[:-1, -1])[:, None]]  # each only once
        first, offsets = np.searchsorted(nodes, own[:, 0]), own - centres[:, None]
        return Rule(np.asarray(nodes), self._matrix(first, offsets, self._density(offsets)))

    def _density(self, offsets: RealArray) -> Any:
        """The weight of a window, up to a factor."""
        distance, half = np.abs(offsets) / self.blur, self.width / 2 / self.blur
        if half < 1e-4:  # the difference below would cancel; the box changes the Gaussian by 1e-9
            return np.exp(-distance * distance / 2)
        return ndtr(half - distance) - ndtr(-half - distance)

    def _matrix(self, first: Indices, offsets: RealArray, weights: RealArray) -> Any:
        """Each window has consecutive nodes from its `first`, at these offsets from its centre."""
        count, t = offsets.shape[-1], offsets * (2 / (self.length or 1))
        entries = np.empty((first.size, self.moments, count))
        entries[:, 0] = weights / weights.sum(axis=-1, keepdims=True)
        for k in range(1, self.moments):  # the factor k keeps the polynomials about as large as 1
            entries[:, k] = entries[:, 0] * (k * eval_legendre(k, t) if k > 1 else t)
        columns = np.repeat(first, self.moments)[:, None] + np.arange(count)
        return csr_array((entries.ravel(), columns.ravel(), np.arange(len(columns) + 1) * count))


def along(axis: int, matrix: Any, values: RealArray) -> RealArray:
    """The product of a sparse matrix and one axis of an array."""
    first = values.swapaxes(0, axis)
    product = matrix @ first.reshape(len(first), -1)
    return np.asarray(product.reshape(-1, *first.shape[1:]).swapaxes(0, axis))


def _lobatto(count: int) -> tuple[RealArray, RealArray]:
    """At least so many nodes on [-1, 1], and their weights, which sum to 1."""
    pieces = math.ceil(count / _LARGEST_PIECE)
    t, weights = _one_piece(math.ceil(count / pieces))
    nodes = (2 * np.arange(pieces)[:, None] + 1 + t) / pieces - 1
    return nodes.ravel(), np.tile(weights / pieces, pieces)


@cache
def _one_piece(size: int) -> tuple[RealArray, RealArray]:
    t = np.concatenate([[-1], roots_jacobi(size - 2, 1, 1)[0], [1]])
    return t, 1 / (size * (size - 1) * eval_legendre(size - 1, t) ** 2)
