"""``lefschetz dynspec``: the dynamic spectrum behind a plasma lens."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ... import plasma
from ...plasma._pixels import lattice
from .. import parameters
from ..cluster import in_bands
from ..command import Command, Format, Job, Parameter
from ..grid_files import FITS
from ..pictures import picture_formats, titled_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_AXES = ("frequencies", "times")
_SETTINGS = (
    parameters.number("dm", "the column of electrons where psi = 1 (pc/cm^3)", required=True),
    parameters.number("size", "the length that x = 1 stands for (AU)", required=True),
    parameters.number("d_lens", "the distance to the lens (kpc)", required=True),
    parameters.number("d_source", "the distance to the source (kpc)", required=True),
    parameters.number("velocity", "of the line of sight across the lens (km/s)", required=True),
    parameters.number("impact", "the miss distance (AU), which makes the lens 2D"),
    parameters.number("z_lens", "the redshift of the lens (default: 0)"),
    parameters.number("d_ls", "from the lens to the source (kpc; default: the difference)"),
    parameters.number("channel_width", "average over this band (MHz)"),
    parameters.number("sample_time", "average over this time (s)"),
    parameters.number("source_size", "average over a Gaussian source (sigma, microarcseconds)"),
)


class _Result(NamedTuple):
    job: Job
    spectrum: plasma.DynamicSpectrum


def _compute(job: Job) -> _Result:
    given = job.pick(*_AXES, *(setting.name for setting in _SETTINGS))
    if job.workers:
        given["frequencies"] = in_bands(job["frequencies"], job.workers)
    spectrum = plasma.dynamic_spectrum(job.lens, **given, **job.options).compute()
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
        if lattice(np.sort(np.ravel(job[name]))) is None:
            raise ValueError(f"{job.spell('secondary')} needs an even range of {job.spell(name)}.")


def _draw(result: _Result) -> Figure:
    job, spectrum = result
    rows = 2 if job["secondary"] else 1
    figure = titled_figure(job, 7.5, 0.9 + 3.9 * rows)
    spectrum._draw("", figure.add_subplot(rows, 1, 1), {})  # the figure's title names the lens
    if job["secondary"]:
        spectrum.secondary_spectrum().plot(figure.add_subplot(rows, 1, 2))
    return figure


_FORMATS = {
    ".npz": Format(_save),
    ".csv": Format(_save),
    ".fits": Format(_save, FITS.check),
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
    ),
    parameters=(
        *parameters.LENS,
        parameters.axis("frequencies", "the centres of the channels (MHz)"),
        parameters.axis("times", "from the passage of the lens's centre (s)"),
        *_SETTINGS,
        *parameters.OPTIONS,
        parameters.number("mjd", "the date of time 0, for .dynspec and .fits (default: 60000)"),
        Parameter("secondary", parameters.switch, None, "add the secondary spectrum to a picture"),
        parameters.output(_FORMATS),
    ),
    compute=_compute,
    formats=_FORMATS,
    uses_cluster=True,
)
