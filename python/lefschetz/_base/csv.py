"""Writes columns of numbers as CSV."""

from __future__ import annotations

from collections.abc import Mapping
from typing import IO

import numpy as np
from numpy.typing import ArrayLike

from .. import _core

# Rows that are formatted at a time: their text takes about a MB, however long the columns.
_BLOCK = 8192


def write_csv(stream: IO[str], columns: Mapping[str, ArrayLike]) -> None:
    """The names, and a row for each element of the columns, which broadcast, the last axis fastest.

    Each number has the fewest digits that read back to the same double.
    """
    stream.write(",".join(columns) + "\n")
    arrays = [np.asarray(column, np.float64) for column in columns.values()]
    for block in np.nditer(
        arrays, ["external_loop", "buffered", "zerosize_ok"], order="C", buffersize=_BLOCK
    ):
        stream.write(_core.csv_rows(block, len(block[0])))
