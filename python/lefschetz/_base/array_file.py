"""Opens NumPy's and astropy's files, and reads one array from a .npy file or a FITS image."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from .output import PathLike
from .quantities import unit_named, without_unit

_SQUARE = 1e-6  # the sides of a square pixel agree to this fraction, as headers round them


@contextmanager
def opened(
    packed: BinaryIO, preface: str = "it cannot be read", most_bytes: int = 0
) -> Iterator[Any]:
    """What a file holds: an array, an .npz as a mapping, a list of FITS parts, or else a stream.

    Within the block, any failure becomes a ValueError that starts with the `preface`. Warnings are
    ignored, as they are of units and keywords that are not used.
    """
    from astropy.io import fits
    from astropy.utils.data import get_readable_fileobj

    try:
        with (
            warnings.catch_warnings(action="ignore"),
            get_readable_fileobj(packed, encoding="binary") as file,  # it would fetch a name
        ):
            start = file.read(9)
            if most_bytes and file.seek(most_bytes) and file.read(1):
                raise ValueError(f"it is larger than the limit of {most_bytes // 10**6} MB.")
            file.seek(0)
            if start.startswith((np.lib.format.MAGIC_PREFIX, b"PK\x03\x04")):
                is_mapped = isinstance(file, io.BufferedReader) and not start.startswith(b"PK")
                yield np.load(file.name, mmap_mode="r") if is_mapped else np.load(file)
            elif start == b"SIMPLE  =":
                yield fits.open(file, memmap=False, do_not_scale_image_data=True)
            else:
                yield file
    except Exception as problem:  # a damaged file fails in many ways
        hint = "" if isinstance(problem, ValueError) else " Is it damaged, or cut short?"
        raise ValueError(f"{preface}: {str(problem).rstrip('.')}.{hint}") from None


def read_array(path: PathLike, most: int) -> tuple[NDArray[Any], Any]:
    """The array, and its FITS header if it has one. Over `most` numbers are refused unread."""
    with Path(path).expanduser().open("rb") as file, opened(file) as found:
        if isinstance(found, np.ndarray):
            require_at_most(found.shape, most)
            return np.array(found), None
        for image in found if isinstance(found, list) else ():
            if image.is_image and image.shape:
                require_at_most(image.shape, most)
                values = pixels_of(image)
                return values.squeeze() if values.ndim > 2 else values, image.header
        raise ValueError("it is neither a .npy file nor a FITS file with an image.")


def read_map(path: PathLike, most: int, spacing: float | None) -> tuple[NDArray[Any], float | None]:
    """Values without a dimension on square pixels, and their spacing.

    That is `spacing` if it is given, or else the step in a FITS header if there is one.
    """
    values, header = read_array(path, most)
    if header is None:
        return values, spacing
    from astropy import wcs

    unit = unit_named(str(header.get("BUNIT") or ""))
    if unit is None or not unit.is_equivalent(""):
        raise ValueError(
            f"its BUNIT is {header['BUNIT']!r}, but the values have no dimension. "
            "Divide them by their scale, and give them as an array or without BUNIT."
        )
    long_axes = [k for k in range(1, header["NAXIS"] + 1) if header[f"NAXIS{k}"] > 1]
    with warnings.catch_warnings(action="ignore"):  # of keywords that are not used here
        axes = wcs.WCS(header, fix=False).sub(long_axes or [1])
        steps, lengths = axes.pixel_scale_matrix, [str(length) for length in axes.wcs.cunit]
    sides = np.linalg.norm(steps, axis=0)
    if np.ptp(sides) > _SQUARE * sides[0] or len(set(lengths)) > 1:
        raise ValueError(
            f"its pixels are not square, with CDELT = {sides.tolist()} {' and '.join(lengths)}. "
            "Give the values as an array, and stretch the lens with scaled()."
        )
    if spacing is None and (any(lengths) or not np.allclose(steps / sides, np.eye(len(sides)))):
        raise ValueError(
            f"its CDELT is {f'{steps[0, 0]:g} {lengths[0]}'.strip()}, but a lens needs a plain "
            "positive step along each axis. Give it in the lens's unit of length, as spacing=."
        )
    has_step = any(key in header for key in ("CDELT1", "CD1_1"))
    return without_unit("BUNIT", values << unit), spacing or (float(sides[0]) if has_step else None)


def require_at_most(shape: tuple[int, ...], most: int) -> None:
    """Refuses an array of this shape if it is too large."""
    if math.prod(shape) > most:
        raise ValueError(f"The array of shape {shape} is too large: the limit is {most:,} samples.")


def pixels_of(image: Any) -> NDArray[np.float64]:
    """The values of a FITS image from `opened`.

    astropy would scale 16-bit integers in single precision, and lose digits beside a large BZERO.
    """
    header, stored = image.header, image.data
    values = stored.astype(np.float64) * header.get("BSCALE", 1) + header.get("BZERO", 0)
    if stored.dtype.kind != "f" and "BLANK" in header:
        values[stored == header["BLANK"]] = np.nan
    return np.asarray(values)
