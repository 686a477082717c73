"""Finds the points of a block that share some of their arguments."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from .arguments import RealArray


def groups(columns: list[RealArray], size: int) -> Iterator[tuple[list[float], NDArray[np.intp]]]:
    """Each distinct row of the `columns`, with the indices, ascending, at which it stands."""
    order, ends = sorted_groups(columns, size)
    for first, last in pairwise(ends.tolist()):
        members = order[first:last]
        yield [float(c[members[0] if c.size > 1 else 0]) for c in columns], members


def sorted_groups(columns: list[RealArray], size: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The indices, group after group in the order of the last column; and the groups' ends."""
    if not (varying := [c for c in columns if c.size > 1 and c.min() < c.max()]):
        return np.arange(size), np.array([0, size])
    order = np.lexsort(varying)
    changes = np.any([np.diff(c[order]) != 0 for c in varying], axis=0)
    return order, np.r_[0, np.flatnonzero(changes) + 1, size]
