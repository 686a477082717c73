"""Reads one array of numbers from a .npy file or from a FITS image."""

from __future__ import annotations

import math
import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .extras import require

_FITS_STARTS = (b"SIMPLE", b"\x1f\x8b")  # plain, and compressed by gzip


def read_array(path: str | os.PathLike[str], most: int) -> NDArray[Any]:
    """The array in the file. One that declares over `most` numbers is refused unread."""
    path = Path(path).expanduser()
    with path.open("rb") as file:
        start = file.read(8)
    if start.startswith(np.lib.format.MAGIC_PREFIX):
        return _from_npy(path, most)
    if start.startswith(_FITS_STARTS):
        return _from_fits(path, most)
    raise ValueError("it is neither a .npy file nor a FITS image." if start else "it is empty.")


def require_at_most(shape: tuple[int, ...], most: int) -> None:
    """Refuses an array of this shape if it is too large."""
    if math.prod(shape) > most:
        raise ValueError(f"The array of shape {shape} is too large: the limit is {most:,} samples.")


def _from_npy(path: Path, most: int) -> NDArray[Any]:
    try:
        mapped = np.load(path, mmap_mode="r", allow_pickle=False)
    except Exception as problem:  # a damaged header fails in many ways
        raise ValueError(f"it is not a whole .npy file of numbers: {problem}") from None
    require_at_most(mapped.shape, most)
    return np.array(mapped)


def _from_fits(path: Path, most: int) -> NDArray[Any]:
    """The first image. FITS often gives a plane further axes of length 1, which are dropped."""
    fits = require("astropy.io.fits", "Reading a FITS file")
    try:
        with fits.open(path, memmap=False) as units:
            image = next((unit for unit in units if unit.is_image and unit.shape), None)
            shape = image.shape if image is not None else ()
            data = image.data if image is not None and math.prod(shape) <= most else None
    except Exception as problem:  # as above
        raise ValueError(f"it is not a whole FITS file: {problem}") from None
    require_at_most(shape, most)
    if data is None:
        raise ValueError("it holds no image.")
    return np.asarray(data.squeeze() if data.ndim > 2 else data)
