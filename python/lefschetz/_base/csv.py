"""Writes columns of numbers as CSV."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TextIO

import numpy as np
from numpy.typing import ArrayLike

from .. import _core

# Rows that are formatted at a time: their text takes about a MB, however long the columns.
_BLOCK = 8192


def write_rows(stream: TextIO, columns: Sequence[ArrayLike]) -> None:
    """A row for each element of the columns, which broadcast, with the last axis varying fastest.

    Each number has the fewest digits that read back to the same double.
    """
    blocks = np.nditer(
        [np.asarray(column) for column in columns],
        ["external_loop", "buffered", "zerosize_ok"],
        op_dtypes=[np.float64] * len(columns),
        order="C",
        buffersize=_BLOCK,
    )
    for block in blocks:
        stream.write(_core.csv_rows(block, len(block[0])))
