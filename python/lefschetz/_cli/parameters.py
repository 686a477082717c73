"""The parameters that several commands share."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import partial

from .._base.arguments import RealArray
from .._base.spelling import quoted
from .._calls.options import METHODS, SOLVER_NAMES, Options
from ..plasma._settings import UNITS
from . import values
from .command import Parameter
from .values import columns, path, positive, switch

_MOST_CLUMPS = 10_000
_seed = partial(values.whole, least=0, most=1e40)
_mark = values.one_of("mark", (".", ","))


def axis(name: str, meaning: str, default: str | None = None) -> Parameter:
    """A parameter that takes one value or many, in the unit of the keyword of that name."""
    read = partial(values.axis, unit=UNITS.get(name, ""))
    return Parameter(name, read, "VALUES", meaning, default, required=default is None)


def number(name: str, meaning: str, required: bool = False, *, unit: str = "") -> Parameter:
    """A parameter that takes one value, in `unit` or in that of the keyword of that name."""
    read = partial(values.number, unit=UNITS.get(name, unit))
    return Parameter(name, read, "NUMBER", meaning, required=required)


def choice(name: str, names: Iterable[str], default: str | None, meaning: str = "") -> Parameter:
    """A parameter that takes one of these names."""
    names = tuple(names)
    return Parameter(name, values.one_of(name, names), "NAME", meaning + ", ".join(names), default)


def output(endings: Iterable[str], otherwise: str | None = None) -> Parameter:
    """The files to write, and what is printed without any."""
    meaning = f"write a file ({', '.join(endings)}); may be repeated"
    meaning += f"; without it, print {otherwise}" if otherwise else ""
    return Parameter("output", path, "FILE", meaning, required=not otherwise, repeats=True)


def _table(name: str, meaning: str, roles: str) -> tuple[Parameter, ...]:
    return (
        Parameter(f"{name}_file", path, "FILE", meaning),
        Parameter(f"{name}_columns", columns, roles, "its columns, by name or index from 0"),
        Parameter(f"{name}_decimal", _mark, "MARK", "its decimal mark"),
    )


def _clumps(text: str) -> RealArray:
    axis = values.axis(text)
    if axis.size > _MOST_CLUMPS:
        raise ValueError(f"it has {axis.size:,} values, and the limit is {_MOST_CLUMPS:,} clumps.")
    return axis.array().reshape(-1)


def _shape(text: str) -> tuple[int, ...]:
    counts = re.split("[,x]", text)
    if len(counts) > 2:
        raise ValueError(f"{quoted(text)} is neither COUNT nor ROWS,COLUMNS.")
    return tuple(map(values.whole, counts))


LENS = (
    Parameter("lens", str, "TEXT", "the shape psi, as below"),
    *_table("lens", "a table of x and psi to fit a lens to", "X,PSI[,NOISE]"),
    Parameter("lens_noise", values.number, "SIGMA", "the noise in the table (default: estimated)"),
    Parameter("lens_radial", switch, None, "whether its x is a radius (needed where it may be)"),
    Parameter("screen_file", path, "FILE", "the samples of a periodic screen (.npy or FITS)"),
    Parameter("screen_spacing", positive, "STEP", "the step between them (default: CDELT, or 1)"),
    Parameter("convergence_file", path, "FILE", "a map of convergence (.npy or FITS)"),
    Parameter("convergence_spacing", positive, "STEP", "its pixel's side (default: CDELT)"),
    *_table("stars", "a catalogue of point masses", "X,Y[,MASS]"),
    *_table("halos", "a catalogue of NFW halos", "X,Y,MASS,SCALE[,TRUNCATION]"),
)
PLASMA_LENS = (
    *LENS,
    Parameter("clumps", _clumps, "VALUES", "the centres of many clumps: 'clumps' in the lens"),
    Parameter("clumps_weights", _clumps, "VALUES", "one for all, or one each (default: 1)"),
    Parameter("clumps_widths", _clumps, "VALUES", "one for all, or one each (default: 1)"),
    Parameter("clumps_shape", str, "TEXT", "the lens that each is a copy of (default: gaussian)"),
    Parameter("turbulence", _shape, "[ROWS,]COUNT", "the samples of 'turbulence' in the lens"),
    number("turbulence_spacing", "the distance between them (default: 1)"),
    number("turbulence_index", "of the spectrum (default: 11/3, Kolmogorov's)"),
    number("turbulence_inner", "the inner scale (default: 0)"),
    number("turbulence_outer", "the outer scale (default: none)"),
    number("turbulence_axial_ratio", "of the scattered image (default: 1)"),
    number("turbulence_angle", "of its long axis (radians; default: 0)", unit="rad"),
    Parameter("turbulence_seed", _seed, "SEED", "of the random numbers (default: a new one)"),
)
PLACE = (
    number("dm", "the column of electrons where psi = 1 (pc/cm^3)", required=True),
    number("size", "the length that x = 1 stands for (AU)", required=True),
    number("d_lens", "the distance to the lens (kpc)", required=True),
    number("d_source", "the distance to the source (kpc)", required=True),
    number("impact", "the miss distance (AU), which makes the lens 2D"),
    number("z_lens", "the redshift of the lens (default: 0)"),
    number("d_ls", "from the lens to the source (kpc; needed with a redshift)"),
)
KAPPA = axis("kappa", "the strength: below 0 it converges, above 0 it diverges")
NU = axis("nu", "the reduced frequency")
TOL = Parameter("tol", positive, "TOL", "the error allowed, over max(1, |E|)", repr(Options().tol))
WORK = (
    Parameter("threads", values.whole, "COUNT", "how many to use (default: all cores)"),
    Parameter("progress", switch, None, "show a bar (default: on a terminal, after two seconds)"),
)
OPTIONS = (TOL, choice("method", METHODS, "auto"), *WORK)
OPTIONS_IN_PLANE = (TOL, choice("method", [*METHODS, *SOLVER_NAMES], "auto"), *WORK)
