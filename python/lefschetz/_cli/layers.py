"""The layers of a line of sight, each of which a job lists as a table."""

from __future__ import annotations

import tomllib
from typing import Any

from .. import gw, plasma
from . import parameters, plasma_parameters
from .command import Command, Job, Parameter

_NUMBERS = ("dm", "mass", "size", "d_lens", "z", "velocity", "offset", "impact", "angle")
_LONGEST_TEXT = 10_000


def layer_of(job: Job) -> Any:
    """A layer of plasma if the table has a dm, and of mass if it has a mass."""
    given = job.pick(*_NUMBERS)
    if ("dm" in given) == ("mass" in given):
        raise ValueError("each needs either a dm or a mass.")
    if "dm" in given and "size" not in given:
        raise ValueError("one that has a dm needs a size.")
    return (plasma.Layer if "dm" in given else gw.Layer)(job.lens, **given)


def _keys(text: str) -> Any:
    try:
        return tomllib.loads(f"layer = {{{text[:_LONGEST_TEXT]}}}")["layer"]
    except (tomllib.TOMLDecodeError, RecursionError):
        raise ValueError('write its keys as in: lens = "gaussian", dm = 1e-6, size = 1') from None


_LAYER: Command[Any] = Command(
    name="a layer",
    summary="",
    examples=(),
    parameters=(*plasma_parameters.LENS, *(plasma_parameters.number(n, "") for n in _NUMBERS)),
    compute=layer_of,
    formats={},
    check=layer_of,
)
LAYERS = Parameter(
    "layers",
    _keys,
    "KEYS",
    "one of any number of layers, in place of the one lens: the keys of its lens, dm or mass, "
    "d_lens or z, size, velocity, offset, impact and angle",
    repeats=True,
    table=_LAYER,
)
Z_SOURCE = parameters.number("z_source", "with layers: the redshift of the source")
