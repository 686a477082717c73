"""Finds the points of a block that share some of their arguments."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .arguments import RealArray


def groups(columns: list[RealArray], size: int) -> Iterator[tuple[list[float], NDArray[np.intp]]]:
    """Each distinct row of the `columns`, with the indices, ascending, at which it stands."""
    varying = [c for c in columns if c.size > 1 and c.min() < c.max()]
    if not varying:
        yield [float(c[0]) for c in columns], np.arange(size)
        return
    order = np.lexsort(varying)
    changes = np.any([np.diff(c[order]) != 0 for c in varying], axis=0)
    for members in np.split(order, np.flatnonzero(changes) + 1):
        yield [float(c[members[0] if c.size > 1 else 0]) for c in columns], members
