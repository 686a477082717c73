"""A spectrum's record as NumPy's .npz; or an observation's arrays, under the same names."""

from __future__ import annotations

import io
import math
import zipfile
from typing import Any, BinaryIO

import numpy as np

from .._model import Record
from .record import model_kind

_BEST_COMPRESSION = 1032  # the largest ratio that deflate can reach


def write(record: Record, stream: BinaryIO) -> None:
    np.savez(stream, **record)


def read(stream: BinaryIO) -> Record:
    """The arrays of the archive. None is made before its size is known to be real."""
    most = _BEST_COMPRESSION * stream.seek(0, io.SEEK_END)
    with zipfile.ZipFile(stream) as archive:
        entries = {
            entry.filename.removesuffix(".npy"): entry
            for entry in archive.infolist()
            if entry.filename.endswith(".npy")
        }

        def arrays(*names: str) -> Record:
            return {name: _array(archive, entries[name], most) for name in names if name in entries}

        if "format" not in entries:
            if not {"frequencies", "times"} <= entries.keys():
                raise ValueError(
                    "it needs the arrays frequencies, times, and intensity or field, but it has "
                    f"{', '.join(entries) or 'none':.200}."
                )
            return arrays("frequencies", "times", "intensity", "field", "flux_err", "mjd")
        model_kind(arrays("format", "format_version"))
        return arrays(*entries)


def _array(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, most: int) -> Any:
    npy = np.lib.format
    with archive.open(entry) as member:
        is_first_version = npy.read_magic(member) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        shape, _, dtype = read_header(member)
        size = math.prod(shape) * dtype.itemsize
        if size > min(entry.file_size, most):
            raise ValueError(
                f"{entry.filename} declares the shape {shape}, or {size:.3g} bytes, which is more "
                "than the file holds."
            )
        member.seek(0)
        return npy.read_array(member, allow_pickle=False)
