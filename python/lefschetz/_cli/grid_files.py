"""Write a grid as CSV, .npz or FITS."""

from __future__ import annotations

from pathlib import Path
from typing import Any, TextIO

import numpy as np

from .. import _core
from .._base.axes import even_step
from .._base.csv import write_rows
from .command import Format
from .grid import Grid

FORMAT_VERSION = 1
_SETTINGS = ("tol", "method", "limits", "mass", "z_lens", "phase_zero")
_FITS_KEYWORDS = {
    "format_version": "FORMATV",
    "lens_file": "LENSFILE",
    "fit_error": "FITERROR",
    "screen_file": "SCREEN",
    "stars_file": "STARS",
    "halos_file": "HALOS",
    "convergence_file": "KAPPAMAP",
}


def print_csv(grid: Grid, stream: TextIO) -> None:
    """One row a point, each number in the fewest digits that read back to the same double."""
    if grid.real_name:
        results = {grid.real_name: grid.field.real}
    else:
        results = {
            "re": grid.field.real,
            "im": grid.field.imag,
            "magnification": grid.magnification,
        }
    results["error"] = grid.error
    stream.write(",".join([*grid.axes, *results]) + "\n")
    axes = np.ix_(*(values.reshape(-1) for values in grid.axes.values()))
    shape = [values.size for values in axes]
    write_rows(stream, [*axes, *(values.reshape(shape) for values in results.values())])


def _write_csv(grid: Grid, path: Path) -> None:
    with path.open("w", encoding="ascii", newline="\n") as stream:
        print_csv(grid, stream)


def _provenance(grid: Grid) -> dict[str, Any]:
    """What a saved file says of itself, beside its axes."""
    job = grid.job
    written = job["lens"]
    about = {
        "format": f"lefschetz {job.command}",
        "format_version": FORMAT_VERSION,
        "creator": f"lefschetz {_core.version}",
        "lens": written.text,
    }
    about |= written.files
    if "lens_file" in written.files:
        about["fit_error"] = written.lens.fit_error
    return about | job.pick(*_SETTINGS)


def _write_npz(grid: Grid, path: Path) -> None:
    name = grid.real_name or "field"
    arrays = {name: grid.field, "error": grid.error, "axes": np.array(grid.dimensions, str)}
    contents: dict[str, Any] = {**arrays, **grid.axes, **_provenance(grid)}
    with path.open("wb") as stream:  # given a name, NumPy would add ".npz" to ".NPZ"
        np.savez(stream, **contents)


def _write_fits(grid: Grid, path: Path) -> None:
    from astropy.io import fits

    coordinates = _coordinate_cards(grid)
    primary = fits.PrimaryHDU(np.atleast_1d(grid.magnification), fits.Header(coordinates))
    numbers = {name: float(value) for name, value in grid.axes.items() if not value.ndim}
    for name, value in ({"btype": "magnification"} | _provenance(grid) | numbers).items():
        if isinstance(value, str):  # a header holds ASCII alone
            value = value.encode("unicode_escape").decode()
        primary.header[_FITS_KEYWORDS.get(name, name.upper())] = value
    if any(len(card.image) > fits.Card.length for card in primary.header.cards):
        primary.header["LONGSTRN"] = ("OGIP 1.0", "a long text goes on in CONTINUE cards")
    images = {"RE": grid.field.real, "IM": grid.field.imag, "ERROR": grid.error}
    units = [
        fits.ImageHDU(np.atleast_1d(image), fits.Header(coordinates), name=name)
        for name, image in images.items()
    ]
    units += [fits.ImageHDU(grid.axes[name], name=name.upper()) for name in grid.dimensions]
    with path.open("wb") as stream:
        fits.HDUList([primary, *units]).writeto(stream)


def _coordinate_cards(grid: Grid) -> list[tuple[str, Any]]:
    """Linear coordinates for each even axis; an uneven one counts along its own extension."""
    cards: list[tuple[str, Any]] = []
    for number, name in enumerate(reversed(grid.dimensions), start=1):
        values = grid.axes[name]
        step = 1.0 if values.size == 1 else even_step(values)
        kind, first = (name.upper(), float(values[0])) if step else (f"{name.upper()}_INDEX", 0.0)
        axis = {"CTYPE": kind, "CRPIX": 1.0, "CRVAL": first, "CDELT": step or 1.0}
        cards += [(f"{keyword}{number}", value) for keyword, value in axis.items()]
    return cards


CSV: Format[Grid] = Format(_write_csv)
NPZ: Format[Grid] = Format(_write_npz)
FITS: Format[Grid] = Format(_write_fits)
