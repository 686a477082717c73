"""Opens a table's file, unpacks it, and hands it to the reader of its format."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import numbers
import os
import zlib
from pathlib import Path

import numpy as np

from .arrays import astropy_format, from_astropy, from_npy
from .columns import PROFILE, Columns, Layout, Table, require_x_first
from .rows import from_text
from .text import read_lines

# A million rows of three numbers at full precision take 78 MB.
MAX_BYTES = 100_000_000
_PACKED = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_OTHER_FORMATS = {
    b"PK\x03\x04": "a workbook, an .npz or another zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x89HDF": "an HDF5 file",
    b"PAR1": "a Parquet file",
}
_TOO_LARGE = f"it is larger than the limit of {MAX_BYTES // 10**6} MB"


def read_table(
    path: str | os.PathLike[str],
    columns: Columns | None = None,
    decimal: str | None = None,
    layout: Layout = PROFILE,
) -> Table:
    """The columns that `layout` asks for, or those of `columns`. An error names the file."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file, not {path!r:.60}.")
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r:.60}.")
    if columns is not None and not (
        isinstance(columns, tuple | list)
        and len(columns) in (2, 3)
        and all(isinstance(column, str | numbers.Integral) for column in columns)
    ):
        raise TypeError(
            f"columns must be the names or indices of {layout.needed}, and perhaps of the "
            f"{layout.roles[2]}, not {columns!r:.60}."
        )
    with Path(path).expanduser().open("rb") as file:
        too_large = os.fstat(file.fileno()).st_size > MAX_BYTES
        content = b"" if too_large else file.read(MAX_BYTES + 1)  # a pipe does not know its size
    try:
        if too_large or len(content) > MAX_BYTES:
            raise ValueError(f"{_TOO_LARGE}.")
        return parse_table(content, columns, decimal, layout)
    except ValueError as problem:
        raise ValueError(f"{path}: {problem}") from None


def parse_table(
    content: bytes,
    columns: Columns | None = None,
    decimal: str | None = None,
    layout: Layout = PROFILE,
) -> Table:
    """As `read_table`, for the bytes of a file."""
    content = _unpacked(content)
    for magic, kind in _OTHER_FORMATS.items():
        if content.startswith(magic):
            raise ValueError(f"it is {kind}; save the table as text (CSV), FITS or .npy.")
    if content.startswith(np.lib.format.MAGIC_PREFIX):
        table = from_npy(content, columns, layout)
    elif name := astropy_format(content):
        table = from_astropy(content, name, columns, layout)
    else:
        table = from_text(read_lines(content), columns, decimal, layout)
    if columns is None:
        require_x_first(table, layout)
    return table


def _unpacked(content: bytes) -> bytes:
    for magic, module in _PACKED.items():
        if content.startswith(magic):
            try:
                with module.open(io.BytesIO(content)) as file:
                    content = file.read(MAX_BYTES + 1)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as problem:
                raise ValueError(f"it cannot be unpacked, and may be cut: {problem}") from None
            if len(content) > MAX_BYTES:
                raise ValueError(f"unpacked, {_TOO_LARGE}.")
            break
    return content
