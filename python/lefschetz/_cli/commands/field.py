"""``lefschetz field``: the field behind a lens on a line."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from ..._fields.field_1d import field_1d
from .. import parameters, values
from ..command import Command, Job, Parameter
from ..curves import draw_along, layout
from ..grid import Grid, evaluate
from ..grid_files import CSV, NPZ, print_csv
from ..pictures import picture_formats, titled_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_AXES = ("kappa", "beta", "nu")
_ABSCISSAE = ("beta", "nu", "kappa")


def _check(job: Job) -> None:
    if reason := job.lens._why_not_1d:
        raise ValueError(f"the lens has no meaning in 1D: {reason}. Use the command map.")


def _compute(job: Job) -> Grid:
    return evaluate(field_1d, job, _AXES, limits=job["limits"])


def _draw(grid: Grid) -> Figure:
    figure = titled_figure(grid.job, 7.5, 4, *_AXES)
    draw_along(figure.subplots(), grid, grid.magnification, "magnification $|E|^2$", _ABSCISSAE)
    return figure


_FORMATS = {".csv": CSV, ".npz": NPZ, **picture_formats(_draw, partial(layout, names=_ABSCISSAE))}

FIELD = Command(
    name="field",
    summary="compute the field E behind a 1D lens: a light curve, a spectrum or both",
    examples=(
        "--lens lorentzian --kappa 10 --beta -10:10:2001 --nu 100",
        "--lens simg:4 --kappa -10 --beta -10:10:2001 --nu 1,3,10 -o curves.png",
        "--lens gaussian --kappa 5 --beta 4 --nu 0.01:1000:500:log -o spectrum.npz",
        "--lens-file psi.csv --kappa 2 --beta -5:5:501 --nu 10 --tol 1e-4 -o curve.csv",
    ),
    parameters=(
        *parameters.LENS,
        parameters.KAPPA,
        parameters.axis("beta", "the position of the source"),
        parameters.NU,
        Parameter("limits", values.interval, "A:B", "the ends of the integral", "-inf:inf"),
        *parameters.OPTIONS,
        parameters.output(_FORMATS, "CSV"),
    ),
    check=_check,
    compute=_compute,
    formats=_FORMATS,
    show=print_csv,
    uses_cluster=True,
)
