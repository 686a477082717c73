"""Two screens along a track, against the lifted plane and against a split-step FFT."""

from __future__ import annotations

import math
from typing import Any

import astropy.units as u
import numpy as np

import lefschetz as lf
from bench.peers.split_step import split_step
from bench.soak.lenses import Array
from bench.soak.tally import Answers, Tally, exact, promised, random_tol, tighter
from lefschetz._calls.accuracy import held_shortfalls

_ROUNDING_FLOOR = 1e-11  # of the largest phases that are drawn
_TIMES = 3  # of each track, at which it is checked
_GRIDS = {False: ((0.14, 768), (0.17, 1152)), True: ((0.6, 16384), (0.8, 32768))}  # if parallel


def two_screens(rng: np.random.Generator, size: int) -> Tally:
    """Any angle; also layers that are parallel, at right angles or at one distance, or nearly."""
    tally = Tally()
    for _ in range(size):
        has_screens, tol = rng.random() < 0.4, max(random_tol(rng), 1e-10)
        special = float(rng.choice([0, math.pi / 2, math.pi]) + rng.choice([0, 0, 1e-6, 0.03]))
        turn = special if rng.random() < 0.5 else rng.uniform(0, 2 * math.pi)
        near = rng.uniform(0.2, 0.6)
        far = near + float(rng.choice([0, 1e-5, *rng.uniform(0, 0.2, 4)]))
        is_flat = math.hypot(math.sin(turn), math.sqrt(far - near)) < 0.1  # for the lifted plane
        by_fft = has_screens or is_flat
        layers = [_layer(rng, d, a, has_screens, by_fft) for d, a in ((near, 0), (far, turn))]
        times = np.linspace(-1, 1, rng.integers(_TIMES, 600)) * 10 ** rng.uniform(3, 6)
        some = rng.choice(times.size, _TIMES, replace=False)
        ours = _ask(tally, layers, times, some, {"tol": tol})
        if by_fft:
            grids = _GRIDS[abs(math.sin(turn)) < 1e-12]
            coarse, fine = (
                split_step(layers[0], layers[1], 1, np.array([1e3]), times[some], *grid)[0]
                for grid in grids
            )
            tally.counts["brute force"] += _TIMES
            tally.compare(ours, exact("a split step", fine, 2 * abs(fine - coarse) + 1e-10))
        else:
            options = {"tol": tighter(tol), "method": "surface"}
            tally.compare(ours, _ask(tally, layers, times[some], np.arange(_TIMES), options))
    return tally


def _layer(
    rng: np.random.Generator, distance: float, angle: float, may_be_rough: bool, is_small: bool
) -> lf.plasma.Layer:
    shapes = (lf.Gaussian(), lf.Lorentzian(), lf.SimG(3), lf.Rational([0, 1], [2, -2, 1]))
    lens: lf.Lens = shapes[rng.integers(len(shapes))]
    if rng.random() < 0.3:
        lens += round(rng.uniform(-0.5, 0.5), 2) * lf.Gaussian().scaled(0.5).shifted(2)
    if may_be_rough and rng.random() < 0.7:
        screen = lf.plasma.turbulence(int(rng.integers(4, 200)), spacing=0.5, inner=0.4, seed=rng)
        lens = screen if rng.random() < 0.6 else lens + screen
    size = 0.02 * 10 ** rng.uniform(-0.2, 0.2 if is_small else 0.8)
    dm = (
        float(rng.choice([-1, 1]))
        * 1e-6
        * (size / 0.02) ** 2
        * 10 ** rng.uniform(-1.5, 0.1 if is_small else 0.7)
    )
    velocity = float(rng.choice([0, 40, *rng.uniform(-100, 100, 4)])) * size / 0.02
    place = {"d_lens": distance, "offset": size * rng.normal(), "angle": angle}
    return lf.plasma.Layer(lens, dm=dm, size=size, velocity=velocity, **place)


def _ask(
    tally: Tally, layers: list[lf.plasma.Layer], times: Array, some: Array, options: dict[str, Any]
) -> Answers:
    """From a `Sightline`, since a dynamic spectrum keeps no errors."""
    call = f"two_screens(*{layers}, {times.size} times to {times[-1]:g} s, **{options})"
    keywords: Any = {**options, "threads": 1, "return_error": True}
    with held_shortfalls() as held:
        found = lf.Sightline(layers, d_source=1).field(
            frequencies=1 * u.GHz, times=times, **keywords
        )
    method, tol = options.get("method", "auto"), options["tol"] + _ROUNDING_FLOOR
    return tally.count(promised(method, found, tol, bool(held), lambda _: call))[some]
