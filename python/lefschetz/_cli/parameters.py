"""The parameters that several commands share."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import partial
from pathlib import Path

from .._base.spelling import quoted
from .._calls.options import METHODS, SOLVER_NAMES, Options
from . import values
from .command import Parameter


def path(text: str) -> Path:
    """The name of a file."""
    if not text:
        raise ValueError("the name is empty.")
    if re.search(r"[\x00-\x1f]", text):
        raise ValueError(
            f"{quoted(text)} holds a control character; in a job file, write / between folders."
        )
    try:
        return Path(text).expanduser()
    except RuntimeError:  # no such user: the tilde is part of the name
        return Path(text)


def switch(text: str) -> bool:
    """A switch, as TOML writes it."""
    if text not in ("true", "false"):
        raise ValueError(f"{quoted(text)} is neither true nor false.")
    return text == "true"


def _columns(text: str, least: int = 2) -> tuple[str | int, ...]:
    names = [name.strip() for name in text.split(",")]
    if len(names) not in (least, least + 1):
        amount = "two or three columns, such as 0,2" if least == 2 else "four or five columns"
        raise ValueError(f"{quoted(text)} is not {amount}.")
    return tuple(int(name) if re.fullmatch("-?[0-9]{1,9}", name) else name for name in names)


def axis(name: str, meaning: str, default: str | None = None, *, unit: str = "") -> Parameter:
    """A parameter that takes one value or many. Plain numbers are in `unit`, if it has one."""
    read = partial(values.axis, unit=unit)
    return Parameter(name, read, "VALUES", meaning, default, required=default is None)


def number(name: str, meaning: str, required: bool = False, *, unit: str = "") -> Parameter:
    """A parameter that takes one value. A plain number is in `unit`, if it has one."""
    return Parameter(name, partial(values.number, unit=unit), "NUMBER", meaning, required=required)


def output(endings: Iterable[str], otherwise: str | None = None) -> Parameter:
    """The files to write, and what is printed without any."""
    meaning = f"write a file ({', '.join(endings)}); may be repeated"
    if otherwise:
        meaning += f"; without it, print {otherwise}"
    return Parameter(
        "output", path, "FILE", meaning, required=not otherwise, repeats=True, short="-o"
    )


def method(default: str, names: Iterable[str] = METHODS) -> Parameter:
    """The way to find the contour."""
    names = tuple(names)
    return Parameter("method", values.one_of("method", names), "NAME", ", ".join(names), default)


LENS = (
    Parameter("lens", str, "TEXT", "the shape psi, as below"),
    Parameter("lens_file", path, "FILE", "a table of x and psi to fit a lens to"),
    Parameter("lens_noise", values.number, "SIGMA", "the noise in the table (default: estimated)"),
    Parameter("lens_columns", _columns, "X,PSI[,NOISE]", "its columns, by name or index from 0"),
    Parameter("lens_decimal", values.one_of("mark", (".", ",")), "MARK", "its decimal mark"),
    Parameter("lens_radial", switch, None, "whether its x is a radius (needed where it may be)"),
    Parameter("screen_file", path, "FILE", "the samples of a periodic screen (.npy or FITS)"),
    Parameter(
        "screen_spacing",
        values.positive,
        "STEP",
        "the distance between them (default: CDELT, or 1)",
    ),
    Parameter("convergence_file", path, "FILE", "a map of convergence (.npy or FITS)"),
    Parameter("convergence_spacing", values.positive, "STEP", "its pixel's side (default: CDELT)"),
    Parameter("stars_file", path, "FILE", "a catalogue of point masses: x, y and mass"),
    Parameter("stars_columns", _columns, "X,Y[,MASS]", "its columns, by name or index from 0"),
    Parameter("stars_decimal", values.one_of("mark", (".", ",")), "MARK", "its decimal mark"),
    Parameter(
        "halos_file", path, "FILE", "a catalogue of NFW halos: x, y, mass, scale, truncation"
    ),
    Parameter(
        "halos_columns", partial(_columns, least=4), "X,Y,MASS,SCALE[,TRUNCATION]", "its columns"
    ),
    Parameter("halos_decimal", values.one_of("mark", (".", ",")), "MARK", "its decimal mark"),
)
KAPPA = axis("kappa", "the strength: below 0 it converges, above 0 it diverges")
NU = axis("nu", "the reduced frequency")
GRAVITATIONAL_SOURCE = (
    axis("y", "the source's position along x, in Einstein radii"),
    axis("y2", "its position along y", "0"),
)
OPTIONS = (
    Parameter(
        "tol", values.positive, "TOL", "the error allowed, over max(1, |E|)", repr(Options().tol)
    ),
    method("auto"),
    Parameter("threads", values.count, "COUNT", "how many to use (default: all cores)"),
    Parameter("progress", switch, None, "show a bar (default: on a terminal, after two seconds)"),
)
OPTIONS_IN_PLANE = tuple(
    method("auto", [*METHODS, *SOLVER_NAMES]) if p.name == "method" else p for p in OPTIONS
)
