"""``lefschetz time-domain``: the response I(tau) of a gravitational lens to an impulse."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ...gw._time_domain import DEFAULT_TOL, time_domain
from .. import parameters, values
from ..command import Command, Job, Parameter
from ..curves import draw_along, layout
from ..grid import Grid, evaluate
from ..grid_files import CSV, NPZ, print_csv
from ..pictures import picture_formats, titled_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ABSCISSAE = ("tau", "y", "y2")


def _compute(job: Job) -> Grid:
    return replace(evaluate(time_domain, job, ("y", "y2", "tau")), real_name="response")


def _draw(grid: Grid) -> Figure:
    figure = titled_figure(grid.job, 7.5, 4, *_ABSCISSAE)
    height = grid.field.real / (2 * np.pi)
    draw_along(figure.subplots(), grid, height, r"$I(\tau) \, / \, 2 \pi$", _ABSCISSAE)
    return figure


_FORMATS = {".csv": CSV, ".npz": NPZ, **picture_formats(_draw, partial(layout, names=_ABSCISSAE))}

TIME_DOMAIN = Command(
    name="time-domain",
    summary="compute the response I(tau) of a gravitational lens to an impulse",
    examples=(
        "--lens point-mass --tau 0.01:100:1000:log --y 0.3",
        "--lens 'cis:0.05 + shear:0.15' --tau 0:1:2000 --y 0.1 --y2 0.05 -o images.png",
    ),
    parameters=(
        *parameters.LENS,
        parameters.axis("tau", "the time since the first image, in units of 4 G M (1 + z) / c^3"),
        *parameters.GRAVITATIONAL_SOURCE,
        Parameter("tol", values.positive, "TOL", "the error over max(1, I)", repr(DEFAULT_TOL)),
        *(option for option in parameters.OPTIONS if option.name in ("threads", "progress")),
        parameters.output(_FORMATS, "CSV"),
    ),
    compute=_compute,
    formats=_FORMATS,
    show=print_csv,
    uses_cluster=True,
)
