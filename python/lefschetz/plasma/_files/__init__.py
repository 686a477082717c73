"""Saves and loads dynamic spectra: .npz and FITS hold all of one, and text its intensity."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ..._base.array_file import opened
from ..._base.csv import write_csv
from ..._base.output import PathLike, replacing
from . import fits, psrflux
from .record import MODELS, Contents, contents_of, observed, record_of

__all__ = ["MODELS", "Contents", "load", "observed", "save"]


def save(spectrum: Contents, path: PathLike, mjd: float) -> None:
    """Writes the format that the ending of `path` names."""
    ending = Path(path).suffix.lower()
    with replacing(path) as draft, draft.open("w" if ending == ".csv" else "wb") as stream:
        if ending == ".npz":
            np.savez(stream, **record_of(spectrum))
        elif ending in (".fits", ".fit", ".fts"):
            fits.write(spectrum, stream, mjd)
        elif ending in (".dynspec", ".txt"):
            psrflux.write(spectrum, stream, mjd)
        elif ending == ".csv":  # an observation may have no field, and is NaN where it is blanked
            columns = {"frequency": spectrum.frequencies[:, None], "time": spectrum.times}
            if spectrum.field is not None:
                columns |= {"re": spectrum.field.real, "im": spectrum.field.imag}
            write_csv(stream, columns | {"intensity": np.ma.filled(spectrum.intensity, np.nan)})
        else:
            raise ValueError(f"Cannot save {path}: it must end in .npz, .fits, .dynspec or .csv.")


def load(path: PathLike) -> Contents:
    """What a file holds, checked."""
    with Path(path).expanduser().open("rb") as file, opened(file, f"Cannot load {path}") as found:
        if isinstance(found, np.ndarray):
            raise ValueError("it is one array. Give it and its axes to from_arrays.")
        if isinstance(found, Mapping):
            return contents_of(found)
        if isinstance(found, list):
            return contents_of(fits.read(found))
        return psrflux.read(found.read())
