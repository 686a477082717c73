"""``lefschetz burst``: a burst's baseband voltages behind a plasma lens."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ... import plasma
from ..._base.array_file import read_array
from .. import parameters, plasma_parameters, values
from ..command import Command, Format, Job, Parameter
from ..pictures import picture_formats, titled_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BAND = ("sample_rate", "frequency")
_IMPULSE_AT = 0.1  # of the segment, so that an image which comes early is seen too


class _Result(NamedTuple):
    job: Job
    voltage: Any


def _check(job: Job) -> None:
    if (job["voltage"] is None) == (job["samples"] is None):
        raise ValueError(f"give either {job.spell('voltage')}, or {job.spell('samples')}.")
    if job["voltage"]:
        job.inputs.append(job["voltage"])


def _voltage(job: Job) -> Any:
    if job["voltage"] is None:
        return (np.arange(job["samples"]) == int(_IMPULSE_AT * job["samples"])).astype(complex)
    try:
        return read_array(job["voltage"], values.MAX_POINTS)
    except ValueError as problem:
        raise ValueError(f"{job['voltage']}: {problem}") from None


def _compute(job: Job) -> _Result:
    given = job.pick(*_BAND, "offset", *(p.name for p in plasma_parameters.PLACE))
    return _Result(job, plasma.lensed(_voltage(job), lens=job.lens, **given, **job.options))


def _save(result: _Result, path: Path) -> None:
    with path.open("wb") as stream:
        np.save(stream, result.voltage)


def _draw(result: _Result) -> Figure:
    job, voltage = result
    figure = titled_figure(job, 7.5, 4.5)
    plasma.waterfall(voltage, **job.pick(*_BAND, "channels"), ax=figure.add_subplot())
    return figure


_FORMATS = {".npy": Format(_save), **picture_formats(_draw)}

BURST = Command(
    name="burst",
    summary="pass the baseband voltages of a burst through a plasma lens",
    examples=(
        "--lens gaussian --dm 0.02 --size 1 --d-lens 0.5 --d-source 1 --offset 7 --frequency 700 "
        "--sample-rate 8 --samples 8192 -o echoes.png",
    ),
    parameters=(
        *plasma_parameters.LENS,
        Parameter("voltage", parameters.path, "FILE", "complex samples along a last axis (.npy)"),
        Parameter("samples", values.count, "COUNT", "without a file: so many, with one impulse"),
        parameters.number("sample_rate", "the width of the band (MHz)", required=True),
        parameters.number("frequency", "its centre (MHz)", required=True),
        *plasma_parameters.PLACE,
        parameters.number("offset", "where the line of sight meets the lens (AU; default: 0)"),
        *parameters.OPTIONS_IN_PLANE,
        Parameter("channels", values.count, "COUNT", "of the picture (default: 64)"),
        parameters.output(_FORMATS),
    ),
    compute=_compute,
    formats=_FORMATS,
    check=_check,
)
