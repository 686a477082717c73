"""``lefschetz thimbles`` and ``explore``: the images and the contour of one integral."""

from __future__ import annotations

import json
import math
from functools import partial
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from ..._base.spelling import quoted
from ..._thimbles import Thimbles, radial_thimbles, thimbles
from ..._thimbles.explore import NO_DISPLAY, explore, has_display
from .. import values
from ..command import Command, Job, Parameter
from ..parameters import KAPPA, LENS, choice, number, output
from ..pictures import picture_formats, titled_figure

FORMAT_VERSION = 1
_flow_lines = partial(values.whole, least=0, most=1000)
_SETTINGS = ("kappa", "beta", "beta_y", "theta")
_IMAGE_KEYS = ("z", "phase", "magnification", "slope", "multiplicity", "is_real", "effective")

# The thimbles; and with a nu, the field, its error and each image's contribution.
_Result = tuple[Thimbles, dict[str, Any]]


def _check(job: Job) -> None:
    for name, needs in (("beta_y", "theta"), ("tol", "nu")):
        if job[needs] is None:
            job.refuse(f"without {job.spell(needs)}", name)
    if job["theta"] is not None and job["limits"] is not None:
        raise ValueError(f"a ray runs from 0 to infinity, and takes no {job.spell('limits')}.")
    if job["theta"] is None and (reason := job.lens._why_not_1d):
        ray = job.spell("theta")
        raise ValueError(f"the lens has no meaning in 1D: {reason}. Choose a ray with {ray}.")


def _compute(job: Job) -> _Result:
    if job["theta"] is None:
        found = thimbles(job.lens, **job.pick("kappa", "beta", "limits", "method"))
    else:
        source = {"beta_x": job["beta"], "beta_y": job["beta_y"] or 0.0}
        found = radial_thimbles(job.lens, **source, **job.pick("kappa", "theta", "method"))
    if job["nu"] is None:
        return found, {}
    field, error = found.field(job["nu"], **job.pick("tol"), return_error=True)
    parts = found.contributions(job["nu"], **job.pick("tol"))
    return found, {"field": field, "error": error, "contributions": parts}


def _print(result: _Result, stream: TextIO) -> None:
    """A table of the stationary points, for people to read."""
    images, integral = result[0].images, result[1]
    columns = {
        "z": [_text(image.z) for image in images],
        "effective": ["yes" if image.effective else "no" for image in images],
        "phase": [_text(image.phase) for image in images],
        "magnification": [_text(image.magnification) for image in images],
        "slope": [_text(image.slope) for image in images],
        "crossings": [",".join(map(_text, image.crossings)) or "-" for image in images],
    }
    if any(image.multiplicity > 1 for image in images):
        columns["multiplicity"] = [str(image.multiplicity) for image in images]
    if integral:
        columns["contribution"] = list(map(_text, integral["contributions"]))
    widths = [max(map(len, [name, *cells])) for name, cells in columns.items()]
    for row in [list(columns), *zip(*columns.values(), strict=True)]:
        print("  ".join(map(str.rjust, row, widths)), file=stream)
    if integral:
        field, error = _text(integral["field"], digits=15), integral["error"]
        print(f"\nfield: {field}, with an error of {error:.1e}", file=stream)


def _text(number: complex, digits: int = 8) -> str:
    real, imaginary = number.real, number.imag
    return f"{real:z.{digits}g}" + (f"{imaginary:+.{digits}g}j" if imaginary else "")


def _write_json(job: Job, result: _Result, path: Path) -> None:
    thimbles, integral = result
    images = [
        {key: getattr(image, key) for key in (*_IMAGE_KEYS, "crossings")}
        | {"phase": complex(image.phase), "magnification": complex(image.magnification)}
        for image in thimbles.images
    ]
    content = {"format_version": FORMAT_VERSION, "lens": job["lens"].title}
    content |= job.pick(*_SETTINGS, "limits", "method", "nu") | integral
    content |= {"poles": thimbles.poles, "images": images, "contour": thimbles.contour}
    path.write_text(json.dumps(_plain(content)) + "\n", encoding="ascii")


def _plain(value: Any) -> Any:
    """As JSON holds it: a complex number is [re, im], and an infinite one is null."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    if isinstance(value, float | complex) and not math.isfinite(abs(value)):
        return None
    return [value.real, value.imag] if isinstance(value, complex) else value


def _draw(job: Job, result: _Result) -> Any:
    figure = titled_figure(job, 7, 6, *job.pick(*_SETTINGS))
    landscape = None if job["landscape"] == "none" else job["landscape"]
    result[0].plot(figure.subplots(), landscape=landscape, **job.pick("flow_lines", "extent"))
    return figure


def _extent(text: str) -> tuple[float, ...]:
    sides = tuple(map(values.number, text.split(",")))
    if len(sides) != 4 or sides[0] >= sides[1] or sides[2] >= sides[3]:
        raise ValueError(f"{quoted(text)} is not LEFT,RIGHT,BOTTOM,TOP, such as -5,5,-3,3.")
    return sides


_FORMATS = {".json": _write_json, **picture_formats(_draw)}

THIMBLES = Command(
    name="thimbles",
    summary="list the images of one integral, or draw its thimbles",
    examples=(
        "--lens lorentzian --kappa 10 --beta 5 -o thimbles.png",
        "--lens lorentzian --kappa 10 --beta 5 --nu 1",
        "--lens lorentzian --kappa 10 --beta 5 --limits -1:4 --flow-lines 30 -o interval.pdf",
        "--lens simg:4 --kappa -10 --beta 0 --beta-y 5 --theta 1.2 -o ray.png",
    ),
    parameters=(
        *LENS,
        number("kappa", KAPPA.help, required=True),
        number("beta", "the position of the source; in 2D, its x", required=True),
        number("theta", "take the ray at this angle (radians) across a 2D lens", unit="rad"),
        number("beta_y", "for a ray, the source's y (default: 0)"),
        Parameter("limits", values.interval, "A:B", "the ends of the integral (default: -inf:inf)"),
        choice("method", ("contour", "image-flow", "domain-flow"), "contour"),
        number("nu", "also give the integral, and each thimble's part of it"),
        Parameter("tol", values.positive, "TOL", "the error allowed in it (default: 1e-10)"),
        choice("landscape", ("h", "H", "none"), "h", "the background of a picture: "),
        Parameter("flow_lines", _flow_lines, "COUNT", "how many to draw from the real axis", "0"),
        Parameter("extent", _extent, "L,R,B,T", "the sides of a picture (default: all images)"),
        output(_FORMATS, "a table"),
    ),
    check=_check,
    compute=_compute,
    formats=_FORMATS,
    show=_print,
)


def _explore(job: Job) -> None:
    if not has_display():
        raise OSError(NO_DISPLAY)
    explore(job.lens, **job.pick("kappa", "beta", "nu"))


EXPLORE = Command(
    name="explore",
    summary="open a window in which the thimbles follow sliders",
    examples=("--beta 3.4", "--lens simg:4 --kappa -10 --beta 2"),
    parameters=(
        *LENS,
        Parameter("kappa", values.number, "NUMBER", "the strength at the start", "10"),
        Parameter("beta", values.number, "NUMBER", "the source's position at the start", "5"),
        Parameter("nu", values.positive, "NUMBER", "the reduced frequency at the start", "3"),
    ),
    compute=_explore,
    default_lens="lorentzian",
)
