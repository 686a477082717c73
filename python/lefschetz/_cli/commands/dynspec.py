"""``lefschetz dynspec``: the dynamic spectrum behind a plasma lens."""

from __future__ import annotations

import tomllib
import warnings
from dataclasses import replace
from pathlib import Path
from textwrap import shorten
from typing import Any, cast

import numpy as np

from ... import gw, plasma
from ..._base.extras import require
from ..._calls.lazy import CHUNKS_PER_WORKER
from ..._calls.options import Keywords
from ..._sightline.geometry import Geometry
from ...plasma._layers import AT_REST, Layers
from ...plasma._pixels import in_steps
from ...plasma._settings import Averages
from ...plasma._spectrum import observed
from ..command import Command, Job, Parameter, reworded
from ..job_lens import written_lens
from ..parameters import OPTIONS_IN_PLANE, PLACE, PLASMA_LENS, axis, number, output
from ..pictures import ENDINGS, picture_formats, titled_figure
from ..values import switch

_AXES = ("frequencies", "times")
_AVERAGES = (
    number("channel_width", "average over this band (MHz)"),
    number("sample_time", "average over this time (s)"),
    number("source_size", "average over a Gaussian source (sigma, microarcseconds)"),
)
_VELOCITY = number("velocity", "of the line of sight across the lens (km/s)", required=True)
_SETTINGS = (*PLACE, _VELOCITY, *_AVERAGES)
_OF_TWO = (
    number("offset", "with a far layer: where the line of sight is at time 0 (AU)"),
    number("angle", "with a far layer: the direction along which it varies (radians)"),
)
_NEEDED = ("dm", "size", "d_lens", "velocity")  # by each of two screens
_OF_A_LAYER = (*_NEEDED, "offset", "angle", "mass", "z", "impact")
_OF_ALL_LAYERS = tuple(p.name for p in _AVERAGES)
_NOT_ON_A_LINE = ("stars_", "halos_", "convergence_", "turbulence_axial_ratio", "turbulence_angle")
# The second of two screens has each parameter of the first, after "far_".
_FAR = tuple(
    replace(p, name=f"far_{p.name}", help="the same for a second, farther layer", required=False)
    for p in (*PLASMA_LENS, *_SETTINGS, *_OF_TWO)
    if p.name in _NEEDED or (p not in _SETTINGS and not p.name.startswith(_NOT_ON_A_LINE))
)
_LONGEST_LAYER = 10_000  # characters


def _layer(job: Job) -> Any:
    """A layer of plasma if there is a dm, and of mass if there is a mass."""
    given = job.pick(*_OF_A_LAYER)
    if ("dm" in given) == ("mass" in given):
        raise ValueError("each needs either a dm or a mass.")
    if "dm" in given and "size" not in given:
        raise ValueError("one that has a dm needs a size.")
    with reworded(job.in_users_words):
        return (plasma.Layer if "dm" in given else gw.Layer)(job.lens, **given)


def _layer_keys(text: str) -> Any:
    try:
        return tomllib.loads(f"layer = {{{text[:_LONGEST_LAYER]}}}")["layer"]
    except (tomllib.TOMLDecodeError, RecursionError):
        raise ValueError('write its keys as in: lens = "gaussian", dm = 1e-6, size = 1') from None


def _check(job: Job) -> None:
    """Leaves the parameters of a far layer, if there is one, in the job as a job of their own."""
    if job["layers"]:
        names = [p.name for p in (*PLASMA_LENS, *PLACE, _VELOCITY, *_OF_TWO, *_FAR)]
        job.refuse(f"beside {job.spell('layers')}", *(n for n in names if n != "d_source"))
        job.inputs.extend(path for layer in job["layers"] for path in layer.inputs)
        job.values["lens"] = job["layers"][0]["lens"]  # for the title of a picture
        return
    job.refuse(f"without {job.spell('layers')}", "z_source")
    if not job.pick(*(p.name for p in _FAR)):
        job.refuse("without a far layer", "offset", "angle")
        return
    job.refuse("with a far layer", "impact", "z_lens", "d_ls")
    if missing := [job.spell(f"far_{name}") for name in _NEEDED if job[f"far_{name}"] is None]:
        raise ValueError(f"the far layer needs {', '.join(missing)}.")
    given = {p.name.removeprefix("far_"): job[p.name] for p in _FAR}
    far = replace(job, values=given, spell=lambda name: job.spell(f"far_{name}"))
    given["lens"] = written_lens(far, None)
    job.values["far_lens"] = far


def _compute(job: Job) -> plasma.DynamicSpectrum:
    axes, averages = job.pick(*_AXES), job.pick(*_OF_ALL_LAYERS)
    if job.workers:
        band = np.atleast_1d(job["frequencies"])
        length = -(-band.size // (CHUNKS_PER_WORKER * job.workers))
        axes["frequencies"] = require("dask.array", "--scheduler").from_array(band, length)
    given = axes | averages | job.pick("d_source") | job.options
    if job["layers"]:
        geometry = Geometry.of(map(_layer, job["layers"]), job["d_source"], job["z_source"], None)
        model = Layers(geometry, Averages.among(averages), *AT_REST)
        spectrum = observed(model, axes["frequencies"], axes["times"], cast(Keywords, job.options))
    elif job["far_lens"]:
        spectrum = plasma.two_screens(_layer(job), _layer(job["far_lens"]), **given)
    else:
        given |= job.pick(*(p.name for p in _SETTINGS))
        spectrum = plasma.dynamic_spectrum(job.lens, **given)
    spectrum = spectrum.compute()
    if spectrum.notice:
        warnings.warn(spectrum.notice, stacklevel=1)
    return spectrum


def _save(job: Job, spectrum: plasma.DynamicSpectrum, path: Path) -> None:
    spectrum.save(path, **job.pick("mjd"))


def _check_output(job: Job, ending: str) -> None:
    for name in _AXES:
        if ending == ".dynspec" and np.unique(job[name]).size < job[name].size:
            raise ValueError(f"it cannot hold the same one of {job.spell(name)} twice.")
        if ending in ENDINGS and job["secondary"] and not in_steps(np.sort(job[name], axis=None)):
            raise ValueError(f"{job.spell('secondary')} needs an even range of {job.spell(name)}.")


def _draw(job: Job, spectrum: plasma.DynamicSpectrum) -> Any:
    rows = 2 if job["secondary"] else 1
    figure = titled_figure(job, 7.5, 0.9 + 3.9 * rows)
    # The figure's title names the first lens.
    behind = f"before {shorten(job['far_lens']['lens'].title, 60)}" if job["far_lens"] else ""
    behind = f"among {len(job['layers'])} layers" if job["layers"] else behind
    spectrum._draw(behind, figure.add_subplot(rows, 1, 1), {})
    if job["secondary"]:
        spectrum.secondary_spectrum().plot(figure.add_subplot(rows, 1, 2))
    return figure


_FORMATS = dict.fromkeys((".npz", ".csv", ".fits", ".dynspec"), _save) | picture_formats(_draw)
_LAYER_KEYS = (*PLASMA_LENS, *(number(name, "") for name in _OF_A_LAYER))
_LAYERS = Parameter(
    "layers",
    _layer_keys,
    "KEYS",
    "one of any number of layers, in place of the one lens: the keys of its lens, dm or mass, "
    "d_lens or z, size, velocity, offset, impact and angle",
    repeats=True,
    table=Command("a layer", "", (), _LAYER_KEYS, _layer, check=_layer),
)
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
        *PLASMA_LENS,
        axis("frequencies", "the centres of the channels (MHz)"),
        axis("times", "from the passage of the lens's centre (s)"),
        *(replace(p, unless="layers") for p in _SETTINGS),
        *_OF_TWO,
        *_FAR,
        _LAYERS,
        number("z_source", "with layers: the redshift of the source"),
        *OPTIONS_IN_PLANE,
        number("mjd", "the date of time 0 (default in .dynspec and .fits: 60000)"),
        Parameter("secondary", switch, None, "add the secondary spectrum to a picture"),
        output(_FORMATS),
    ),
    compute=_compute,
    formats=_FORMATS,
    check=_check,
    check_output=_check_output,
    uses_cluster=True,
)
