"""Opens a table's file, and takes the columns of those formats that say where the numbers are."""

from __future__ import annotations

import contextlib
import io
import numbers
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..arguments import RealArray
from ..array_file import opened, pixels_of
from ..output import PathLike
from ..quantities import unit_named
from ..spelling import concerning
from .columns import ENOUGH_ROWS, PROFILE, Columns, Layout, Table, choose_columns, require_x_first
from .rows import from_text
from .text import MAX_ROWS, NOT_TEXT, decoded, lines_of

# A million rows of three numbers at full precision take 78 MB.
MAX_BYTES = 100_000_000
# astropy's formats of text that have a header of their own, and refuse a file without it.
_DESCRIBED = ("ascii.ecsv", "ascii.mrt", "ascii.ipac")


def read_table(
    path: PathLike, columns: Columns | None, decimal: str | None, layout: Layout = PROFILE
) -> Table:
    """The columns that `layout` asks for, or those of `columns`. An error names the file."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file, not {path!r:.60}.")
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r:.60}.")
    if columns is not None and not (
        isinstance(columns, tuple | list)
        and len(columns) in (layout.least, layout.least + 1)
        and all(isinstance(column, str | numbers.Integral) for column in columns)
    ):
        raise TypeError(
            f"columns must be the names or indices of {layout.needed}, and perhaps of the "
            f"{layout.roles[-1]}, not {columns!r:.60}."
        )
    with Path(path).expanduser().open("rb") as file, concerning(path):
        return parse_table(file.read(MAX_BYTES + 1), columns, decimal, layout)


def parse_table(
    content: bytes,
    columns: Columns | None = None,
    decimal: str | None = None,
    layout: Layout = PROFILE,
) -> Table:
    """As `read_table`, for the bytes of a file."""
    with opened(io.BytesIO(content), most_bytes=MAX_BYTES) as file:
        found = _contents(file)
    if isinstance(found, list):
        table = from_text(found, columns, decimal, layout)
    elif found.dtype.names:
        names = list(found.dtype.names)
        table = _chosen([found[name] for name in names], names, columns, layout)
    else:
        table = _chosen(_vectors(found, layout), [], columns, layout)
    if columns is None:
        require_x_first(table, layout)
    return table


def _contents(found: Any) -> Any:
    """An array, a table of astropy, or the lines of plain text."""
    from astropy import table, units
    from astropy.io import registry

    if isinstance(found, np.ndarray):
        return found
    if isinstance(found, Mapping):
        raise ValueError(NOT_TEXT)
    if isinstance(found, list):
        part = min(found, key=lambda part: (not part.size, part.is_image))
        if not part.size:
            raise ValueError("it holds no data.")
        if not part.is_image:
            return table.Table.read(part)
        return pixels_of(part) << (unit_named(str(part.header.get("BUNIT", ""))) or units.one)
    file = io.BytesIO(content := found.read())
    for name in registry.identify_format("read", table.Table, None, file, [file], {}):
        return table.Table.read(file, format=name)
    text = decoded(content)
    lines = lines_of(text)
    for name in _DESCRIBED:
        with contextlib.suppress(Exception):
            found = table.Table.read(text.strip().split("\n"), format=name, guess=False)
            # One line of names between bars passes for IPAC, whose reader would cut the numbers.
            if found and (name != "ascii.ipac" or f"\n{text}".count("\n|") > 1):
                return found
    return lines


def _vectors(array: Any, layout: Layout) -> Any:
    is_matrix = array.ndim == 2 and array.size
    # A wide array of a few rows holds x and psi along them. In a catalogue it may be a few stars.
    is_transposed = is_matrix and len(array) < min(array.shape[1], ENOUGH_ROWS)
    is_transposed = is_transposed and (layout.is_curve or array.shape[1] > len(layout.names))
    vectors = array if is_transposed else array.T
    if not is_matrix or len(vectors) > MAX_ROWS:
        raise ValueError(f"its array has the shape {array.shape}, not (rows, {layout.least}).")
    return vectors


def _chosen(
    vectors: Sequence[Any], names: list[str], columns: Columns | None, layout: Layout
) -> Table:
    used = [i for i, v in enumerate(vectors) if hasattr(v, "dtype") and v.dtype.kind in "fiuc"]
    chosen = choose_columns(names, used, columns, layout)
    values = [_numbers(vectors[i], role) for i, role in zip(chosen, layout.roles, strict=False)]
    if len({len(column) for column in values}) > 1:
        raise ValueError(f"its columns {layout.needed} differ in length.")
    units = [str(getattr(vectors[i], "unit", None) or "") for i in chosen]
    return Table(values, [names[i] if names else "" for i in chosen], units, names)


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
