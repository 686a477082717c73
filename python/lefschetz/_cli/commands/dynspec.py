"""``lefschetz dynspec``: the dynamic spectrum behind a plasma lens."""

from __future__ import annotations

import re
import warnings
from dataclasses import replace
from pathlib import Path
from textwrap import shorten
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from ... import plasma
from ..._calls.options import Keywords
from ..._sightline.geometry import Geometry
from ...plasma._layers import AT_REST, Layers
from ...plasma._pixels import in_steps
from ...plasma._settings import Averages
from ...plasma._spectrum import observed
from .. import parameters, plasma_parameters
from ..cluster import in_bands
from ..command import Command, Format, Job, Parameter
from ..job_lens import written_lens
from ..layers import LAYERS, Z_SOURCE, layer_of
from ..pictures import picture_formats, titled_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_AXES = ("frequencies", "times")
_AVERAGES = (
    plasma_parameters.number("channel_width", "average over this band (MHz)"),
    plasma_parameters.number("sample_time", "average over this time (s)"),
    plasma_parameters.number(
        "source_size", "average over a Gaussian source (sigma, microarcseconds)"
    ),
)
_SETTINGS = (
    *plasma_parameters.PLACE,
    plasma_parameters.number(
        "velocity", "of the line of sight across the lens (km/s)", required=True
    ),
    *_AVERAGES,
)
_OF_LAYERS_ONLY = (
    plasma_parameters.number(
        "offset", "with a far layer: where the line of sight is at time 0 (AU)"
    ),
    plasma_parameters.number(
        "angle", "with a far layer: the direction along which it varies (radians)"
    ),
)
_NEEDED = ("dm", "size", "d_lens", "velocity")  # by each layer
_OF_A_LAYER = (*_NEEDED, "offset", "angle")
_NOT_FOR_LAYERS = ("impact", "z_lens", "d_ls")
_OF_ANY_LAYERS = tuple(p.name for p in _AVERAGES)
_NOT_ON_A_LINE = ("stars_", "halos_", "convergence_", "turbulence_axial_ratio", "turbulence_angle")
# The second of two screens has each parameter of the first, after "far_".
_FAR = tuple(
    replace(p, name=f"far_{p.name}", help="the same for a second, farther layer", required=False)
    for p in (*plasma_parameters.LENS, *_SETTINGS, *_OF_LAYERS_ONLY)
    if p.name in _OF_A_LAYER
    or (p in plasma_parameters.LENS and not p.name.startswith(_NOT_ON_A_LINE))
)


class _Result(NamedTuple):
    job: Job
    spectrum: plasma.DynamicSpectrum


def _check(job: Job) -> None:
    """Leaves the far layer's lens, if there is one, in the job."""
    if job["layers"]:
        of_one_lens = (*plasma_parameters.LENS, *_SETTINGS, *_OF_LAYERS_ONLY, *_FAR)
        for name in job.pick(*(p.name for p in of_one_lens)):
            if name not in ("d_source", *_OF_ANY_LAYERS):
                raise ValueError(f"{job.spell(name)} has no meaning beside {job.spell('layers')}.")
        job.inputs.extend(path for layer in job["layers"] for path in layer.inputs)
        job.values["lens"] = job["layers"][0]["lens"]  # for the title of a picture
        return
    if job["z_source"] is not None:
        raise ValueError(f"{job.spell('z_source')} has no meaning without {job.spell('layers')}.")
    far_flags = job.pick(*(p.name for p in _FAR))
    misplaced = job.pick(*(_NOT_FOR_LAYERS if far_flags else (p.name for p in _OF_LAYERS_ONLY)))
    for name in misplaced:
        how = "with" if far_flags else "without"
        raise ValueError(f"{job.spell(name)} has no meaning {how} a far layer.")
    if not far_flags:
        return
    if missing := [job.spell(f"far_{name}") for name in _NEEDED if job[f"far_{name}"] is None]:
        raise ValueError(f"the far layer needs {', '.join(missing)}.")
    far = {p.name.removeprefix("far_"): job[p.name] for p in _FAR}
    view = Job(job.command, far, lambda name: job.spell(f"far_{name}"), job.inputs)
    job.values["far_lens"] = written_lens(view, None)


def _layer(job: Job, prefix: str) -> plasma.Layer:
    given = job.pick(*(prefix + name for name in _OF_A_LAYER))
    try:
        return plasma.Layer(
            job[f"{prefix}lens"].lens, **{k.removeprefix(prefix): v for k, v in given.items()}
        )
    except ValueError as problem:
        raise ValueError(re.sub(f"^(?=({'|'.join(_OF_A_LAYER)}) )", prefix, str(problem))) from None


def _compute(job: Job) -> _Result:
    given = job.pick(*_AXES) | job.options
    if job.workers:
        given["frequencies"] = in_bands(job["frequencies"], job.workers)
    if job["layers"]:
        geometry = Geometry.of(map(layer_of, job["layers"]), job["d_source"], job["z_source"], None)
        model = Layers(geometry, Averages.among(job.pick(*_OF_ANY_LAYERS)), AT_REST, np.zeros(1))
        spectrum = observed(
            model, given["frequencies"], given["times"], cast(Keywords, job.options)
        )
    elif job["far_lens"] is None:
        spectrum = plasma.dynamic_spectrum(
            job.lens, **job.pick(*(p.name for p in _SETTINGS)), **given
        )
    else:
        spectrum = plasma.two_screens(
            _layer(job, ""), _layer(job, "far_"), **job.pick("d_source", *_OF_ANY_LAYERS), **given
        )
    spectrum = spectrum.compute()
    if spectrum.notice:
        warnings.warn(spectrum.notice, stacklevel=1)
    return _Result(job, spectrum)


def _save(result: _Result, path: Path) -> None:
    result.spectrum.save(path, **result.job.pick("mjd"))


def _check_psrflux(job: Job) -> None:
    for name in _AXES:
        if np.unique(job[name]).size < job[name].size:
            raise ValueError(f"it cannot hold the same one of {job.spell(name)} twice.")


def _check_picture(job: Job) -> None:
    for name in _AXES if job["secondary"] else ():
        if in_steps(np.sort(np.ravel(job[name]))) is None:
            raise ValueError(f"{job.spell('secondary')} needs an even range of {job.spell(name)}.")


def _draw(result: _Result) -> Figure:
    job, spectrum = result
    rows = 2 if job["secondary"] else 1
    figure = titled_figure(job, 7.5, 0.9 + 3.9 * rows)
    # The figure's title names the first lens.
    behind = f"before {shorten(job['far_lens'].title, 60)}" if job["far_lens"] else ""
    behind = f"among {len(job['layers'])} layers" if job["layers"] else behind
    spectrum._draw(behind, figure.add_subplot(rows, 1, 1), {})
    if job["secondary"]:
        spectrum.secondary_spectrum().plot(figure.add_subplot(rows, 1, 2))
    return figure


_FORMATS = {
    ".npz": Format(_save),
    ".csv": Format(_save),
    ".fits": Format(_save),
    ".dynspec": Format(_save, _check_psrflux),
    **picture_formats(_draw, _check_picture),
}
_EVENT = "--dm 5e-6 --size 0.02 --d-lens 0.5 --d-source 1 --velocity 50"

DYNSPEC = Command(
    name="dynspec",
    summary="compute the dynamic spectrum of a pulsar or a burst behind a plasma lens",
    examples=(
        f"--lens gaussian {_EVENT} --frequencies 800:1600:256 --times -5e5:5e5:640 -o event.png",
        f"--lens gaussian {_EVENT} --frequencies 800:1600:33 --channel-width 25 "
        "--times -5e5:5e5:640 -o event.fits -o event.dynspec",
        f"--turbulence 4096 --turbulence-spacing 0.1 {_EVENT} --far-lens gaussian --far-dm 3e-6 "
        "--far-size 0.02 --far-d-lens 0.8 --far-velocity 20 --far-angle 1 "
        "--frequencies 1400:1450:64 --times 0:2e5:512 --tol 1e-4 -o two.png",
    ),
    parameters=(
        *plasma_parameters.LENS,
        plasma_parameters.axis("frequencies", "the centres of the channels (MHz)"),
        plasma_parameters.axis("times", "from the passage of the lens's centre (s)"),
        *(replace(p, unless=LAYERS.name) for p in _SETTINGS),
        *_OF_LAYERS_ONLY,
        *_FAR,
        LAYERS,
        Z_SOURCE,
        *parameters.OPTIONS_IN_PLANE,
        parameters.number("mjd", "the date of time 0 (default in .dynspec and .fits: 60000)"),
        Parameter("secondary", parameters.switch, None, "add the secondary spectrum to a picture"),
        parameters.output(_FORMATS),
    ),
    compute=_compute,
    formats=_FORMATS,
    check=_check,
    uses_cluster=True,
)
