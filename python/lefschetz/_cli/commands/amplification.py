"""``lefschetz amplification``: the factor F by which a lens changes a gravitational wave."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._lenses.lens import Lens
from ...gw._amplification import amplification
from ...gw._strain import reduced_frequency
from .. import parameters, values
from ..command import Command, Job, Parameter
from ..curves import draw_along, layout
from ..grid import Grid, evaluate
from ..grid_files import CSV, NPZ, print_csv
from ..pictures import picture_formats, titled_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PHYSICAL = ("mass", "frequencies", "z_lens")


def _check(job: Job) -> None:
    given = job.pick("w", *_PHYSICAL).keys()
    if given != {"w"} and given - {"z_lens"} != {"mass", "frequencies"}:
        w, mass, frequencies, z = map(job.spell, ("w", *_PHYSICAL))
        raise ValueError(f"give either {w}, or {mass} and {frequencies} with an optional {z}.")


def _abscissae(job: Job) -> tuple[str, ...]:
    return ("frequencies" if job["w"] is None else "w", "y", "y2")


def _compute(job: Job) -> Grid:
    def at_frequencies(lens: Lens, *, frequencies: Any, **others: Any) -> Any:
        w = reduced_frequency(job["mass"], frequencies, job["z_lens"] or 0)
        return amplification(lens, w=w, **others)

    frequency, *source = _abscissae(job)
    function = amplification if frequency == "w" else at_frequencies
    return evaluate(function, job, (*source, frequency), **job.pick("phase_zero"))


def _draw(grid: Grid) -> Figure:
    names = _abscissae(grid.job)
    figure = titled_figure(grid.job, 7.5, 5.8, *grid.job.pick("mass", "z_lens"), *names)
    upper, lower = figure.subplots(2, 1, sharex=True)
    draw_along(upper, grid, np.abs(grid.field), "$|F|$", names)
    draw_along(lower, grid, np.angle(grid.field), r"$\arg F$", names)
    upper.set_xlabel("")
    if legend := lower.get_legend():
        legend.remove()
    return figure


_FORMATS = {".csv": CSV, ".npz": NPZ}
_FORMATS |= picture_formats(_draw, lambda job: layout(job, _abscissae(job)))

AMPLIFICATION = Command(
    name="amplification",
    summary="compute the factor F of a lensed gravitational wave; a strain takes conj(F)",
    examples=(
        "--lens point-mass --w 0.01:100:1000:log --y 0.3",
        "--lens sis --mass 1000 --z-lens 0.5 --frequencies 10:512:2000:log --y 0.3,1.2 -o sis.png",
        "--lens 'sis + shear:0.1,0.05' --w 0.1:30:200:log --y 0.3 --tol 1e-6 -o galaxy.npz",
    ),
    parameters=(
        *parameters.LENS,
        *parameters.GRAVITATIONAL_SOURCE,
        Parameter("w", values.axis, "VALUES", "the frequency 8 pi G M (1 + z) f / c^3"),
        Parameter(
            "frequencies", partial(values.axis, unit="Hz"), "VALUES", "in place of w: f (Hz)"
        ),
        Parameter(
            "mass",
            partial(values.positive, unit="solMass"),
            "NUMBER",
            "with these, M (solar masses)",
        ),
        parameters.number("z_lens", "and z (default: 0)"),
        parameters.number("phase_zero", "the phase at time zero (default: the first image's)"),
        *parameters.OPTIONS_IN_PLANE,
        parameters.output(_FORMATS, "CSV"),
    ),
    check=_check,
    compute=_compute,
    formats=_FORMATS,
    show=print_csv,
    uses_cluster=True,
)
