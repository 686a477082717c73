"""Lines of sight: few Fresnel lengths against a brute force, and many against the lifted plane."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any
from unittest import mock

import astropy.constants as const
import astropy.units as u
import numpy as np
from astropy.cosmology import Planck18
from scipy.special import erfc

import lefschetz as lf
from bench.soak.lenses import Array
from bench.soak.tally import Answers, Tally, exact, promised, random_tol
from lefschetz._calls.accuracy import held_shortfalls
from lefschetz._sightline.grid import PropagationSolver
from lefschetz._sightline.image_sum import ImageSolver
from lefschetz._sightline.weak_planes import WeakPlanesSolver
from lefschetz._solve import registry
from lefschetz._solve.solver import Solver

_ELECTRON_RADIUS = 2.8179403205e-15
_ROUNDING_FLOOR = {"few": 1e-11, "many": 1e-7}  # of the largest phases that are drawn
_FREQUENCY = 8e8  # Hz
_FRESNEL = 0.005  # AU, at that frequency and about half a kpc


def brute_force(
    layers: Sequence[Any],
    frequency: float,
    *,
    d_source: float | None = None,
    z_source: float = 0.0,
    time: float = 0.0,
    observer: Sequence[float] = (0, 0),
    source: Sequence[float] = (0, 0),
    reach: float = 18.0,
) -> complex:
    """Huygens' sum from the source to each plane in turn, in comoving metres on fixed axes.

    The frequency is in Hz. Each plane is open for `reach` Fresnel lengths about the straight line.
    """
    k = 2 * math.pi * frequency / const.c.value
    far = _comoving(d_source, z_source)
    start = np.multiply(source, const.au.value * (1 + z_source))
    end = np.multiply(observer, const.au.value)
    distances = sorted({_comoving(each.d_lens, each.z) for each in layers}, reverse=True)
    chi = np.array([far, *distances, 0])
    fresnel = np.sqrt(chi * (far - chi) / (far * k))
    opening, gaps = (reach + 8) * fresnel, -np.diff(chi)
    before, wave = start[:, None], np.ones((1, 1), complex)  # indexed by x and y
    for j in range(1, chi.size):
        line, offsets, weights = end + (start - end) * chi[j] / far, np.zeros(1), np.ones(1)
        if chi[j]:
            slopes = sum(
                (opening[j] + opening[j + side]) / gaps[j - (side < 0)] for side in (-1, 1)
            )
            step = 2 * math.pi / (k * slopes + reach / fresnel[j])
            offsets = step * (np.arange(-(half := int(opening[j] / step)), half) + 0.5)
            weights = step * erfc((np.abs(offsets) / fresnel[j] - reach) / 1.6) / 2
        x, y = here = line[:, None] + offsets
        along_x, along_y = (
            weights[:, None] * np.exp(0.5j * k * np.subtract.outer(to, of) ** 2 / gaps[j - 1])
            for to, of in zip(here, before, strict=True)
        )
        wave, before = along_x @ wave @ along_y.T * k / (2j * math.pi * gaps[j - 1]), here
        for layer in (each for each in layers if _comoving(each.d_lens, each.z) == chi[j]):
            wave *= np.exp(1j * _phase(layer, frequency, time, chi[j], far, x[:, None], y))
    unlensed = k / (2j * math.pi * far) * np.exp(0.5j * k * ((end - start) ** 2).sum() / far)
    return complex(wave[0, 0] / unlensed)


def _comoving(distance: float | None, z: float | None) -> float:
    return float((distance * u.kpc if distance else Planck18.comoving_distance(z)).to_value("m"))


def _phase(layer: Any, f: float, time: float, chi: float, far: float, x: Array, y: Array) -> Array:
    stretch, c, au = 1 + (layer.z or 0), const.c.value, const.au.value
    if isinstance(layer, lf.gw.Layer):
        radius = 4 * const.GM_sun.value * layer.mass / c**2
        radians = 2 * math.pi * radius * stretch * f / c
        einstein = math.sqrt(radius * chi * (far - chi) / (far * stretch))
        size = layer.size * au if layer.size else einstein
    else:
        column = layer.dm * const.pc.value * 1e6
        radians, size = -c / f * _ELECTRON_RADIUS * column / stretch, layer.size * au
    turned = (x + 1j * y) * np.exp(-1j * layer.angle) / stretch
    along = (turned.real + layer.offset * au + layer.velocity * 1e3 * time) / size
    if layer.impact is None:
        return np.asarray(radians * layer.lens.psi(along))
    return np.asarray(radians * layer.lens.psi(along, (turned.imag + layer.impact * au) / size))


def few_fresnel_lengths(rng: np.random.Generator, size: int) -> Tally:
    """Two to four planes, of plasma and of mass, on a line and in the plane, with moving ends."""
    tally = Tally()
    for _ in range(size):
        count, tol = rng.integers(2, 5), max(random_tol(rng), 1e-9)
        distances = (np.arange(count) + rng.uniform(0.7, 1.3, count)) / (count + 1)
        distances = np.r_[distances, distances[: rng.integers(2)]]
        angle = rng.uniform(0, 6) if rng.random() < 0.25 else None  # of all, if they are parallel
        layers = [_weak_layer(rng, distance, angle) for distance in rng.permutation(distances)]
        ends = dict(zip(("observer", "source"), _FRESNEL * rng.normal(size=(2, 2)), strict=True))
        time = rng.uniform(-2e4, 2e4)
        ours = _ask(tally, layers, {"times": time, **ends, "tol": tol}, "few")
        coarse, fine = (
            brute_force(layers, _FREQUENCY, d_source=1, time=time, **ends, reach=reach)
            for reach in (15, 20)
        )
        tally.counts["brute force"] += 1
        error = np.array([2 * abs(fine - coarse) + 1e-10])
        tally.compare(ours, exact("Huygens' sum", np.array([fine]), error))
    return tally


def _weak_layer(rng: np.random.Generator, distance: float, angle: float | None) -> Any:
    place = {"d_lens": distance, "offset": _FRESNEL * 2 * rng.normal()}
    place |= {"velocity": rng.uniform(-50, 50), "angle": angle or rng.uniform(0, 6)}
    size, kind = _FRESNEL * 10 ** rng.uniform(-0.2, 0.5), 0 if angle else rng.integers(3)
    impact: Any = _FRESNEL * rng.normal() if kind else None
    if kind == 2:
        return lf.gw.Layer(lf.CIS(1), mass=rng.uniform(0, 1e-5), size=size, impact=impact, **place)
    lens = (lf.Gaussian(), lf.Lorentzian(), lf.Gaussian() - lf.Gaussian().shifted(2))[
        rng.integers(3)
    ]
    dm = rng.uniform(-1.5e-7, 1.5e-7) * size / _FRESNEL
    return lf.plasma.Layer(lens, dm=dm, size=size, impact=impact, **place)


def many_fresnel_lengths(rng: np.random.Generator, size: int) -> Tally:
    """Tracks behind two rows of clumps, or a mass among plasma, which may cross caustics."""
    tally = Tally()
    for _ in range(size):
        tol, scale = 10 ** rng.uniform(-6, -2), 10 ** rng.uniform(-1.2, 0)
        layers: list[Any] = [_strong_layer(rng, scale, d) for d in (0.3, rng.choice([0.3, 0.6]))]
        if rng.random() < 0.4:
            mass = (scale * rng.uniform(0.3, 2)) ** 2
            lens = (lf.PointMass(), lf.SIS(), lf.CIS(0.2))[rng.integers(3)]
            layers = [
                _strong_layer(rng, scale, 0.3, impact=scale * rng.normal()),
                lf.gw.Layer(lens, mass=mass, d_lens=0.3, offset=scale * rng.uniform(0.3, 4)),
            ]
        times = np.linspace(-1, 1, 12) * scale * 10 ** rng.uniform(4, 6.5)
        some = rng.choice(times.size, 2, replace=False)
        ours = _ask(tally, layers, {"times": times, "tol": tol}, "many")[some]
        lifted = {"times": times[some], "tol": tol / 100, "method": "surface"}
        tally.compare(ours, _ask(tally, layers, lifted, "many"))
    return tally


def three_lines(rng: np.random.Generator, size: int) -> Tally:
    """The sum over the images of three rows of clumps, against the wave carried between them."""
    tally = Tally()
    for _ in range(size):
        scale, angle = 10 ** rng.uniform(-1.3, -0.9), rng.uniform(0, 6)
        layers = []
        for distance in (0.25, 0.5, 0.75):
            shape = (lf.Gaussian(), lf.Lorentzian())[rng.integers(2)]
            lens = sum((shape.shifted(x) for x in rng.uniform(-8, 8, rng.integers(2))), shape)
            place = {"d_lens": distance, "offset": 2 * scale * rng.normal(), "angle": angle}
            dm = float(rng.choice([-1, 1])) * scale**2 * 10 ** rng.uniform(-2.7, -1.5)
            layers.append(lf.plasma.Layer(lens, dm=dm, size=scale, velocity=50, **place))
        times = np.linspace(-1, 1, 6) * scale * 10 ** rng.uniform(3, 5)
        _against_propagation(tally, layers, {"times": times, "tol": 1e-3}, ImageSolver)
    return tally


def weak_planes(rng: np.random.Generator, size: int) -> Tally:
    """The product of the fields of two to five planes of halos, against the carried wave."""
    tally = Tally()
    for _ in range(size):
        layers = []
        for distance in rng.uniform(0.1, 0.9, rng.integers(2, 6)):
            shape = (lf.NFW(1), lf.CIS(1), lf.PointMass(), lf.NFW(1, 3))[rng.integers(4)]
            place = dict(zip(("offset", "impact"), 3 * _FRESNEL * rng.normal(size=2), strict=True))
            place |= {"size": _FRESNEL * 10 ** rng.uniform(-0.5, 1), "d_lens": distance}
            layers.append(lf.gw.Layer(shape, mass=10 ** rng.uniform(-7.5, -5.5), **place))
        _against_propagation(tally, layers, {"tol": 10 ** rng.uniform(-3, -2)}, WeakPlanesSolver)
    return tally


def _against_propagation(
    tally: Tally, layers: list[Any], arguments: dict[str, Any], kind: type[Solver]
) -> None:
    """Either solver may decline."""

    def by(alone: type[Solver], tally: Tally, tol: float) -> Answers:
        kinds = [each for each in registry.SOLVERS if each is alone or not each.takes_layers]
        with mock.patch.object(registry, "SOLVERS", kinds):
            return _ask(tally, layers, arguments | {"tol": tol}, "many")

    try:
        ours = by(kind, Tally(), arguments["tol"])
        witness = by(PropagationSolver, Tally(), arguments["tol"] / 100)
    except ValueError:
        tally.counts["refused"] += 1
        return
    kept = np.flatnonzero(~ours.warned)  # the others would go to another solver
    tally.compare(tally.count(ours[kept]), witness[kept])


def _strong_layer(
    rng: np.random.Generator, scale: float, distance: float, impact: float | None = None
) -> lf.plasma.Layer:
    shape = (lf.Gaussian(), lf.Lorentzian())[rng.integers(2)]
    lens = sum((shape.shifted(x) for x in rng.uniform(-15, 15, rng.integers(2))), shape)
    dm = float(rng.choice([-1, 1])) * scale**2 * 10 ** rng.uniform(-3, -0.7)
    place = {"d_lens": distance, "offset": 5 * scale * rng.normal(), "angle": rng.uniform(0, 6)}
    return lf.plasma.Layer(lens, dm=dm, size=scale, velocity=50, impact=impact, **place)


def _ask(tally: Tally, layers: list[Any], arguments: dict[str, Any], kind: str) -> Answers:
    call = f"Sightline({layers}, d_source=1).field(**{arguments})"
    sight, f = lf.Sightline(layers, d_source=1), [_FREQUENCY] * u.Hz
    with held_shortfalls() as held:
        found = sight.field(frequencies=f, **arguments, threads=1, return_error=True)
    method, tol = arguments.get("method", "auto"), arguments["tol"] + _ROUNDING_FLOOR[kind]
    return tally.count(promised(method, found, tol, bool(held), lambda _: call))
