"""The problems on which the library meets its peers, and the settings that each may try."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import lefschetz as lf
from bench.peers import plain_fft, plain_quadrature, point_masses, scintillation
from bench.peers.formulas import GRAVITY, LORENTZIAN, Array, Formula
from bench.peers.other_packages import (
    GLOW_FORMULAS,
    GLOW_SETTINGS,
    GWLENS_SETTINGS,
    WOLENSING_SETTINGS,
    glow_amplification,
    glow_formula,
    gwlens_amplification,
    installed,
    plind_field,
    scintools_intensity,
    wolensing_amplification,
)
from bench.peers.point_masses import BINARY, Masses
from bench.speed.workloads import binary

Call = Callable[[], Any]

OURS, QUADRATURE, FFT, PLIND, GLOW = "lefschetz", "quadrature", "FFT", "plind", "GLoW"
GWLENS, WOLENSING, SCINTOOLS = "GWLENS", "wolensing", "scintools"
NU, TIMES = "\N{GREEK SMALL LETTER NU}", "\N{MULTIPLICATION SIGN}"
_TOLS = (1e-2, 1e-3, 1e-4, 1e-6, 1e-8, 1e-10, 1e-12)
_DENSITIES = (0.3, 0.4, 0.5, 0.65, 0.8, 1.0, 1.3)
_SPARSE = (0.1, 0.15, 0.2)  # densities that serve an elliptical map at low nu
_DIGITS = (1.5, 3, 4.5, 6, 7.5, 9, 10.5, 12)
_SPACINGS = (0.8, 0.4, 0.2, 0.1, 0.05)
_REFINEMENTS = ((1, "f4"), (2, "f4"), (3, "f4"), (4, "f8"), (5, "f8"))  # of a screen, and its type
# Well past the settings above, so that the reference shares no node with a contender.
_EXACT_DENSITY, _EXACT_DENSITY_2D, _EXACT_DIGITS, _EXACT_REFINEMENT = 2.7, 1.3, 16, 6


class Contest(NamedTuple):
    """Each contender has a call for each of its settings, from the cheapest up.

    One that shares no work between the rows of the answer may give only every n-th, as `strides`
    says, and its time is scaled to all. The reference has every `exact_stride`-th.
    """

    title: str
    exact: Call
    contenders: dict[str, list[Call]]
    strides: Mapping[str, int] = {}
    exact_stride: int = 1


def _each(function: Callable[[Any], Any], settings: Iterable[Any]) -> list[Call]:
    return [partial(function, setting) for setting in settings]


def _ours(function: Callable[..., Any], lens: Callable[[], lf.Lens], **given: Any) -> list[Call]:
    """Each call gets its lens from `lens`, which counts in its time."""
    return _each(lambda tol: function(lens(), **given, tol=tol, threads=1, progress=False), _TOLS)


def point(kappa: float, beta: float, nu: float) -> Contest:
    """One point behind a Lorentzian."""
    lens = lf.Lorentzian()
    quadrature = partial(plain_quadrature.field_1d, LORENTZIAN, kappa, beta, nu)
    contenders = {
        OURS: _ours(lf.field_1d, lambda: lens, kappa=kappa, beta=beta, nu=nu),
        QUADRATURE: _each(quadrature, _DENSITIES),
        FFT: _each(partial(plain_fft.field_1d, LORENTZIAN, kappa, np.array([beta]), nu), _DIGITS),
    }
    if installed("plind"):
        contenders[PLIND] = _each(partial(plind_field, kappa, beta, nu), _SPACINGS)
    title = f"one point, κ = {kappa:g}, β = {beta:g}, {NU} = {nu:,g}"
    return Contest(title, partial(quadrature, _EXACT_DENSITY), contenders)


def light_curve(points: int, nu: float) -> Contest:
    """A Lorentzian with kappa = 10, from beta = -10 to 10.

    At nu = 10,000 the rounding of beta or of the phase moves E by over 1e-10. So the reference is
    summed in long double, and `points` - 1 should be a power of two, which makes each beta exact.
    """
    beta = np.linspace(-10, 10, points)
    by_fft = partial(plain_fft.field_1d, LORENTZIAN, 10, beta, nu)
    quadrature = partial(plain_quadrature.light_curve, LORENTZIAN, 10, beta, nu)
    # A call takes seconds for a long curve, so there it is spared the settings that are too coarse.
    densities = _DENSITIES if points * nu < 1e6 else _DENSITIES[2:]
    contenders = {
        OURS: _ours(lf.field_1d, lf.Lorentzian, kappa=10, beta=beta, nu=nu),
        QUADRATURE: _each(quadrature, densities),
        FFT: _each(by_fft, _DIGITS),
    }
    stride = points // 5 + 1
    if installed("plind"):
        contenders[PLIND] = _each(
            lambda spacing: [plind_field(10, each, nu, spacing) for each in beta[::stride]],
            _SPACINGS,
        )
    title = f"light curve of {points:,} points, {NU} = {nu:,g}"
    exact = partial(plain_fft.field_1d, LORENTZIAN, 10, beta.astype(np.longdouble), nu)
    return Contest(title, partial(exact, _EXACT_DIGITS), contenders, {PLIND: stride})


def square_map(formula: Formula, kappa: float, half: float, side: int, nu: float) -> Contest:
    """A map of `side` by `side` pixels, out to `half` from the centre."""
    beta = np.linspace(-half, half, side)
    by_fft = partial(plain_fft.field_2d, formula, kappa, beta, nu)
    is_round = formula.width_y == 1
    quadrature = plain_quadrature.round_map if is_round else plain_quadrature.field_2d
    densities = _DENSITIES[1:] if is_round else _SPARSE + _DENSITIES
    pixels = {"beta_x": beta, "beta_y": beta[:, np.newaxis]}
    contenders = {
        OURS: _ours(lf.field_2d, formula.lens, kappa=kappa, nu=nu, **pixels),
        QUADRATURE: _each(partial(quadrature, formula, kappa, beta, nu), densities),
        FFT: _each(by_fft, _DIGITS),
    }
    title = f"{'round' if is_round else 'elliptical'} map of {side} {TIMES} {side}, {NU} = {nu:g}"
    return Contest(title, partial(by_fft, _EXACT_DIGITS), contenders)


def spectrum(lens: str, y: float, w: Array) -> Contest:
    """F(w) of one of the lenses of GRAVITY."""
    quadrature = partial(plain_quadrature.amplification, GRAVITY[lens], y, w)
    contenders = {
        OURS: _ours(lf.gw.amplification, GRAVITY[lens].lens, w=w, y=y),
        QUADRATURE: _each(quadrature, _DENSITIES),
    }
    if installed("glow"):
        contenders[GLOW] = _each(partial(glow_formula, lens, y, w), GLOW_FORMULAS.get(lens, ()))
        contenders[GLOW] += [partial(glow_amplification, lens, y, w, *s) for s in GLOW_SETTINGS]
    contenders |= _gwlens(lens, y, w)
    title = f"{lens}, {w.size:,} frequencies"
    return Contest(title, partial(quadrature, _EXACT_DENSITY), contenders)


def _gwlens(lens: str | Masses, y: float, w: Array) -> dict[str, list[Call]]:
    calls: list[Call] = [partial(gwlens_amplification, lens, y, w, *s) for s in GWLENS_SETTINGS]
    return {GWLENS: calls} if installed("gwlens") else {}


def two_masses(w: Array) -> Contest:
    """F(w) of two equal masses, one Einstein radius apart. Past 5,600 times GLoW gains nothing."""
    contest = _behind_masses(f"two point masses, {w.size:,} frequencies", binary, BINARY, w, 3)
    if installed("glow"):
        peer = partial(glow_amplification, "binary", BINARY.y, w)
        contest.contenders[GLOW] = [partial(peer, *setting) for setting in GLOW_SETTINGS[:6]]
    return contest


def stars(count: int, w: Array) -> Contest:
    """F(w) behind unit masses that fill a disc to a convergence of 0.2, with no shear."""
    random = np.random.default_rng(0)
    places = np.sqrt(count / 0.2 * random.random(count)) * np.exp(2j * np.pi * random.random(count))
    lens, masses = partial(lf.PointMasses, places.real, places.imag), Masses(places, 1.0, 0.0)
    title = f"{count} stars, {w.size} frequencies up to w = {w[-1]:g}"
    contest = _behind_masses(title, lens, masses, w, 1)
    if installed("wolensing"):
        peer = partial(wolensing_amplification, masses, masses.first_arrival(), w)
        contest.contenders[WOLENSING] = [partial(peer, *setting) for setting in WOLENSING_SETTINGS]
    return contest


def _behind_masses(
    title: str, lens: Callable[[], lf.Lens], masses: Masses, w: Array, exact_stride: int
) -> Contest:
    quadrature = partial(point_masses.amplification, masses, w)
    contenders = {
        OURS: _ours(lf.gw.amplification, lens, w=w, y=masses.y),
        QUADRATURE: _each(quadrature, (0.45, 0.92, 1.02)),
        **_gwlens(masses, masses.y, w),
    }
    exact = partial(point_masses.amplification, masses, w[::exact_stride], _EXACT_DENSITY_2D)
    return Contest(title, exact, contenders, exact_stride=exact_stride)


def turbulent_screen(mb2: float, side: int, channels: int, stride: int) -> Contest:
    """The intensity along the middle row of a screen. The peers take every `stride`-th channel.

    They alias unless the screen is refined for them, which is not counted in their time.
    """
    screen, radians = scintillation.turbulence(mb2, side)
    period, wavelengths = side * screen.spacing, 1 / scintillation.band(channels // stride)
    refined = partial(plain_fft.refined, -radians * screen.samples)
    phases = [refined(factor * side).astype(kind) for factor, kind in _REFINEMENTS]

    def ours(tol: float) -> Array:
        anew = lf.Screen(screen.samples, screen.spacing)
        return scintillation.intensity(anew, radians, channels, tol)

    def by_fft(phase: Array) -> Array:
        return abs(plain_fft.middle_row(phase, period, wavelengths)[:, :: len(phase) // side]) ** 2

    def by_scintools(phase: Array) -> Array:
        return scintools_intensity(phase, period, wavelengths.size)[:, :: len(phase) // side]

    def exact() -> Array:
        return by_fft(refined(_EXACT_REFINEMENT * side))

    contenders = {OURS: _each(ours, (1e-2, 1e-8, 1e-10)), FFT: _each(by_fft, phases)}
    if installed("scintools"):
        contenders[SCINTOOLS] = _each(by_scintools, phases[:3])  # it keeps only single precision
    title = f"turbulent screen of {side} {TIMES} {side}, {channels} channels, mb2 = {mb2:g}"
    return Contest(title, exact, contenders, {FFT: stride, SCINTOOLS: stride}, stride)
