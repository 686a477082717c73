"""``lefschetz burst``: a burst's baseband voltages behind a plasma lens."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ... import plasma
from ..._base.array_file import read_array, require_at_most
from ..._base.spelling import concerning
from ..command import Command, Job, Parameter, reworded
from ..parameters import OPTIONS_IN_PLANE, PLACE, PLASMA_LENS, axis, number, output
from ..pictures import picture_formats, titled_figure
from ..values import MAX_POINTS, path, whole

_BAND = ("sample_rate", "frequency")
_IMPULSE_AT = 0.1  # of the segment, so that an image which comes early is seen too
_axis = partial(whole, least=-99, most=99)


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
    if job["voltage"] is None:
        job.refuse(f"without {job.spell('voltage')}", "axis")
    job.inputs.extend(job.pick("voltage").values())


def _voltage(job: Job) -> Any:
    if job["voltage"] is None:
        most = max(np.size(job[name]) for name in _BAND)
        channels = (most,) if most > 1 else ()
        require_at_most((*channels, job["samples"]), MAX_POINTS)
        impulse = np.zeros((*channels, job["samples"]), complex)
        impulse[..., int(_IMPULSE_AT * job["samples"])] = 1
        return impulse
    with concerning(job["voltage"]):
        return read_array(job["voltage"], MAX_POINTS)[0]


def _compute(job: Job) -> Any:
    voltage = _voltage(job)
    given = _band(job, voltage.shape) | job.pick("offset", *(p.name for p in PLACE))
    with reworded(lambda message: message.replace("axis=", f"{job.spell('axis')}=")):
        return plasma.lensed(voltage, lens=job.lens, **given, **job.options)


def _save(job: Job, voltage: Any, path: Path) -> None:
    with path.open("wb") as stream:
        np.save(stream, voltage)


def _draw(job: Job, voltage: Any) -> Any:
    ax = titled_figure(job, 7.5, 4.5).add_subplot()
    plasma.waterfall(voltage, **_band(job, voltage.shape), **job.pick("channels"), ax=ax)
    return ax.figure


_FORMATS = {".npy": _save, **picture_formats(_draw)}

BURST = Command(
    name="burst",
    summary="pass the baseband voltages of a burst through a plasma lens",
    examples=(
        "--lens gaussian --dm 0.02 --size 1 --d-lens 0.5 --d-source 1 --offset 7 --frequency 700 "
        "--sample-rate 8 --samples 8192 -o echoes.png",
    ),
    parameters=(
        *PLASMA_LENS,
        Parameter("voltage", path, "FILE", "the samples (.npy)"),
        Parameter("axis", _axis, "NUMBER", "that of time in the file, from 0 (default: the last)"),
        Parameter("samples", whole, "COUNT", "without a file: so many, with one impulse"),
        axis("sample_rate", "the width of the band (MHz); below 0, a lower sideband"),
        axis("frequency", "its centre, or that of each channel of the data (MHz)"),
        *PLACE,
        number("offset", "where the line of sight meets the lens (AU; default: 0)"),
        *OPTIONS_IN_PLANE,
        Parameter("channels", whole, "COUNT", "of the picture, in each band (default: 64)"),
        output(_FORMATS),
    ),
    compute=_compute,
    formats=_FORMATS,
    check=_check,
)
