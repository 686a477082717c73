"""A sequence of ever larger Gauss-Lobatto rules, numbered from 0.

The rules include the ends of their interval, because a caustic that barely enters it leaves no
trace anywhere else.
"""

from __future__ import annotations

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import eval_legendre, roots_jacobi

from ..._base.arguments import RealArray

Indices = NDArray[np.intp]

_GROWTH = 1.3  # of the nodes from one rule to the next; enough to square a small error
_LARGEST_PIECE = 96  # nodes; larger rules repeat it on equal pieces of the interval
_INSIDE = 1 - 1e-9  # keeps the nodes of neighbouring intervals in order, despite rounding
_CACHED_RULES = 36  # up to about 25,000 nodes


def rules_with(nodes: RealArray) -> Indices:
    """The first rules that have about so many nodes."""
    return np.ceil(np.log(np.maximum(nodes / 2, 1)) / math.log(_GROWTH)).astype(np.intp)


def sizes_of(rules: Indices) -> Indices:
    """How many nodes the rules have."""
    return np.asarray(np.multiply(*_layout(rules)))


def nodes_and_weights(rule: int) -> RealArray:
    """The nodes on [-1, 1], and below them their weights, which sum to 1."""
    return _cached_rule(rule) if rule < _CACHED_RULES else _cached_rule.__wrapped__(rule)


def _layout(rules: Any) -> tuple[Any, Any]:
    """How many pieces each rule has, and how many nodes on each."""
    wanted = np.ceil(2 * _GROWTH**rules + rules / 4) + 2
    pieces = np.ceil(wanted / _LARGEST_PIECE)
    return pieces.astype(np.intp), np.ceil(wanted / pieces).astype(np.intp)


@cache
def _cached_rule(rule: int) -> RealArray:
    pieces, size = map(int, _layout(np.array(rule)))
    t = np.concatenate([[-1], roots_jacobi(size - 2, 1, 1)[0], [1]])
    weights = 1 / (pieces * size * (size - 1) * eval_legendre(size - 1, t) ** 2)
    nodes = (2 * np.arange(pieces)[:, None] + 1 + _INSIDE * t) / pieces - 1
    return np.array([nodes.ravel(), np.tile(weights, pieces)])
