"""Saves and loads dynamic spectra: .npz and FITS hold all of one, and text its intensity."""

from __future__ import annotations

import lzma
import zipfile
import zlib
from pathlib import Path
from typing import BinaryIO

from ..._base.output import PathLike, replacing
from . import fits, npz, psrflux
from .record import MODELS, Contents, contents_of, observed, record_of
from .table import write_csv

__all__ = ["MODELS", "Contents", "load", "observed", "save"]

_WRITERS = {
    ".npz": lambda spectrum, stream, _: npz.write(record_of(spectrum), stream),
    ".csv": lambda spectrum, stream, _: write_csv(spectrum, stream),
    **dict.fromkeys((".fits", ".fit", ".fts"), fits.write),
    **dict.fromkeys((".dynspec", ".txt"), psrflux.write),
}
_ZIP_START, _FITS_START = b"PK\x03\x04", b"SIMPLE  ="
# What NumPy, astropy and the archives beneath them raise for a damaged file.
_DAMAGE = (ValueError, TypeError, LookupError, AttributeError, OSError, EOFError, RuntimeError)


def save(spectrum: Contents, path: PathLike, mjd: float) -> None:
    """Writes the format that the ending of `path` names."""
    write = _WRITERS.get(Path(path).suffix.lower())
    if write is None:
        raise ValueError(f"Cannot save {path}: its name must end in .npz, .fits, .dynspec or .csv.")
    with replacing(path) as draft, draft.open("wb") as stream:
        write(spectrum, stream, mjd)


def load(path: PathLike) -> Contents:
    """What a file holds, checked."""
    from astropy.utils.data import get_readable_fileobj

    # astropy is given a stream, since it would fetch a name that is a URL.
    with Path(path).expanduser().open("rb") as packed:
        try:
            with get_readable_fileobj(packed, encoding="binary") as stream:
                return _read(stream)
        except MemoryError:
            raise ValueError(f"Cannot load {path}: it is too large for the memory.") from None
        except (*_DAMAGE, zipfile.BadZipFile, zlib.error, lzma.LZMAError) as problem:
            raise ValueError(f"Cannot load {path}: {problem}") from None


def _read(stream: BinaryIO) -> Contents:
    start = stream.read(len(_FITS_START))
    stream.seek(0)
    if not start:
        raise ValueError("it is empty.")
    if start.startswith(_ZIP_START):
        return contents_of(npz.read(stream))
    if start.startswith(_FITS_START):
        return contents_of(fits.read(stream))
    return psrflux.read(stream.read())
