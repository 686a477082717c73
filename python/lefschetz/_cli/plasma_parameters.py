"""The parameters that the commands for plasma share: its place, and its clumps and turbulence."""

from __future__ import annotations

import re

from .._base.arguments import RealArray
from .._base.spelling import quoted
from ..plasma._settings import UNITS
from . import parameters, values
from .command import Parameter

_MOST_CLUMPS = 10_000


def number(name: str, meaning: str, required: bool = False) -> Parameter:
    """The parameter for a keyword of `plasma` that takes one value, perhaps with a unit."""
    return parameters.number(name, meaning, required=required, unit=UNITS[name])


def axis(name: str, meaning: str) -> Parameter:
    """The same for one that takes one value or many."""
    return parameters.axis(name, meaning, unit=UNITS[name])


def _numbers(text: str) -> RealArray:
    axis = values.axis(text)
    if axis.size > _MOST_CLUMPS:
        raise ValueError(f"it has {axis.size:,} values, and the limit is {_MOST_CLUMPS:,} clumps.")
    return axis.array().reshape(-1)


def _shape(text: str) -> tuple[int, ...]:
    counts = re.split("[,x]", text)
    if len(counts) > 2:
        raise ValueError(f"{quoted(text)} is neither COUNT nor ROWS,COLUMNS.")
    return tuple(map(values.count, counts))


def _seed(text: str) -> int:
    if not re.fullmatch("[0-9]{1,40}", text):
        raise ValueError(f"{quoted(text)} is not a whole number from 0.")
    return int(text)


LENS = (
    *parameters.LENS,
    Parameter("clumps", _numbers, "VALUES", "the centres of many clumps: 'clumps' in the lens"),
    Parameter("clumps_weights", _numbers, "VALUES", "one for all, or one each (default: 1)"),
    Parameter("clumps_widths", _numbers, "VALUES", "one for all, or one each (default: 1)"),
    Parameter("clumps_shape", str, "TEXT", "the lens that each is a copy of (default: gaussian)"),
    Parameter("turbulence", _shape, "[ROWS,]COUNT", "the samples of 'turbulence' in the lens"),
    parameters.number("turbulence_spacing", "the distance between them (default: 1)"),
    parameters.number("turbulence_index", "of the spectrum (default: 11/3, Kolmogorov's)"),
    parameters.number("turbulence_inner", "the inner scale (default: 0)"),
    parameters.number("turbulence_outer", "the outer scale (default: none)"),
    parameters.number("turbulence_axial_ratio", "of the scattered image (default: 1)"),
    parameters.number("turbulence_angle", "of its long axis (radians; default: 0)", unit="rad"),
    Parameter("turbulence_seed", _seed, "SEED", "of the random numbers (default: a new one)"),
)
PLACE = (
    number("dm", "the column of electrons where psi = 1 (pc/cm^3)", required=True),
    number("size", "the length that x = 1 stands for (AU)", required=True),
    number("d_lens", "the distance to the lens (kpc)", required=True),
    number("d_source", "the distance to the source (kpc)", required=True),
    number("impact", "the miss distance (AU), which makes the lens 2D"),
    parameters.number("z_lens", "the redshift of the lens (default: 0)"),
    number("d_ls", "from the lens to the source (kpc; needed with a redshift)"),
)
