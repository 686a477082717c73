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

    The lens follows the shape and not the noise. Beyond the samples it levels off. A profile that
    starts at its centre, x = 0, is mirrored.

    Parameters
    ----------
    x, psi : array_like
        The samples, which may be uneven, unsorted or repeated.
    noise : float or array_like, optional
        The standard deviation of `psi`: one number, or one for each sample. By default it is
        estimated.

    Returns
    -------
    Lens
        Its `fit_error` estimates the largest distance from the shape within the samples' range.

    Examples
    --------
    >>> x = np.linspace(-6, 6, 25)
    >>> print(lf.from_samples(x, 1 / (1 + x * x)).psi(0.25).round(6))
    0.941176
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
    is ambiguous, the error asks for `columns` or `decimal`.

    Parameters
    ----------
    path : str or path-like
        The file, which may hold a million rows and 64 MB.
    noise : float or array_like, optional
        As for `from_samples`.
    columns : tuple of str or int, optional
        The names in the header, or the indices from 0, of x and psi.
    decimal : {".", ","}, optional
        The decimal mark.

    Returns
    -------
    Lens

    Examples
    --------
    >>> x = np.linspace(-6, 6, 25)
    >>> np.savetxt("clump.csv", np.c_[x, 1 / (1 + x * x)], delimiter=",", header="x,psi")
    >>> print(lf.from_file("clump.csv").psi(0.25).round(6))
    0.941176
    """
    x, psi = read_table(path, columns, decimal)
    try:
        return fit_samples(x, psi, noise, Path(path).name)
    except ValueError as problem:
        raise ValueError(f"{path}: {problem}") from None
