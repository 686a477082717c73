"""A field on the outer product of a job's axes, which is the result of most commands; its files."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TextIO

import numpy as np

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._base.axes import even_step
from .._base.csv import write_csv
from .._base.extras import require
from .._calls.lazy import chunked
from .command import Job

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


class Grid(NamedTuple):
    """`field` and `error` have one dimension for each axis that is not a plain number, in order."""

    axes: dict[str, RealArray]
    field: ComplexArray
    error: RealArray
    name: str = "field"  # what files call the values; any others are real

    @property
    def dimensions(self) -> list[str]:
        return [name for name, values in self.axes.items() if values.ndim]

    @property
    def magnification(self) -> RealArray:
        return np.asarray(np.square(np.abs(self.field)))


def evaluate(function: Callable[..., Any], job: Job, names: Sequence[str], **fixed: Any) -> Grid:
    """`function` of the job's lens, over the axes with these names; the last varies fastest."""
    axes = job.pick(*names)
    mesh = chunked(_mesh(axes), job.workers) if job.workers else _mesh(axes)
    results = function(job.lens, **mesh, **fixed, **job.options, return_error=True)
    field, error = require("dask", "--scheduler").compute(*results) if job.workers else results
    return Grid(axes, np.asarray(field), np.asarray(error))


def _mesh(axes: dict[str, RealArray]) -> dict[str, RealArray]:
    lists = {name: values for name, values in axes.items() if values.ndim}
    return axes | dict(zip(lists, np.ix_(*lists.values()), strict=True))


def print_csv(grid: Grid, stream: TextIO) -> None:
    """One row a point."""
    results = {grid.name: grid.field.real}
    if grid.name == "field":
        results = {
            "re": grid.field.real,
            "im": grid.field.imag,
            "magnification": grid.magnification,
        }
    write_csv(stream, _mesh(grid.axes) | results | {"error": grid.error})


def save_csv(job: Job, grid: Grid, path: Path) -> None:
    with path.open("w", encoding="ascii", newline="\n") as stream:
        print_csv(grid, stream)


def _provenance(job: Job) -> dict[str, Any]:
    """What a saved file says of itself, beside its axes."""
    about = {
        "format": f"lefschetz {job.command.name}",
        "format_version": FORMAT_VERSION,
        "creator": f"lefschetz {_core.version}",
        "lens": job["lens"].text,
        **job["lens"].files,
    }
    if "lens_file" in about:
        about["fit_error"] = job.lens.fit_error
    return about | job.pick(*_SETTINGS)


def save_npz(job: Job, grid: Grid, path: Path) -> None:
    arrays: dict[str, Any] = (
        _provenance(job) | grid.axes | {grid.name: grid.field, "error": grid.error}
    )
    with path.open("wb") as stream:  # given a name, NumPy would add ".npz" to ".NPZ"
        np.savez(stream, axes=np.array(grid.dimensions, str), **arrays)


def save_fits(job: Job, grid: Grid, path: Path) -> None:
    from astropy.io import fits

    coordinates = _coordinate_cards(grid)
    primary = fits.PrimaryHDU(np.atleast_1d(grid.magnification), fits.Header(coordinates))
    numbers = {name: float(value) for name, value in grid.axes.items() if not value.ndim}
    for name, value in ({"btype": "magnification"} | _provenance(job) | numbers).items():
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
