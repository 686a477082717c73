"""Batches of cases for the Fourier transforms: maps of any lens, and screens."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import fft, signal

import lefschetz as lf
from bench.soak.lenses import Array, log_uniform, signed
from bench.soak.plane import cases_in_plane, random_lens
from bench.soak.tally import WHOLE_LINE, Tally, exact, promised, random_tol, rounding_floor, tighter
from lefschetz._calls.accuracy import held_shortfalls
from lefschetz._calls.options import Options
from lefschetz._fourier.windowed import WindowedSolver
from lefschetz._solve.request import Request
from lefschetz._solve.solve import solve
from lefschetz._solve.sources import Sources

_DEAREST_MAP = 2e7  # complex exponentials; a dearer case is drawn again
_WITNESS = "surface"
_FAINTEST_WAVE = 1e-15


def maps(rng: np.random.Generator, size: int) -> Tally:
    """Some pixels of a transform, corners among them, against a solver that takes each alone."""
    while True:
        lens, gravity = random_lens(rng, is_round=False)
        lens = lens + _galaxy(rng) if gravity and rng.random() < 0.5 else lens
        kappa = -1.0 if gravity else float(signed(rng, 0.01, 30))
        nu, tol = float(log_uniform(rng, 1e-3, 300)), random_tol(rng)
        x, y = _positions(rng, float(log_uniform(rng, 0.03, 10)) / math.sqrt(min(nu, 1)))
        options = Options(tol=tol, return_error=True, threads=1, progress=False)
        arrays = np.broadcast_arrays(kappa, x, y, nu)
        request = Request(lens, options, sources=Sources(list(arrays), arrays[0].shape))
        solver = WindowedSolver(request)
        with np.errstate(all="ignore"):
            if not solver.refusal() and solver.cost() < _DEAREST_MAP:
                break
    names = ("kappa", "beta_x", "beta_y", "nu")
    with held_shortfalls() as held:
        found = solve(request, dict(zip(names, arrays, strict=True)), [WindowedSolver])
    cases = cases_in_plane(lens, {n: a.ravel() for n, a in zip(names, arrays, strict=True)})
    tally, call = Tally(), lambda i: f"a map's {cases.text(i, {'tol': tol})}"
    answers = tally.count(promised("the transform", found, tol + cases.floor, bool(held), call))
    picks = np.array([0, len(cases) - 1, *rng.integers(len(cases), size=size - 2)])
    for i in picks[:, None]:
        tally.compare(answers[i], cases[i].ask(_WITNESS, max(tighter(tol), 1e-11)))
    return tally


def _galaxy(rng: np.random.Generator) -> lf.Lens:
    """An elliptical mass or some stars, in a shear that may make a saddle or a maximum."""
    mass: lf.Lens = lf.PowerLaw(rng.uniform(0.3, 1.7), rng.uniform(0.2, 1)).rotated(rng.normal())
    if rng.random() < 0.4:
        x, y = 3 * rng.normal(size=(2, 20))
        mass = lf.PointMasses(x, y, log_uniform(rng, 0.01, 0.3, 20))
    return mass + lf.Shear(rng.uniform(-1, 1), rng.uniform(-1, 1), rng.uniform(0, 2))


def _positions(rng: np.random.Generator, half: float) -> tuple[Array, Array]:
    """An even map, an uneven one, a track or scattered sources."""
    kind, (x, y) = rng.integers(5), rng.normal(size=2) * half * rng.choice([0, 1])
    if kind < 2:
        across, down = (np.linspace(-half, half, n) for n in rng.integers(2, 200, 2))
        return x + across, y + rng.uniform(-1, 1) * down[:, None]
    across, down = rng.uniform(-half, half, (2, rng.choice([20, 3000]) if kind == 4 else 50))
    return x + across, y + (down[:, None], np.zeros(1), down)[kind - 2]


def screens(rng: np.random.Generator, size: int) -> Tally:
    """A screen, alone or with a lens, against the sum over its plane waves.

    Each plane wave tilts the phase, which only moves the source of the other lens. That lens's
    field is taken along a contour, and the waves from a grid that is far finer than they need.
    """
    on_line, has_lens = rng.random() < 0.6, rng.random() < 0.5
    longest = 400 if on_line else 6 if has_lens else 40
    samples = rough(rng, tuple(rng.integers(1, longest, 1 if on_line else 2)))
    nu, tol = float(log_uniform(rng, 0.03, 100)), random_tol(rng)
    spacing = float(log_uniform(rng, 0.03 if on_line else 0.5, 10)) / math.sqrt(nu)
    turn = float(log_uniform(rng, 1e-3, 30 if on_line else 1 if has_lens else 3))  # a sample
    samples *= turn / max(
        np.abs(np.diff(samples, axis=k, append=0)).max() for k in range(samples.ndim)
    )
    kappa = float(signed(rng, 0.1, 3))
    screen = lf.Screen(samples / (nu * abs(kappa)), spacing)
    other: lf.Lens = 0 * lf.Gaussian()
    if has_lens and on_line:
        other = (lf.Gaussian(), lf.Lorentzian())[rng.integers(2)].scaled(
            float(log_uniform(rng, 0.1, 3))
        )
    elif has_lens:
        other = random_lens(rng, is_round=True)[0]
    beta = rng.normal(size=(samples.ndim, size)) * (2 + spacing)

    def field(lens: lf.Lens, beta: Array, tol: float) -> Any:
        options: dict[str, Any] = {"kappa": kappa, "nu": nu, "tol": tol, "threads": 1}
        if on_line:
            return lf.field_1d(lens, beta=beta[0], **options, return_error=True)
        return lf.field_2d(lens, beta_x=beta[0], beta_y=beta[1], **options, return_error=True)

    tally, floor = Tally(), rounding_floor(kappa, np.hypot.reduce(abs(beta)), nu, WHOLE_LINE)
    text = f"{screen + other!r}, turning {turn:.2g} a sample, {kappa=}, {nu=}, {tol=}"
    with held_shortfalls() as held:
        found = field(screen + other, beta, tol)
    answers = tally.count(promised("the transform", found, tol + floor, bool(held), lambda _: text))
    amplitudes, k = _plane_waves(-np.sign(kappa) * samples, spacing, turn)
    delays = (k * k).sum(axis=0) / (2 * nu)
    terms = amplitudes * np.exp(1j * (beta.T @ k - delays))
    with held_shortfalls():  # the errors say as much
        moved = beta[..., None] - k[:, None] / nu
        behind, errors = field(other, moved, 1e-13) if has_lens else (1, 0)
    blur = 1e-16 * np.linalg.norm(
        terms * behind * (10 * turn + 4 * delays + abs(beta.T) @ abs(k)), axis=1
    )
    errors = np.linalg.norm(terms * errors, axis=1) + blur + _FAINTEST_WAVE * math.sqrt(delays.size)
    tally.counts["brute force"] += size
    tally.compare(answers, exact("its plane waves", (terms * behind).sum(axis=1), errors))
    return tally


def rough(rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
    """Noise of some colour, one spike, or one grating."""
    kind, noise = rng.integers(4), rng.normal(size=shape)
    k = np.meshgrid(*map(fft.fftfreq, shape), indexing="ij")
    if kind == 0:
        return np.asarray(noise == noise.max(), float)
    if kind == 1:
        return np.cos(
            sum(2 * np.pi * rng.integers(n) * f for n, f in zip(shape, k, strict=True)) + 1
        )
    colour = (np.hypot.reduce(np.abs(k)) + 1 / max(shape)) ** -rng.uniform(0, 3)
    return np.asarray(fft.ifftn(fft.fftn(noise) * colour).real)


def _plane_waves(phase: Array, spacing: float, turn: float) -> tuple[Array, Array]:
    """The amplitudes of exp(i phase) that count, and their wavenumbers along x and y."""
    finer, periods = 2 * math.ceil(14 + 3 * turn), [count * spacing for count in phase.shape]
    for axis, count in enumerate(phase.shape):
        phase = signal.resample(phase, finer * count, axis=axis)
    amplitudes = fft.fftn(np.exp(1j * phase), norm="forward")
    axes = (2 * np.pi * fft.fftfreq(n, p / n) for n, p in zip(phase.shape, periods, strict=True))
    counts = abs(amplitudes) > _FAINTEST_WAVE
    return amplitudes[counts], np.array(np.meshgrid(*axes, indexing="ij"))[::-1, counts]
