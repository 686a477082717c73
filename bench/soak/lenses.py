"""Random lenses, each beside a plain formula that shares no code with the package."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import hermite_e
from numpy.polynomial import polynomial as poly
from numpy.typing import NDArray

import lefschetz as lf

Array = NDArray[Any]


def log_uniform(rng: np.random.Generator, low: float, high: float, size: Any = None) -> Any:
    return np.exp(rng.uniform(math.log(low), math.log(high), size))


def signed(rng: np.random.Generator, low: float, high: float, size: Any = None) -> Any:
    return rng.choice([-1.0, 1.0], size) * log_uniform(rng, low, high, size)


@dataclass(frozen=True)
class Term:
    """weight * profile((x - centre) / width); without a denominator the profile is a Gaussian."""

    profile: lf.Lens
    numerator: tuple[float, ...] = ()
    denominator: tuple[float, ...] = ()
    weight: float = 1.0
    centre: float = 0.0
    width: float = 1.0

    @property
    def lens(self) -> lf.Lens:
        lens = self.profile if self.width == 1 else self.profile.scaled(self.width)
        lens = lens.shifted(self.centre) if self.centre else lens
        return lens if self.weight == 1 else self.weight * lens

    def mirrored(self) -> Term:
        if not isinstance(self.profile, lf.Rational):
            return replace(self, centre=-self.centre)
        above, below = (
            tuple((-1) ** k * c for k, c in enumerate(p))
            for p in (self.numerator, self.denominator)
        )
        return Term(lf.Rational(above, below), above, below, self.weight, -self.centre, self.width)

    def derivatives(self, z: Array, order: int) -> list[Array]:
        t = (z - self.centre) / self.width
        f: list[Array] = []
        if self.denominator:
            d = [poly.polyval(t, poly.polyder(self.denominator, k)) for k in range(order + 1)]
            for k in range(order + 1):
                known = sum(math.comb(k, j) * f[j] * d[k - j] for j in range(k))
                f.append((poly.polyval(t, poly.polyder(self.numerator, k)) - known) / d[0])
        else:
            bell = np.exp(-t * t / 2)
            f = [bell * hermite_e.hermeval(-t, [0] * k + [1]) for k in range(order + 1)]
        return [self.weight / self.width**k * value for k, value in enumerate(f)]


@dataclass(frozen=True)
class Specimen:
    """A lens, and what the soak knows of it without the package."""

    terms: tuple[Term, ...]
    strongest: float = 1e6  # the largest kappa to draw

    @cached_property
    def lens(self) -> lf.Lens:
        return sum((term.lens for term in self.terms[1:]), self.terms[0].lens)

    @property
    def is_rational(self) -> bool:
        return all(term.denominator for term in self.terms)

    @property
    def reach(self) -> float:
        """Every pole and every Gaussian lies within this distance of the origin."""
        return max(abs(term.centre) + 9 * term.width for term in self.terms)

    def derivatives(self, z: Array, order: int) -> list[Array]:
        """psi and its derivatives, in the precision of `z`."""
        parts = [term.derivatives(z, order) for term in self.terms]
        return [sum(column[1:], column[0]) for column in zip(*parts, strict=True)]

    def positions(self, rng: np.random.Generator, size: int, spread: Array) -> Array:
        """The points that lie `spread` widths from the centres of random terms."""
        centre, width = rng.choice([(t.centre, t.width) for t in self.terms], size).T
        return np.asarray(centre + width * spread)


def random_specimen(rng: np.random.Generator) -> Specimen:
    """Half are one profile as it comes; the others are sums of shifted and scaled profiles."""
    if rng.random() < 0.04:
        # The phase at the image that a prism deflects is (kappa slope)^2 / 2. Beyond this kappa
        # its rounding passes the documented floor, and a warning is the right answer.
        slope = float(signed(rng, 1e-3, 0.5))
        numerator = (1.0, slope, 0.0, slope)
        prism = Term(lf.Rational(numerator, (1, 0, 1)), numerator, (1, 0, 1))
        return Specimen((prism,), strongest=slope**-2)
    if rng.random() < 0.5:
        return Specimen((Term(*_random_profile(rng)),))
    count = rng.choice([1, 2, 3], p=[0.35, 0.5, 0.15])
    return _placed(rng, [Term(*_random_profile(rng)) for _ in range(count)])


def gaussian_specimen(rng: np.random.Generator) -> Specimen:
    """A sum with at least one Gaussian."""
    others = [Term(*_random_profile(rng)) for _ in range(rng.integers(3))]
    return _placed(rng, [Term(lf.Gaussian())] * rng.integers(1, 4).item() + others)


def _placed(rng: np.random.Generator, terms: list[Term]) -> Specimen:
    def place(term: Term) -> Term:
        return replace(
            term,
            weight=_short(signed(rng, 0.03, 1) / len(terms)),
            centre=_short(signed(rng, 1e-3, 1) if rng.random() < 0.2 else rng.uniform(-4, 4)),
            width=_short(log_uniform(rng, 0.1, 4)) if rng.random() < 0.7 else 1.0,
        )

    return Specimen(tuple(map(place, terms)))


def random_denominator(rng: np.random.Generator) -> Array:
    """One or two pairs of poles, each up to threefold."""
    denominator: Array = np.ones(1)
    for _ in range(rng.integers(1, 3)):
        # Eighths keep the coefficients exact, so that a repeated pole really is one.
        x, y = rng.integers(-12, 13) * rng.integers(2) / 8, rng.integers(3, 17) / 8
        order = rng.choice([1, 2, 3], p=[0.6, 0.3, 0.1])
        denominator = poly.polymul(denominator, poly.polypow([x * x + y * y, -2 * x, 1], order))
    return denominator


def _random_profile(
    rng: np.random.Generator,
) -> tuple[lf.Lens, tuple[float, ...], tuple[float, ...]]:
    draw = rng.random()
    if draw < 0.02:
        return lf.Gaussian(), (), ()
    if draw < 0.55:
        return lf.Lorentzian(), (1,), (1, 0, 1)
    if draw < 0.75:
        kmax = int(rng.integers(1, 5) if rng.random() < 0.9 else rng.integers(5, 13))
        series = [1 / (2**k * math.factorial(k)) for k in range(kmax + 1)]
        return lf.SimG(kmax), (1,), tuple(c for even in series for c in (even, 0.0))[:-1]
    below = random_denominator(rng)
    above = rng.normal(size=rng.integers(1, len(below) + 1))
    x = np.linspace(-8, 8, 401)
    above /= np.abs(poly.polyval(x, above) / poly.polyval(x, below)).max()
    numerator, denominator = tuple(map(_short, above)), tuple(below.tolist())
    return lf.Rational(numerator, denominator), numerator, denominator


def _short(number: float) -> float:
    """Three digits, which keep the text of a failing case readable."""
    return float(f"{number:.3g}")
