"""The derivatives against finite differences of the field, which uses none of their amplitudes."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

import lefschetz as lf
from bench.soak.fourier import rough
from bench.soak.lenses import Array, log_uniform, signed
from bench.soak.line import random_row
from bench.soak.plane import cases_in_plane, random_lens, random_sources
from bench.soak.stars import random_field
from bench.soak.surface import random_compound, random_source
from bench.soak.tally import WHOLE_LINE, Answers, Cases, Tally, exact, random_tol, rounding_floor

_HALF_STENCIL = 8  # points on each side
_FIRST_STEP = 0.25  # over the natural size of the derivative
# The stencil keeps this far from nu = 0, and from the kappa at which a shear flattens the phase.
_LONGEST_STEPS = {"nu": 1 / 64, "kappa": 1 / 512}  # relative
_MOST_STENCILS = 8
# From one step to the next. A wave that aliases at one step may do just the same at a simple
# fraction of it.
_STEP_RATIO, _STEP_DIGITS = 0.3819660, 10
FIELD_TOL = 1e-12


def in_plane(rng: np.random.Generator, size: int) -> Tally:
    """Round lenses, the polar assembly, the lifted plane and stars; at one point, or in a sweep."""
    kind = rng.choice(["round", "polar", "compound", "stars"], p=[0.35, 0.1, 0.5, 0.05])
    if kind == "compound":
        drawn = random_compound(rng, is_gentle=False)
        lens, source = (
            drawn.lens,
            random_source(rng, drawn) | {"nu": log_uniform(rng, 1e-2, 1e4, 1)},
        )
    elif kind == "stars":
        lens, source = random_field(rng, most=30)
        source["nu"] = log_uniform(rng, 1e-2, 10, 1)
    else:
        lens, gravity = random_lens(rng, is_round=kind == "round")
        limits = (1e3, 100, 1e4) if kind == "round" else (10, 5, 30)
        source = random_sources(rng, lens, gravity, 1, *limits)
    swept = rng.choice(["", "", "nu", "nu" if kind == "stars" else "beta_x"])
    cases = cases_in_plane(lens, _sweep(rng, source, "" if kind == "polar" else swept))
    return judge_derivatives(rng, cases, "polar" if kind == "polar" else "auto", size)


def clumps_and_screens(rng: np.random.Generator, size: int) -> Tally:
    """A row of clumps, or a screen on a line or in the plane, alone or with a lens."""
    kappa, nu, on_line = signed(rng, 0.03, 3, 1), log_uniform(rng, 0.3, 100, 1), rng.random() < 0.7
    if on_line and rng.random() < 0.5:
        lens, half = random_row(rng)
    else:
        samples = rough(rng, tuple(rng.integers(2, 200 if on_line else 16, 1 if on_line else 2)))
        turn = log_uniform(rng, 1e-2, 5 if on_line else 1)  # radians, at the highest sample
        half = float(log_uniform(rng, 0.5, 5) / math.sqrt(nu[0]))
        lens = lf.Screen(samples * turn / abs(nu * kappa * abs(samples).max()), half)
        lens = lens + lf.Gaussian() if rng.random() < 0.3 else lens
    x, y = rng.uniform(-half, half, (2, 1))
    source = {"kappa": kappa, "nu": nu} | ({"beta": x} if on_line else {"beta_x": x, "beta_y": y})
    columns = _sweep(rng, source, rng.choice(["", "beta" if on_line else "beta_x"]))
    if not on_line:
        return judge_derivatives(rng, cases_in_plane(lens, columns), "auto", size)
    floor = rounding_floor(**columns, limits=WHOLE_LINE)
    return judge_derivatives(rng, Cases(lf.field_1d, (lens,), columns, floor), "auto", size)


def _sweep(rng: np.random.Generator, source: dict[str, Array], name: str) -> dict[str, Array]:
    """The columns of a sweep in `name`; without one, the source alone."""
    shares = np.linspace(1, rng.uniform(0.02, 0.9), 100 if name else 1)
    return {key: c[0] * (shares if key == name else shares**0) for key, c in source.items()}


def judge_derivatives(rng: np.random.Generator, fields: Cases, method: str, size: int) -> Tally:
    """`size` derivatives, each at one of the points and measured in its natural size."""
    tally, tol, (lens,), columns = Tally(), random_tol(rng), fields.positional, fields.columns
    names = [name for name in ("kappa", "beta", "beta_x", "beta_y", "nu") if name in columns]
    phase = 1 + sum(columns[name] ** 2 for name in names[1:-1]) + abs(columns["kappa"])
    phase = phase + 1 / columns["nu"]
    natural = [phase if name == "nu" else columns["nu"] * np.sqrt(phase) for name in names]
    sizes = np.array([np.ones(len(fields)), *natural])

    def derivatives(lens: lf.Lens, **keywords: Any) -> Any:
        function = lf.derivatives_1d if "beta" in keywords else lf.derivatives_2d
        return tuple(np.array(rows) / sizes for rows in function(lens, **keywords))

    count, floor = len(fields), np.tile(fields.floor, len(sizes))
    answers = Cases(derivatives, (lens,), columns, floor).ask(method, tol)
    # A derivative is held to its natural size times max(1, |E|), if that is more than its own.
    by_field = np.tile(answers.allowed[:count], len(sizes))
    options = {"method": method, "tol": tol}
    answers = replace(
        answers,
        allowed=np.maximum(answers.allowed, by_field),
        call=lambda i: f"row {i // count} of {count} like {fields.text(i % count, options)}",
    )
    tally.count(answers)
    for k in np.resize(rng.permutation(len(names)), size).tolist():
        i = int(rng.integers(count))
        witness = _difference(fields[np.full(2 * _HALF_STENCIL, i)], names[k], natural[k][i])
        tally.compare(answers[np.array([(k + 1) * count + i])], witness)
    return tally


def _difference(copies: Cases, name: str, natural: float) -> Answers:
    """The slope at the point of the `copies`, over the `natural` size."""
    centre, step = copies.columns[name], _FIRST_STEP / natural
    if name in _LONGEST_STEPS:
        step = min(step, _LONGEST_STEPS[name] * max(abs(centre[0]), name == "kappa"))

    def fields(offsets: Array) -> tuple[Array, Array]:
        stencil = replace(copies, columns=copies.columns | {name: centre + offsets})
        found = stencil.ask("auto", FIELD_TOL)
        return found.values[:, None], found.errors[:, None]

    value, error = central_difference(fields, step)
    return exact("finite differences", value / natural, error / natural)


def central_difference(
    fields: Callable[[Array], tuple[Array, Array]], step: float
) -> tuple[Array, Array]:
    """The slope at 0 and its error, from values and errors with the offsets along a first axis.

    The step shrinks until two results agree within the errors of their fields. It has few binary
    digits, so that the points are evenly spaced to the last bit.
    """
    n = _HALF_STENCIL
    places = np.array([k for k in range(-n, n + 1) if k])
    weights = np.array([(-1) ** (k + 1) * math.comb(2 * n, n + k) / k for k in places.tolist()])
    last = np.array(math.inf)
    for _ in range(_MOST_STENCILS):
        unit = 2.0 ** (math.floor(math.log2(step)) - _STEP_DIGITS)
        step = unit * math.floor(step / unit)
        (values, errors), own = fields(step * places), weights / (math.comb(2 * n, n) * step)
        value, noise = np.tensordot(own, values, 1), np.tensordot(abs(own), errors, 1)
        change, last, step = abs(value - last), value, step * _STEP_RATIO
        if (change <= noise).all():
            return value, noise + change
    return value, np.full(value.shape, math.inf)
