"""``lefschetz field``, ``map``, ``amplification`` and ``time-domain``: each fills a grid."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..._fields.field_1d import field_1d
from ..._fields.field_2d import field_2d
from ...gw._amplification import amplification
from ...gw._strain import reduced_frequency
from ...gw._time_domain import DEFAULT_TOL, time_domain
from .. import parameters, values
from ..command import Command, Job, Parameter, Writer
from ..grid import Grid, evaluate, print_csv, save_csv, save_fits, save_npz
from ..map_picture import LABEL, check_picture, draw_map
from ..parameters import KAPPA, LENS, NU, OPTIONS_IN_PLANE, TOL, axis, choice, number, output
from ..pictures import curves, picture_formats

_SOURCE = (
    axis("y", "the source's position along x, in Einstein radii"),
    axis("y2", "its position along y", "0"),
)


def _grid_command(
    *own: Parameter, draw: Callable[[Job, Grid], Any], fits: Writer | None = None, **others: Any
) -> Command:
    """A command that takes a lens and its `own` parameters, and whose result is a `Grid`."""
    formats = {".csv": save_csv, ".npz": save_npz} | ({".fits": fits} if fits else {})
    formats |= picture_formats(draw)
    return Command(
        parameters=(*LENS, *own, output(formats, "CSV")),
        formats=formats,
        show=print_csv,
        check_output=check_picture,
        uses_cluster=True,
        **others,
    )


def _field(job: Job) -> Grid:
    if reason := job.lens._why_not_1d:
        raise ValueError(f"the lens has no meaning in 1D: {reason}. Use the command map.")
    return evaluate(field_1d, job, ("kappa", "beta", "nu"), limits=job["limits"])


def _check_frequencies(job: Job) -> None:
    names = ("w", "mass", "frequencies", "z_lens")
    given = job.pick(*names).keys()
    if given != {"w"} and given - {"z_lens"} != {"mass", "frequencies"}:
        w, mass, frequencies, z = map(job.spell, names)
        raise ValueError(f"give either {w}, or {mass} and {frequencies} with an optional {z}.")


def _amplification(job: Job) -> Grid:
    def at_frequencies(lens: Any, *, frequencies: Any, **others: Any) -> Any:
        w = reduced_frequency(job["mass"], frequencies, job["z_lens"] or 0)
        return amplification(lens, w=w, **others)

    function = at_frequencies if job["w"] is None else amplification
    return evaluate(function, job, ("y", "y2", "w", "frequencies"), **job.pick("phase_zero"))


FIELD = _grid_command(
    KAPPA,
    axis("beta", "the position of the source"),
    NU,
    Parameter("limits", values.interval, "A:B", "the ends of the integral", "-inf:inf"),
    *parameters.OPTIONS,
    name="field",
    summary="compute the field E behind a 1D lens: a light curve, a spectrum or both",
    examples=(
        "--lens lorentzian --kappa 10 --beta -10:10:2001 --nu 100",
        "--lens simg:4 --kappa -10 --beta -10:10:2001 --nu 1,3,10 -o curves.png",
        "--lens gaussian --kappa 5 --beta 4 --nu 0.01:1000:500:log -o spectrum.npz",
        "--lens-file psi.csv --kappa 2 --beta -5:5:501 --nu 10 --tol 1e-4 -o curve.csv",
    ),
    compute=_field,
    draw=lambda job, grid: curves(job, grid, {LABEL: grid.magnification}),
)
MAP = _grid_command(
    KAPPA,
    axis("beta_x", "the source's x"),
    axis("beta_y", "the source's y", "0"),
    NU,
    *OPTIONS_IN_PLANE,
    choice("scale", ("log", "linear"), "log", "of the colours: "),
    Parameter("caustics", values.switch, None, "draw them on a picture", "true"),
    name="map",
    summary="compute the field E behind a 2D lens: a map, or a cut through one",
    examples=(
        "--lens simg:4 --kappa -10 --beta-x -10:10:400 --beta-y -10:10:400 --nu 3 -o map.png",
        "--lens 'lorentzian.scaled(1,0.5)' --kappa -2 --beta-x -3:3:128 --beta-y -3:3:128 "
        "--nu 10 -o map.fits",
        "--lens point-mass --kappa -1 --beta-x 0:3:301 --nu 20",
    ),
    compute=lambda job: evaluate(field_2d, job, ("kappa", "nu", "beta_y", "beta_x")),
    draw=draw_map,
    fits=save_fits,
)
AMPLIFICATION = _grid_command(
    *_SOURCE,
    Parameter("w", values.axis, "VALUES", "the frequency 8 pi G M (1 + z) f / c^3"),
    Parameter("frequencies", partial(values.axis, unit="Hz"), "VALUES", "in place of w: f (Hz)"),
    Parameter("mass", partial(values.positive, unit="solMass"), "NUMBER", "M (solar masses)"),
    number("z_lens", "and z (default: 0)"),
    number("phase_zero", "the phase at time zero (default: the first image's)"),
    *OPTIONS_IN_PLANE,
    name="amplification",
    summary="compute the factor F of a lensed gravitational wave; a strain takes conj(F)",
    examples=(
        "--lens point-mass --w 0.01:100:1000:log --y 0.3",
        "--lens sis --mass 1000 --z-lens 0.5 --frequencies 10:512:2000:log --y 0.3,1.2 -o sis.png",
        "--lens 'sis + shear:0.1,0.05' --w 0.1:30:200:log --y 0.3 --tol 1e-6 -o galaxy.npz",
    ),
    check=_check_frequencies,
    compute=_amplification,
    draw=lambda job, f: curves(job, f, {"$|F|$": np.abs(f.field), r"$\arg F$": np.angle(f.field)}),
)
TIME_DOMAIN = _grid_command(
    axis("tau", "the time since the first image, in units of 4 G M (1 + z) / c^3"),
    *_SOURCE,
    replace(TOL, help="the error over max(1, I)", default=repr(DEFAULT_TOL)),
    *parameters.WORK,
    name="time-domain",
    summary="compute the response I(tau) of a gravitational lens to an impulse",
    examples=(
        "--lens point-mass --tau 0.01:100:1000:log --y 0.3",
        "--lens 'cis:0.05 + shear:0.15' --tau 0:1:2000 --y 0.1 --y2 0.05 -o images.png",
    ),
    compute=lambda job: evaluate(time_domain, job, ("y", "y2", "tau"))._replace(name="response"),
    draw=lambda job, i: curves(job, i, {r"$I(\tau) \, / \, 2 \pi$": i.field.real / (2 * np.pi)}),
)
