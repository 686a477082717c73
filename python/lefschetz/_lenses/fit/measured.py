"""Lenses from measurements: samples in arrays, or a table in a file."""

from __future__ import annotations

import os
from pathlib import Path

from numpy.typing import ArrayLike

from ..._base.table.columns import Columns
from ..._base.table.rows import read_table
from ..pole_sum import PoleSum
from .samples import fit_samples


def from_samples(x: ArrayLike, psi: ArrayLike, noise: ArrayLike | None = None) -> PoleSum:
    """The smooth lens that the samples `psi` at `x` show, with no pole on the real axis.

    The samples may be uneven, unsorted or repeated. `noise` is their standard deviation, one
    number or one for each; without it, it is estimated. The lens follows the shape and not the
    noise, and its `fit_error` estimates the largest distance from that shape within the samples'
    range. Beyond them it levels off. A profile that starts at its centre, x = 0, is mirrored.
    """
    return fit_samples(x, psi, noise, "samples")


def from_file(
    path: str | os.PathLike[str],
    noise: ArrayLike | None = None,
    *,
    columns: Columns | None = None,
    decimal: str | None = None,
) -> PoleSum:
    """The lens that `from_samples` fits to a table of x and psi, in a text or .npy file.

    The separator, decimal mark, encoding, comments, title and header are recognised. Where a file
    is ambiguous, the error asks for `columns`, the header names or the indices from 0 of x and
    psi, or for `decimal`, "." or ",". A file may hold a million rows and 64 MB.
    """
    x, psi = read_table(path, columns, decimal)
    try:
        return fit_samples(x, psi, noise, Path(path).name)
    except ValueError as problem:
        raise ValueError(f"{path}: {problem}") from None
