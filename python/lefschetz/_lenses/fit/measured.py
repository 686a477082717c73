"""Lenses from measurements: samples in arrays, or a table in a file."""

from __future__ import annotations

import os
import re
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._base.arguments import RealArray, real_array
from ..._base.notices import warn_at_caller
from ..._base.quantities import require_paired
from ..._base.spelling import concerning
from ..._base.table.columns import RADIUS_NAMES, Columns, Table, key
from ..._base.table.files import read_table
from ..pole_sum import PoleSum
from .data import checked_samples
from .outliers import lone_spikes, non_samples
from .samples import fit_samples

_NAMED_OUTLIERS = 5  # a message lists no more
_NEAR_ZERO = 0.1  # a profile may leave out this share of its radius at the centre
_TIME_NAMES = {"t", "time", "day", "days", "mjd", "date", "epoch", "year", "years"}
_UNRESOLVED = 0.75  # a fit whose error exceeds this share of the range of psi shows no shape


def from_samples(
    x: ArrayLike, psi: ArrayLike, noise: ArrayLike | None = None, *, radial: bool | None = None
) -> PoleSum:
    """The smooth lens that the samples `psi` at `x` show, with no pole on the real axis.

    The lens follows the shape and not the noise. Beyond the samples it levels off.

    Parameters
    ----------
    x, psi : array_like
        The samples, which may be uneven, unsorted or repeated.
    noise : float or array_like, optional
        The standard deviation of `psi`: one number, or one for each sample. By default it is
        estimated.
    radial : bool, optional
        Whether `x` is a radius, so that the samples are mirrored: psi(-x) = psi(x). It must be
        given for samples that start at or just above x = 0, which may be either.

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
    require_paired({"x": x, "psi": psi, "noise": noise})
    return _fitted(x, psi, noise, radial, "samples")


def from_file(
    path: str | os.PathLike[str],
    noise: ArrayLike | None = None,
    *,
    columns: Columns | None = None,
    decimal: str | None = None,
    radial: bool | None = None,
) -> PoleSum:
    """The lens that `from_samples` fits to a table of x and psi.

    The file is text, .npy, FITS, ECSV, MRT, IPAC or VOTable, and may be compressed. The separator,
    decimal mark, encoding, comments, title and header are recognised. Where a file is ambiguous,
    the error asks for `columns`, `decimal` or `radial`. A total or a flag such as -999 is left out
    with a warning that names its line. A lone spike, which may be real, is refused with its line.

    Parameters
    ----------
    path : str or path-like
        The file, which may hold a million rows and 100 MB.
    noise : float or array_like, optional
        As for `from_samples`.
    columns : tuple of str or int, optional
        The names in the header, or the indices from 0, of x and psi. A third column gives
        the noise; one that is named noise, sigma or error is found by itself.
    decimal : {".", ","}, optional
        The decimal mark.
    radial : bool, optional
        As for `from_samples`. It is not needed if the header names x as r or radius.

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
    table = read_table(path, columns, decimal)
    x, psi = table.columns[:2]
    with concerning(path):
        sigma = _noise(table, noise, is_asked=columns is not None)
        bad = non_samples(x, psi)
        find_spikes = partial(lone_spikes, x, psi, 0.0 if sigma is None else sigma, list(bad))
        _refuse_spikes(find_spikes(), table)
        if bad:
            subject = "It is" if len(bad) == 1 else "They are"
            warn_at_caller(f"{path}: {_listed(bad, table)}. {subject} left out.")
            x, psi = np.delete(x, list(bad)), np.delete(psi, list(bad))
            sigma = np.delete(sigma, list(bad)) if sigma is not None and sigma.ndim else sigma
        lens = _fitted(x, psi, sigma, radial, Path(path).name, table.names[0], table.units[0])
        if lens.fit_error > _UNRESOLVED * np.ptp(psi):
            _refuse_spikes(find_spikes(strict=True), table)
        return lens


def _fitted(
    x: Any, psi: Any, noise: Any, radial: bool | None, source: str, name: str = "", unit: str = ""
) -> PoleSum:
    """`name` and `unit` are those of x in a header."""
    if not isinstance(radial, bool | np.bool_ | None):
        raise TypeError(f"radial must be True, False or None, not {radial!r:.60}.")
    samples, sigma = checked_samples(x, psi, noise)
    first, third, last = np.unique(samples.x)[[0, 2, -1]]
    if radial and first < 0:
        raise ValueError(f"radial is True, but x goes down to {first:g}; a radius is not negative.")
    is_near_zero = first <= max(third - first, last * _NEAR_ZERO)
    if radial is None and first >= 0 and np.ptp(samples.psi):
        words = re.findall(r"[a-z]+", key(name)) or [""]  # a unit may follow, as in r_kpc
        radial = "radius" in words or words[0] in RADIUS_NAMES
        is_level = abs(samples.psi[0] - samples.psi[-1]) <= np.ptp(samples.psi) / 4
        if is_near_zero and not (radial or (words[0] in _TIME_NAMES and is_level)):
            raise ValueError(
                f"x starts at {first:g}, so it may be a radius. Give radial=True to mirror the "
                "profile, or radial=False for a series along a line."
            )
    extent = f"|x| <= {last:.6g}" if radial else f"[{first:.6g}, {last:.6g}]"
    origin = f"{source} on {extent} {unit}".rstrip() + (", mirrored" if radial else "")
    return fit_samples(samples, None if noise is None else sigma, origin, radial=bool(radial))


def _noise(table: Table, noise: ArrayLike | None, *, is_asked: bool) -> RealArray | None:
    """The argument `noise`, or else the table's third column, which `is_asked` for or found."""
    rows = len(table.columns[0])
    if noise is not None:
        if is_asked and len(table.columns) > 2:
            raise ValueError("the noise is given twice: as noise=, and as the third of columns=.")
        sigma = real_array("noise", noise)
        if sigma.ndim and sigma.shape != (rows,):
            raise ValueError(f"noise must be one number or one for each of the {rows} rows.")
        return sigma
    if len(table.columns) == 2:
        return None
    sigma = table.columns[2]
    if not (is_asked or sigma.any()):  # a column of zeros states no noise
        return None
    if (sigma <= 0).any():
        row = int(np.argmax(sigma <= 0))
        raise ValueError(
            f"{table.place(row)}: the noise is {sigma[row]:g}, but must be positive. "
            "Correct it, or name only x and psi in columns=."
        )
    _, psi_unit, unit = table.units
    if unit in ("", psi_unit):
        return sigma
    from astropy import units

    return np.asarray(units.Unit(unit).to(psi_unit, sigma))


def _refuse_spikes(rows: list[int], table: Table) -> None:
    if rows:
        raise ValueError(
            f"{_listed(dict.fromkeys(rows, 'lies far from its neighbours'), table)}. "
            "If that is a slip, remove the row. If it is a real peak, sample it more finely, "
            "or use from_samples, which takes every row."
        )


def _listed(reasons: dict[int, str], table: Table) -> str:
    x, psi = table.columns[:2]
    faults = [
        f"{table.place(row)} (x = {x[row]:g}, psi = {psi[row]:g}) {reason}"
        for row, reason in sorted(reasons.items())[:_NAMED_OUTLIERS]
    ]
    more = len(reasons) - len(faults)
    return "; ".join(faults) + f"; and {more} more" * (more > 0)
