"""``lefschetz burst``: a burst's baseband voltages behind a plasma lens."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ... import plasma
from ..._base.array_file import read_array, require_at_most
from ..._base.spelling import quoted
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


def _axis(text: str) -> int:
    if not re.fullmatch("-?[0-9]{1,2}", text):
        raise ValueError(f"{quoted(text)} is not the number of an axis, such as 0 or -1.")
    return int(text)


def _band(job: Job, shape: tuple[int, ...]) -> dict[str, Any]:
    """The keywords for voltages of this shape. A list runs along the axis that is as long."""
    band = job.pick("axis")
    time = band.get("axis", -1) % max(len(shape), 1)
    others = shape[:time] + shape[time + 1 :]
    for name in _BAND:
        given = np.ravel(job[name])
        if given.size > 1 and others.count(given.size) != 1:
            raise ValueError(
                f"{job.spell(name)} has {given.size} values, so one axis beside that of time must "
                f"be as long; but the voltages have the shape {shape}. See {job.spell('axis')}."
            )
        band[name] = given.reshape([n if n == given.size else 1 for n in others])
    return band


def _check(job: Job) -> None:
    if (job["voltage"] is None) == (job["samples"] is None):
        raise ValueError(f"give either {job.spell('voltage')}, or {job.spell('samples')}.")
    if job["voltage"] is None and job["axis"] is not None:
        raise ValueError(f"{job.spell('axis')} has no meaning without {job.spell('voltage')}.")
    if job["voltage"]:
        job.inputs.append(job["voltage"])


def _voltage(job: Job) -> Any:
    if job["voltage"] is None:
        most = max(np.size(job[name]) for name in _BAND)
        channels = (most,) if most > 1 else ()
        require_at_most((*channels, job["samples"]), values.MAX_POINTS)
        impulse = np.zeros((*channels, job["samples"]), complex)
        impulse[..., int(_IMPULSE_AT * job["samples"])] = 1
        return impulse
    try:
        return read_array(job["voltage"], values.MAX_POINTS)
    except ValueError as problem:
        raise ValueError(f"{job['voltage']}: {problem}") from None


def _compute(job: Job) -> _Result:
    voltage = _voltage(job)
    given = _band(job, voltage.shape) | job.pick(
        "offset", *(p.name for p in plasma_parameters.PLACE)
    )
    try:
        return _Result(job, plasma.lensed(voltage, lens=job.lens, **given, **job.options))
    except ValueError as problem:
        raise ValueError(str(problem).replace("axis=", f"{job.spell('axis')}=")) from None


def _save(result: _Result, path: Path) -> None:
    with path.open("wb") as stream:
        np.save(stream, result.voltage)


def _draw(result: _Result) -> Figure:
    job, voltage = result
    figure = titled_figure(job, 7.5, 4.5)
    plasma.waterfall(
        voltage, **_band(job, voltage.shape), **job.pick("channels"), ax=figure.add_subplot()
    )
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
        Parameter("voltage", parameters.path, "FILE", "complex samples (.npy)"),
        Parameter("axis", _axis, "NUMBER", "that of time in the file, from 0 (default: the last)"),
        Parameter("samples", values.count, "COUNT", "without a file: so many, with one impulse"),
        plasma_parameters.axis(
            "sample_rate", "the width of the band (MHz); below 0, a lower sideband"
        ),
        plasma_parameters.axis(
            "frequency", "its centre, or that of each channel of the data (MHz)"
        ),
        *plasma_parameters.PLACE,
        plasma_parameters.number(
            "offset", "where the line of sight meets the lens (AU; default: 0)"
        ),
        *parameters.OPTIONS_IN_PLANE,
        Parameter("channels", values.count, "COUNT", "of the picture, in each band (default: 64)"),
        parameters.output(_FORMATS),
    ),
    compute=_compute,
    formats=_FORMATS,
    check=_check,
)
