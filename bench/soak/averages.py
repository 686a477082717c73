"""Averages over samples, channels and sources, near caustics, against dense sums of the field."""

from __future__ import annotations

import math
import warnings
from typing import Any
from unittest import mock

import numpy as np
from numpy.polynomial.legendre import leggauss

import lefschetz as lf
from bench.soak.lenses import Array
from bench.soak.tally import Answers, Tally, exact
from lefschetz.plasma import _averages

_FREQUENCY = 1000.0  # MHz
_PLACE = {"d_lens": 0.5, "d_source": 1.0}
_AU_IN_KM = 149_597_870.7
# The radians of fringe across a pixel, along frequency and along beta, that a dense sum can afford.
_MOST_RADIANS = {"sample": (0, 6e4), "channel": (4e3, 0), "both": (500, 1500), "source": (0, 6e4)}
_NODES, _RADIANS_A_RULE = 24, 20.0


def averages(rng: np.random.Generator, size: int) -> Tally:
    """One pixel a case. The rays are used even where resolving the fringes would be cheaper."""
    tally = Tally()
    for _ in range(size):
        lens, kind = _random_lens(rng), str(rng.choice(list(_MOST_RADIANS)))
        kappa, nu = rng.choice([-1, 1]) * _log_uniform(rng, 0.8, 20), _log_uniform(rng, 300, 1e6)
        in_plane = kind in ("sample", "channel") and not lens._parts(rational=False)[1:]
        beta_y = _log_uniform(rng, 0.01, 1) if in_plane and rng.random() < 0.4 else None
        separation = 3 + abs(kappa)  # of the images, at most
        in_channel, in_sample = (most * rng.uniform(0.1, 1) for most in _MOST_RADIANS[kind])
        width = min(_FREQUENCY * in_channel / (nu * separation**2 / 2), 100)
        length = min(in_sample / (nu * separation), 12)
        drift = length + width / _FREQUENCY * abs(kappa)
        beta = rng.choice([0, *lf.caustics(lens, kappa=kappa)]) + drift * rng.normal(0, 0.5)
        if beta_y is not None:
            beta = math.sqrt(max(beta**2 - beta_y**2, 0))
        arguments = _arguments(kappa, nu, beta, beta_y) | {"channel_width": width}
        if kind == "source":
            arguments["source_size"] = 1e3 * length / 12 * arguments["size"] / _PLACE["d_lens"]
        else:
            arguments["sample_time"] = length
        df, band = _rule(width, in_channel)
        shifts, weights = _rule(length, in_sample)
        if kind == "source":
            weights = weights * np.exp(-((12 * shifts / length) ** 2) / 2)
        ratio = 1 + df[:, None] / _FREQUENCY
        at: dict[str, Any] = {
            "kappa": kappa / ratio**2,
            "nu": nu * ratio,
            "tol": 1e-8,
            "threads": 1,
        }
        if beta_y is None:
            field = lf.field_1d(lens, beta=beta + shifts, **at)
        else:
            field = lf.field_2d(lens, beta_x=beta + shifts, beta_y=beta_y, **at)
        dense = band @ abs(field) ** 2 @ weights / weights.sum()
        witness = exact("a dense sum", np.array([dense]), np.array([2e-8 * max(1, dense)]))
        tally.counts["brute force"] += 1
        for tol in (1e-3, 1e-4, 1e-6):
            tally.compare(_ask(tally, lens, arguments | {"tol": tol}), witness)
    return tally


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _random_lens(rng: np.random.Generator) -> lf.Lens:
    lens: lf.Lens = (lf.Gaussian(), lf.Lorentzian(), lf.SimG(2))[rng.integers(3)]
    if rng.random() < 0.4:
        weight, width, shift = rng.uniform([-0.1, 0.1, -2], [0.1, 0.6, 2]).round(2).tolist()
        lens += weight * lf.Lorentzian().scaled(width).shifted(shift)
    return lens


def _arguments(kappa: float, nu: float, beta: float, beta_y: float | None) -> dict[str, Any]:
    """An observation in which beta is the time in seconds."""
    unit = lf.plasma.parameters(dm=1, size=1, frequency=_FREQUENCY, **_PLACE)
    size = math.sqrt(nu / unit[1])
    clump = {"dm": float(kappa * size**2 / unit[0]), "size": size, "velocity": size * _AU_IN_KM}
    axes = {"frequencies": _FREQUENCY, "times": float(beta), "impact": beta_y and beta_y * size}
    return clump | _PLACE | axes


def _rule(width: float, radians: float) -> tuple[Array, Array]:
    if not width:
        return np.zeros(1), np.ones(1)
    pieces, (t, weights) = math.ceil(radians / _RADIANS_A_RULE) + 4, leggauss(_NODES)
    nodes = (np.arange(pieces)[:, None] + (t + 1) / 2) / pieces - 0.5
    return width * nodes.ravel(), np.tile(weights / (2 * pieces), pieces)


def _ask(tally: Tally, lens: lf.Lens, arguments: dict[str, Any]) -> Answers:
    call = f"plasma.dynamic_spectrum({lens!r}, **{arguments})"
    with (
        warnings.catch_warnings(record=True, action="always") as caught,
        mock.patch.object(_averages, "has_many_fringes", lambda p, *_: not p.settings.blur),
    ):
        values = lf.plasma.dynamic_spectrum(lens, **arguments, threads=1).intensity[0]
    tally.counts["values"] += 1
    allowed = arguments["tol"] * np.maximum(1, values)
    if caught:
        tally.note("warnings", f"{call}  # {caught[0].message}")
    return Answers("auto", values, allowed * (math.inf if caught else 1), allowed, lambda _: call)
