"""Tables whose format says where the numbers are: NumPy's, and those that astropy reads."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arguments import RealArray
from ..extras import require
from .columns import ENOUGH_ROWS, Columns, Layout, Table, choose_columns
from .text import MAX_ROWS, decoded

# astropy's name for each format, and what marks the start of such a file.
_ASTROPY_FORMATS = {
    "ascii.ecsv": re.compile(r"\A\s*# ?%ECSV"),
    "ascii.mrt": re.compile(r"(?im)^\s*Byte-by-byte Description"),
    "ascii.ipac": re.compile(r"(?m)^\|(?: *(?:double|real|float|int|long|char|date) *\|)+ *$"),
    "votable": re.compile(r"(?s)\A\s*<.*<VOTABLE"),
}
_START = 1 << 16  # bytes in which the mark is sought


def from_npy(content: bytes, columns: Columns | None, layout: Layout) -> Table:
    """The table in a .npy file: columns, rows or named fields."""
    try:
        array = np.load(io.BytesIO(content), allow_pickle=False)
    except Exception as problem:  # a damaged header fails in many ways
        raise ValueError(f"it is not a sound .npy file of numbers: {problem}") from None
    if not array.dtype.names or array.ndim != 1:
        return _from_matrix(array, columns, layout)
    names = list(array.dtype.names)
    return _chosen([array[name] for name in names], names, columns, layout)


def astropy_format(content: bytes) -> str | None:
    """astropy's name for the format of the file, if it is one that is left to astropy."""
    if content.startswith(b"SIMPLE  ="):
        return "fits"
    try:
        start = decoded(content[:_START]).removeprefix("\ufeff").replace("\r", "\n")
    except ValueError:  # the reader of text says what is wrong
        return None
    return next((name for name, mark in _ASTROPY_FORMATS.items() if mark.search(start)), None)


def from_astropy(content: bytes, name: str, columns: Columns | None, layout: Layout) -> Table:
    """The first table in a file of the format `name`; in FITS, failing that, the first image."""
    title = name.removeprefix("ascii.").upper()
    tables = require("astropy.table", f"Reading a table in the format {title}")
    try:
        with warnings.catch_warnings(action="ignore"):  # of units and keywords that are not used
            if name == "fits":
                found = _first_in_fits(content, tables)
            elif name == "votable":
                found = tables.Table.read(io.BytesIO(content), format=name)
            else:
                lines = decoded(content).removeprefix("\ufeff").strip().splitlines()
                found = tables.Table.read(lines, format=name, guess=False)
    except Exception as problem:  # a damaged file fails in many ways
        raise ValueError(f"astropy cannot read it as {title}: {problem}") from None
    if isinstance(found, np.ndarray):
        return _from_matrix(found, columns, layout)
    return _chosen(list(found.columns.values()), found.colnames, columns, layout)


def _first_in_fits(content: bytes, tables: Any) -> Any:
    fits = require("astropy.io.fits", "Reading FITS")
    with fits.open(io.BytesIO(content)) as units:
        filled = [unit for unit in units if unit.size]
        if not filled:
            raise ValueError("it holds no data.")
        unit = min(filled, key=lambda unit: unit.is_image)
        if unit.size > len(content):
            raise ValueError("it is shorter than its header says.")
        return np.array(unit.data) if unit.is_image else tables.Table.read(unit)


def _from_matrix(array: Any, columns: Columns | None, layout: Layout) -> Table:
    is_matrix = array.ndim == 2 and array.size
    # A wide array of a few rows holds x and psi along them. In a catalogue it may be a few stars.
    is_transposed = is_matrix and len(array) < min(array.shape[1], ENOUGH_ROWS)
    is_transposed = is_transposed and (layout.is_curve or array.shape[1] > len(layout.names))
    vectors = array if is_transposed else array.T
    if not is_matrix or len(vectors) > MAX_ROWS:
        raise ValueError(f"its array has the shape {array.shape}, not (rows, 2).")
    return _chosen(vectors, [], columns, layout)


def _chosen(
    vectors: Sequence[Any], names: list[str], columns: Columns | None, layout: Layout
) -> Table:
    used = [i for i, v in enumerate(vectors) if hasattr(v, "dtype") and v.dtype.kind in "fiuc"]
    chosen = choose_columns(names, used, columns, layout)
    values = [_numbers(vectors[i], role) for i, role in zip(chosen, layout.roles, strict=False)]
    if len({len(column) for column in values}) > 1:
        raise ValueError(f"its columns {layout.needed} differ in length.")
    units = [str(getattr(vectors[i], "unit", None) or "") for i in chosen]
    return Table(values, [names[i] if names else "" for i in chosen], units)


def _numbers(vector: Any, role: str) -> RealArray:
    values, missing = np.asarray(vector), np.ma.getmaskarray(vector)
    if values.ndim == 2 and len(values) == 1:  # FITS may keep a whole column in one cell
        values, missing = values[0], missing[0]
    if values.dtype.kind == "c":
        raise ValueError(f"{role} must be real, but it is complex.")
    if values.ndim != 1:
        raise ValueError(f"its column {role} must hold one number a row.")
    if len(values) > MAX_ROWS:
        raise ValueError(f"it has {len(values):,} rows; the limit is {MAX_ROWS:,}.")
    if (bad := missing | ~np.isfinite(values)).any():
        row = int(np.argmax(bad))
        fault = "missing" if missing[row] else values[row]
        raise ValueError(f"row {row + 1}: {role} is {fault}. Correct it, or remove the row.")
    return values.astype(np.float64)
