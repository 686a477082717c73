"""The problems on which the library meets its peers, and the settings that each may try."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import lefschetz as lf
from bench.peers import plain_fft, plain_quadrature
from bench.peers.formulas import GRAVITY, LORENTZIAN, Array, Formula
from bench.peers.other_packages import (
    GLOW_SETTINGS,
    WOLENSING_SETTINGS,
    glow_amplification,
    glow_formula,
    installed,
    plind_field,
    wolensing_amplification,
)
from bench.speed.workloads import binary

Call = Callable[[], Any]

OURS, QUADRATURE, FFT, PLIND, GLOW = "lefschetz", "NumPy quadrature", "FFT", "plind", "GLoW"
WOLENSING = "wolensing"
_TOLS = (1e-2, 1e-4, 1e-6, 1e-8, 1e-10, 1e-12)
_DENSITIES = (0.3, 0.4, 0.5, 0.65, 0.8, 1.0, 1.3)
_DIGITS = (1.5, 3, 4.5, 6, 7.5, 9, 10.5, 12)
_SPACINGS = (0.8, 0.4, 0.2, 0.1, 0.05)
# Well past the settings above, so that the reference shares no node with a contender.
_EXACT_DENSITY, _EXACT_DIGITS = 2.7, 16


class Contest(NamedTuple):
    """Each contender has a call for each of its settings, from the cheapest up."""

    title: str
    exact: Call
    contenders: dict[str, list[Call]]


def _each(function: Callable[[Any], Any], settings: Iterable[Any]) -> list[Call]:
    return [partial(function, setting) for setting in settings]


def _ours(function: Callable[..., Any], lens: Callable[[], lf.Lens], **given: Any) -> list[Call]:
    """The lens is made anew in each call, so that no call gains from an earlier one."""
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
    title = f"one point, kappa = {kappa:g}, beta = {beta:g}, nu = {nu:g}"
    return Contest(title, partial(quadrature, _EXACT_DENSITY), contenders)


def light_curve(points: int, nu: float) -> Contest:
    """A Lorentzian with kappa = 10, from beta = -10 to 10."""
    beta = np.linspace(-10, 10, points)
    by_fft = partial(plain_fft.field_1d, LORENTZIAN, 10, beta, nu)
    quadrature = partial(plain_quadrature.light_curve, LORENTZIAN, 10, beta, nu)
    contenders = {OURS: _ours(lf.field_1d, lf.Lorentzian, kappa=10, beta=beta, nu=nu)}
    if points * nu < 1e6:  # past this it takes seconds and gigabytes
        contenders[QUADRATURE] = _each(quadrature, _DENSITIES)
    contenders[FFT] = _each(by_fft, _DIGITS)
    title = f"light curve of {points:,} points, nu = {nu:g}"
    return Contest(title, partial(by_fft, _EXACT_DIGITS), contenders)


def square_map(formula: Formula, kappa: float, half: float, side: int, nu: float) -> Contest:
    """A map of `side` by `side` pixels, out to `half` from the centre."""
    beta = np.linspace(-half, half, side)
    by_fft = partial(plain_fft.field_2d, formula, kappa, beta, nu)
    pixels = {"beta_x": beta, "beta_y": beta[:, np.newaxis]}
    contenders = {
        OURS: _ours(lf.field_2d, formula.lens, kappa=kappa, nu=nu, **pixels),
        FFT: _each(by_fft, _DIGITS),
    }
    kind = "round" if formula.width_y == 1 else "elliptical"
    title = f"{kind} map of {side} x {side}, nu = {nu:g}"
    return Contest(title, partial(by_fft, _EXACT_DIGITS), contenders)


def spectrum(lens: str, y: float, w: Array) -> Contest:
    """F(w) of one of the lenses of GRAVITY, or of the "binary"."""
    formula = GRAVITY.get(lens)
    ours = _ours(lf.gw.amplification, formula.lens if formula else binary, w=w, y=y)
    contenders, exact = {OURS: ours[:-1]}, ours[-1]
    title = f"{lens}, {w.size:,} frequencies"
    if formula:
        quadrature = partial(plain_quadrature.amplification, formula, y, w)
        contenders = {OURS: ours, QUADRATURE: _each(quadrature, _DENSITIES)}
        exact = partial(quadrature, _EXACT_DENSITY)
    else:
        title += f" (against {OURS} at tol = {_TOLS[-1]:g})"
    if installed("glow"):
        contenders[GLOW] = [partial(glow_formula, lens, y, w)] * (lens in ("point mass", "SIS"))
        contenders[GLOW] += [partial(glow_amplification, lens, y, w, *s) for s in GLOW_SETTINGS]
    return Contest(title, exact, contenders)


def stars(count: int, w: Array) -> Contest:
    """F(w) behind unit masses that fill a disc to a convergence of 0.2, with no shear."""
    random = np.random.default_rng(0)
    places = np.sqrt(count / 0.2 * random.random(count)) * np.exp(2j * np.pi * random.random(count))
    lens = partial(lf.PointMasses, places.real, places.imag)
    ours = _ours(lf.gw.amplification, lens, w=w, y=0.0)
    contenders = {OURS: ours[:-1]}
    if installed("wolensing"):
        first = float(lf.images_2d(lens(), kappa=-1, beta_x=0).phase[0])
        peer = partial(wolensing_amplification, np.array([places.real, places.imag]), first, w)
        contenders[WOLENSING] = _each(peer, WOLENSING_SETTINGS)
    title = f"{count} stars, {w.size} frequencies (against {OURS} at tol = {_TOLS[-1]:g})"
    return Contest(title, ours[-1], contenders)
