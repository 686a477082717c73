"""A spectrum as CSV, with one row a pixel."""

from __future__ import annotations

from typing import BinaryIO

import numpy as np

from .record import Contents


def write_csv(spectrum: Contents, stream: BinaryIO) -> None:
    """The time varies fastest. An observation has no field, and NaN where it is blanked."""
    columns = {"intensity": np.ma.filled(spectrum.intensity, np.nan)}
    if spectrum.field is not None:
        columns = {"re": spectrum.field.real, "im": spectrum.field.imag} | columns
    stream.write(f"frequency,time,{','.join(columns)}\n".encode())
    times = list(map(repr, spectrum.times.tolist()))
    for row, frequency in enumerate(spectrum.frequencies.tolist()):
        cells = zip(times, *(map(repr, c[row].tolist()) for c in columns.values()), strict=True)
        stream.write("".join(f"{frequency!r},{','.join(line)}\n" for line in cells).encode())
