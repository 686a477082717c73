"""A spectrum as CSV, with one row a pixel."""

from __future__ import annotations

import io
from typing import BinaryIO

import numpy as np

from ..._base.csv import write_rows
from .record import Contents


def write_csv(spectrum: Contents, stream: BinaryIO) -> None:
    """The time varies fastest. An observation has no field, and NaN where it is blanked."""
    columns = {"intensity": np.ma.filled(spectrum.intensity, np.nan)}
    if spectrum.field is not None:
        columns = {"re": spectrum.field.real, "im": spectrum.field.imag} | columns
    with io.TextIOWrapper(stream, "ascii", newline="\n") as text:
        text.write(f"frequency,time,{','.join(columns)}\n")
        write_rows(text, [spectrum.frequencies[:, None], spectrum.times, *columns.values()])
