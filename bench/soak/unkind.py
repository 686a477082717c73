"""Fitted lenses, and sums of parts of very unequal size, against brute force on the real plane."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import lefschetz as lf
from bench.soak.lenses import Array, log_uniform, signed
from bench.soak.real_integrals import Feature, Shape, fields
from bench.soak.tally import Tally, exact, promised, random_tol
from lefschetz._calls.accuracy import held_shortfalls

_PIXELS, _PIXELS_ON_LINE = 24, 1000


class Part(NamedTuple):
    """A lens, the psi that it stands for, and its text, which a fit's `repr` would not give."""

    lens: lf.Lens
    psi: Shape
    text: str

    def placed(self, weight: float, width: float, place: complex) -> Part:
        return Part(
            weight * self.lens.scaled(width).shifted(place.real, place.imag),
            lambda z: weight * self.psi((z - place) / width),
            f"{weight!r} * {self.text}.scaled({width!r}).shifted({place.real!r}, {place.imag!r})",
        )


def maps(rng: np.random.Generator, size: int, *, is_fitted: bool) -> Tally:
    """A light curve or a map, and its first source alone by each method."""
    tally = Tally()
    for _ in range(size):
        on_line = bool(rng.random() < 0.4)
        try:
            _examine(rng, tally, *_random_sum(rng, on_line, is_fitted), on_line)
        except ValueError as refusal:  # a distant part may cast an image where nothing was measured
            if "has an image beyond the range" not in str(refusal):
                raise
            tally.counts["refused"] += 1
    return tally


def _examine(
    rng: np.random.Generator, tally: Tally, whole: Part, features: list[Feature], on_line: bool
) -> None:
    nu, tol = float(log_uniform(rng, 3, 100 if on_line else 12)), random_tol(rng)
    half = rng.uniform(0.3, 1.2)
    axis = np.linspace(-half, half, _PIXELS_ON_LINE if on_line else _PIXELS)
    found = fields(whole.psi, features, axis, None if on_line else axis, nu)
    # Its rounding is random, so at some sources the last change is small by chance.
    doubt = found[1][0].ravel() + found[1][0].mean() + 1e-13
    truth = exact("brute force", found[0][0].ravel(), doubt)
    tally.counts["brute force"] += 1
    x, y = np.meshgrid(axis, [0.0] if on_line else axis)
    function: Callable[..., tuple[Array, Array]] = lf.field_1d if on_line else lf.field_2d
    sources = {"beta": axis} if on_line else {"beta_x": axis, "beta_y": axis[:, None]}
    alone = dict.fromkeys(sources, axis[:1])
    methods = ("auto",) if on_line else ("auto", "polar", "surface")
    for method, columns in [("auto", sources), *((method, alone) for method in methods)]:
        with held_shortfalls() as held:
            answer = function(
                whole.lens, kappa=-1, **columns, nu=nu, tol=tol, method=method, return_error=True
            )
        among = f"of {x.size} within +-{half!r}" if columns is sources else "alone"
        call = f"{function.__name__}({whole.text}, kappa=-1, {nu=}, {tol=}, {method=})"
        answers = promised(method, answer, tol, bool(held), str)
        answers = replace(
            answers,
            # The error of a fit is stated, and rightly warned of.
            allowed=np.maximum(
                answers.allowed, answers.errors * (nu * whole.lens.fit_error > tol / 10)
            ),
            call=lambda i, text=f"{call}, {among}": f"{text}, at {x.flat[i]}, {y.flat[i]}",  # type: ignore[misc]
        )
        tally.compare(tally.count(answers), truth[np.arange(answers.values.size)])


def _random_sum(
    rng: np.random.Generator, on_line: bool, is_fitted: bool
) -> tuple[Part, list[Feature]]:
    """A host, with one or two parts that are up to 1e4 times narrower; one may be distant."""
    clump = _fitted_clump(rng) if is_fitted else _clump(rng)
    if is_fitted and rng.random() < 0.5:
        host = _measured(rng) if on_line or rng.random() < 0.5 else _fitted_mass(rng)
    elif on_line or rng.random() < 0.4:
        host = _clump(rng).placed(float(signed(rng, 0.1, 2)), 1.0, 0j)
    else:
        host = _built_in([lf.SIS(), lf.PointMass(), lf.SIE(0.7), lf.NFW(0.5)][rng.integers(4)])
    parts, features = [host], [Feature(mass=1)]
    for k in range(rng.integers(1, 3)):
        is_distant = k == 1 and rng.random() < 0.5
        turn = rng.choice([-1, 1]) if on_line else np.exp(2j * math.pi * rng.random())
        place = complex(turn * (rng.uniform(50, 200) if is_distant else rng.uniform(0.1, 2.5)))
        weight, width = float(log_uniform(rng, 1e-3, 0.5)), float(log_uniform(rng, 1e-4, 0.1))
        if is_distant and not on_line:
            parts.append(_built_in(lf.PointMass()).placed(weight, 1.0, place))
            features.append(Feature(place, mass=weight, reach=0.05))
        else:
            parts.append(clump.placed(float(rng.choice([-1, 1])) * weight, width, place))
            features.append(Feature(place, width / 5, 0.5 + 2 * weight, reach=0.3 + 10 * width))
    whole = Part(
        sum((part.lens for part in parts[1:]), host.lens),
        lambda z: sum(part.psi(z) for part in parts),
        " + ".join(part.text for part in parts),
    )
    return whole, features


def _built_in(lens: lf.Lens) -> Part:
    return Part(lens, lambda z: lens.psi(z.real, z.imag), repr(lens))


def _clump(rng: np.random.Generator) -> Part:
    return _built_in([lf.Gaussian(), lf.Lorentzian(), lf.SimG(3)][rng.integers(3)])


def _fitted_clump(rng: np.random.Generator) -> Part:
    width = float(log_uniform(rng, 0.2, 1))
    lens = lf.from_function(lambda x: np.exp(-((x / width) ** 2) / 2))
    text = f"from_function(lambda x: exp(-(x / {width!r})**2 / 2))"
    return Part(lens, lambda z: np.exp(-((abs(z) / width) ** 2) / 2), text)


def _measured(rng: np.random.Generator) -> Part:
    """Noisy samples of a shape that has not levelled off at their ends."""
    power, reach = rng.uniform(0.4, 1.5), rng.uniform(4, 8)
    noise, seed = float(log_uniform(rng, 1e-9, 1e-4)), int(rng.integers(1000))
    x = np.linspace(-reach, reach, 161)
    psi = np.random.default_rng(seed).normal(-((1 + x * x) ** -power), noise)
    text = (
        f"from_samples(x := linspace(-{reach!r}, {reach!r}, 161), "
        f"default_rng({seed}).normal(-(1 + x * x)**-{power!r}, {noise!r}))"
    )
    return Part(lf.from_samples(x, psi), lambda z: -((1 + abs(z) ** 2) ** -power), text)


def _fitted_mass(rng: np.random.Generator) -> Part:
    """Kuzmin's disc."""
    core = float(log_uniform(rng, 0.1, 1))
    lens = lf.from_convergence(lambda r: core / 2 / (core**2 + r * r) ** 1.5)
    text = f"from_convergence(lambda r: {core!r} / 2 / ({core!r}**2 + r * r)**1.5)"
    return Part(lens, lambda z: -np.log((1 + np.hypot(1, abs(z) / core)) / 2), text)
