"""Reads one array of numbers from a .npy file or from a FITS image."""

from __future__ import annotations

import math
import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .quantities import unit_named, without_unit

_SQUARE = 1e-6  # the sides of a square pixel agree to this fraction, as headers round them


def read_array(path: str | os.PathLike[str], most: int) -> NDArray[Any]:
    """The array in the file. One that declares over `most` numbers is refused unread."""
    return _read_image(Path(path).expanduser(), most)[0]


def read_map(
    path: str | os.PathLike[str], most: int, spacing: float | None
) -> tuple[NDArray[Any], float | None]:
    """Values without a dimension on square pixels, and their spacing.

    That is `spacing` if it is given, or else the step in a FITS header if there is one.
    """
    values, header = _read_image(Path(path).expanduser(), most)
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
    """The values of a FITS image that was opened with ``do_not_scale_image_data=True``.

    astropy would scale 16-bit integers in single precision, and lose digits beside a large BZERO.
    """
    header, stored = image.header, image.data
    values = stored.astype(np.float64) * header.get("BSCALE", 1) + header.get("BZERO", 0)
    if stored.dtype.kind != "f" and "BLANK" in header:
        values[stored == header["BLANK"]] = np.nan
    return np.asarray(values)


def _read_image(path: Path, most: int) -> tuple[NDArray[Any], Any]:
    """The array, and its FITS header if it has one. Further axes of length 1 are dropped."""
    with path.open("rb") as file:
        is_npy = file.read(6) == np.lib.format.MAGIC_PREFIX
    try:
        if is_npy:
            mapped = np.load(path, mmap_mode="r", allow_pickle=False)
            require_at_most(mapped.shape, most)
            return np.array(mapped), None
        from astropy.io import fits

        with fits.open(path, memmap=False, do_not_scale_image_data=True) as parts:
            image = next((part for part in parts if part.is_image and part.shape), None)
            if image is None:
                raise ValueError("it holds no image.")
            require_at_most(image.shape, most)
            values = pixels_of(image)
            return values.squeeze() if values.ndim > 2 else values, image.header
    except Exception as problem:  # a damaged header fails in many ways
        kind = "a .npy file" if is_npy else "a FITS image, and it is no .npy file"
        raise ValueError(f"it cannot be read as {kind}: {problem}") from None
