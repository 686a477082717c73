"""The lenses of the contract: every registered kind, and sums that are unkind to solvers."""

from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

import lefschetz as lf
from bench.soak.real_integrals import Feature
from lefschetz._lenses.lens import KINDS, Block
from lefschetz._sightline.sheets import Ridge

G, LORENTZIAN = lf.Gaussian(), lf.Lorentzian()
CENTRE = 0.2 - 0.1j
SCATTERED = (Feature(5, 5),)  # a screen sends waves from further away than its images


class Specimen(NamedTuple):
    """A lens at kappa = -1. The `truth` of a fit gives psi at x + i y, as it was before the fit."""

    lens: lf.Lens
    features: tuple[Feature, ...] = (Feature(mass=1),)
    on_line: bool = False
    truth: Any = None
    least_tol: float = 0.0  # that the samples of a fit support
    # A feature that a curve of constant delay crosses, which every ray from the origin meets once.
    crossed: Feature | None = None
    has_time_domain: bool = True

    def psi(self, z):
        if self.truth:
            return self.truth(z)
        return self.lens.psi(np.real(z), None if self.on_line else np.imag(z))


def example(kind):
    return KINDS[kind](*KINDS[kind]._example)


def as_it_comes(kind):
    return Specimen(0.8 * example(kind))


def moved(kind):
    lens = example(kind).scaled(1, 0.8).rotated(0.4).shifted(CENTRE.real, CENTRE.imag)
    return Specimen(0.8 * lens, (Feature(CENTRE, mass=1),))


def on_line(kind):
    return Specimen(-2 * example(kind).scaled(0.7).shifted(0.2), (Feature(0.2, 0.2, 2),), True)


def at(lens, place):
    return lens.shifted(place.real, place.imag)


def stars(places, masses, rest=()):
    lens = sum(rest, lf.PointMasses(np.real(places), np.imag(places), masses))
    return Specimen(lens, tuple(Feature(p, 1e-5, m) for p, m in zip(places, masses, strict=True)))


def ridges():
    first, second = (Ridge(line) for line in (-LORENTZIAN, 0.7 * G.shifted(0.3)))
    return Specimen(first + second.rotated(np.pi / 2), (Feature(0.3j, 0.3),), has_time_domain=False)


def screen(shape):
    y, x = np.meshgrid(*(2 * np.pi * np.arange(n) / n for n in (8, 12)), indexing="ij")
    samples = 0.3 * np.sin(x + 1) + 0.1 * np.cos(2 * x - y) + 0.2 * np.sin(y + 0.5)
    return lf.Screen(samples if shape == "plane" else samples[1], 0.6)


def sech(x):
    return 2 * np.exp(-np.abs(x)) / (1 + np.exp(-2 * np.abs(x)))


def lorentzian(x):
    return 1 / (1 + x * x)


@cache
def fitted_sech():
    return lf.from_function(sech)


@cache
def noisy_lorentzian():
    x = np.linspace(-8, 8, 161)
    return lf.from_samples(x, lorentzian(x) + 3e-5 * np.random.default_rng(0).normal(size=161))


def short_samples():
    """The Fresnel zones of the lowest frequencies reach past these samples."""
    x = np.linspace(-9, 3, 201)
    lens = -lf.from_samples(x, (1 + x * x) ** -0.75)
    return Specimen(lens, (Feature(0, 0.3),), True, lambda z: -(lorentzian(z.real) ** 0.75), 1e-2)


def fitted_mass():
    def potential(z):
        square = z.real**2 + (z.imag / 0.8) ** 2
        return -np.log((1 + np.sqrt(1 + square)) / 2) * 2

    lens = lf.from_convergence(lambda r: (1 + r * r) ** -1.5).scaled(1, 0.8)
    return Specimen(lens, (Feature(0, 0.3),), truth=potential, least_tol=1e-9)


def fitted_in_plane():
    def psi(x, y):
        return -(1 + 0.3 * x) / (1 + x * x + 2 * y * y + 0.5 * x * y) ** 2

    return Specimen(
        lf.from_function(psi),
        (Feature(0, 0.3),),
        truth=lambda z: psi(z.real, z.imag),
        least_tol=1e-9,
    )


def narrow(host, clump, clump_psi, width, place):
    """A faint clump of this width, on a host."""
    feature = Feature(place, width / 3)
    return Specimen(
        host + 0.1 * width * at(clump.scaled(width), place),
        (Feature(), feature),
        truth=lambda z: host.psi(z.real, z.imag) + 0.1 * width * clump_psi(abs(z - place) / width),
        crossed=Feature(place, width),
    )


def row_of_clumps():
    places = np.linspace(-6, 6, 30) + 0.1 * np.sin(np.arange(30))
    lens = sum(0.2 * (-1) ** k * G.scaled(0.3).shifted(x) for k, x in enumerate(places))
    return Specimen(lens, tuple(Feature(x, 0.3) for x in places[::3]), True)


def ellipse(z, flattening):
    return np.hypot(z.real, z.imag / flattening)


# The kinds that have no example, or whose example is not smooth about a single centre.
BY_HAND = {
    "Halos": lambda: Specimen(
        0.8 * example("Halos"), (Feature(0.5, 1e-5, 1), Feature(-1 + 0.3j, 1e-5, 0.5))
    ),
    "fit": lambda: Specimen(
        -fitted_sech(), (Feature(0, 0.3),), truth=lambda z: -sech(abs(z)), least_tol=1e-10
    ),
    "mass fit": fitted_mass,
    "quadtree": fitted_in_plane,
    "ridge": ridges,
    "PointMasses": lambda: stars([0.5, -1 + 0.3j, 0.2 - 0.8j], [0.5, 0.25, 0.1]),
    "Screen": lambda: Specimen(screen("plane"), SCATTERED, has_time_domain=False),
}
REGISTERED = [name for name, kind in KINDS.items() if issubclass(kind, Block)]
PLAIN = [name for name in REGISTERED if name not in BY_HAND]

SPECIMENS = {
    **{name: partial(as_it_comes, name) for name in PLAIN},
    **{f"{name}, moved": partial(moved, name) for name in PLAIN},
    **{f"{n}, on a line": partial(on_line, n) for n in PLAIN if not example(n)._why_not_1d},
    **BY_HAND,
    "fit, on a line": lambda: Specimen(
        -2 * fitted_sech(), (Feature(0, 0.3),), True, lambda z: -2 * sech(z.real), 1e-10
    ),
    "noisy samples": lambda: Specimen(
        -noisy_lorentzian().scaled(1, 0.7),
        (Feature(0, 0.2),),
        truth=lambda z: -lorentzian(ellipse(z, 0.7)),
        least_tol=1e-2,
    ),
    "noisy samples, on a line": lambda: Specimen(
        -noisy_lorentzian(), (Feature(0, 0.3),), True, lambda z: -lorentzian(z.real), 1e-2
    ),
    "short samples, on a line": short_samples,
    "Screen, on a line": lambda: Specimen(screen("line"), SCATTERED, True),
    "Screen and a clump, on a line": lambda: Specimen(
        screen("line") - LORENTZIAN, (Feature(0, 0.3), *SCATTERED), True
    ),
    "a clump within a clump": lambda: Specimen(
        -G.scaled(1, 0.7) + at(0.01 * G.scaled(0.1) + G.scaled(3e-4), 1.5 + 0.4j),
        (Feature(0, 0.3), Feature(1.5 + 0.4j, 3e-5, 0.5)),
    ),
    "a narrow fitted clump": lambda: narrow(lf.SIS(), fitted_sech(), sech, 0.01, -1.6 + 1.8j),
    "a narrow clump, on a line": lambda: Specimen(
        -G + 0.3 * LORENTZIAN.scaled(1e-4).shifted(1.5), (Feature(1.5, 1e-5, 1),), True
    ),
    "a distant mass": lambda: Specimen(
        lf.SIE(0.7) + at(lf.PointMass(), 30 + 10j), (Feature(), Feature(30 + 10j, mass=1))
    ),
    "a distant clump, on a line": lambda: Specimen(
        -G + 3 * G.scaled(0.02).shifted(50), (Feature(0, 0.3), Feature(50, 1e-3, 4)), True
    ),
    "crowded stars": lambda: stars([0, 1e-3, 3e-3j, 1], [0.2, 0.2, 0.2, 0.4]),
    "stars in a tree": lambda: stars(
        np.sqrt(np.arange(1, 17) / 8) * np.exp(2.4j * np.arange(16)), np.full(16, 0.04)
    ),
    "a star behind a saddle": lambda: stars([0.1], [0.5], [lf.Shear(1.0, 0, 1.0)])._replace(
        has_time_domain=False
    ),
    "a row of clumps, on a line": row_of_clumps,
}
