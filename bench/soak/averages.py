"""Averages over samples, channels and sources, near caustics, against dense sums of the field."""

from __future__ import annotations

import math
from typing import Any
from unittest import mock

import numpy as np
from numpy.polynomial.legendre import leggauss

import lefschetz as lf
from bench.soak.lenses import Array
from bench.soak.tally import Answers, Tally, exact, promised
from lefschetz._calls.accuracy import held_shortfalls
from lefschetz.plasma import _averages

_FREQUENCY = 1000.0  # MHz
_PLACE = {"d_lens": 0.5, "d_source": 1.0}
_AU_IN_KM = 149_597_870.7
# The radians of fringe across a pixel, along frequency and along beta, that a dense sum can afford.
_MOST_RADIANS = {
    "sample": (0, 6e4),
    "channel": (4e3, 0),
    "both": (500, 1500),
    "source": (0, 6e4),
    "source and channel": (200, 3000),
    "source in the plane": (0, 600),
}
_DEVIATIONS = 12  # across a source, at whose edge the brightness is 2e-8 of the peak
_NODES, _RADIANS_A_RULE = 24, 20.0


def averages(rng: np.random.Generator, size: int) -> Tally:
    """One pixel a case. For a point source, a coin chooses between the rays and the fringes."""
    tally = Tally()
    for _ in range(size):
        lens, kind = _random_lens(rng), str(rng.choice(list(_MOST_RADIANS)))
        kappa, nu = rng.choice([-1, 1]) * _log_uniform(rng, 0.8, 20), _log_uniform(rng, 300, 1e6)
        has_source, has_disc = kind.startswith("source"), kind == "source in the plane"
        is_round = kind in ("sample", "channel") and not lens._parts()[1:]
        in_plane = has_disc or (is_round and rng.random() < 0.4)
        lens = lens._parts()[0].profile if has_disc else lens
        beta_y = _log_uniform(rng, 0.01, 1) if in_plane else None
        separation = 3 + abs(kappa)  # of the images, at most
        in_channel, in_sample = (most * rng.uniform(0.1, 1) for most in _MOST_RADIANS[kind])
        width = min(_FREQUENCY * in_channel / (nu * separation**2 / 2), 100)
        length = min(in_sample / (nu * separation), 12)
        drift = length + width / _FREQUENCY * abs(kappa)
        beta = rng.choice([0, *lf.caustics(lens, kappa=kappa)]) + drift * rng.normal(0, 0.5)
        if beta_y is not None:
            beta = math.sqrt(max(beta**2 - beta_y**2, 0))
        arguments = _arguments(kappa, nu, beta, beta_y) | {"channel_width": width}
        if has_source:
            deviation = length / _DEVIATIONS * arguments["size"]  # AU
            arguments["source_size"] = 1e3 * deviation / _PLACE["d_lens"]
        else:
            arguments["sample_time"] = length
        df, band = _rule(width, in_channel)
        shifts, weights = _rule(length, in_sample)
        if has_source:
            weights = weights * np.exp(-((_DEVIATIONS * shifts / length) ** 2) / 2)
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
            rows = beta_y + shifts[:, None] if has_disc else beta_y
            field = lf.field_2d(lens, beta_x=beta + shifts, beta_y=rows, **at)
            band = weights / weights.sum() if has_disc else band
        dense = band @ abs(field) ** 2 @ weights / weights.sum()
        witness = exact("a dense sum", np.array([dense]), np.array([2e-8 * max(1, dense)]))
        tally.counts["brute force"] += 1
        for tol in (1e-3, 1e-4, 1e-6):
            by_rays = not has_source and rng.random() < 0.75
            tally.compare(_ask(tally, lens, arguments | {"tol": tol}, by_rays), witness)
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


def _ask(tally: Tally, lens: lf.Lens, arguments: dict[str, Any], by_rays: bool) -> Answers:
    """An average has no estimate of its error but `tol`, or else the bound in its warning."""
    call = f"plasma.dynamic_spectrum({lens!r}, **{arguments}), {by_rays=}"
    choice = mock.patch.object(_averages, "has_many_fringes", return_value=by_rays)
    with held_shortfalls() as held, choice:
        values = lf.plasma.dynamic_spectrum(lens, **arguments, threads=1).intensity[0]
    bound = max([arguments["tol"], *(shortfall.worst for shortfall in held)])
    found = values, bound * np.maximum(1, values)
    return tally.count(promised("auto", found, arguments["tol"], bool(held), lambda _: call))
