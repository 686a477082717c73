"""The 2D field by brute force on the real plane, for the soak."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial import legendre
from scipy import special

import lefschetz as lf
from bench.soak.lenses import Array
from bench.soak.tally import Answers, exact
from lefschetz import _core
from lefschetz._lenses.plane import plane_of

PATCH = 0.45  # round a singular point, the grid hands over to polar coordinates at this radius
_NODES, _WEIGHTS = legendre.leggauss(16)


def brute_force(
    lens: lf.Lens,
    point: dict[str, float],
    singular: Sequence[complex] = (),
    curvatures: tuple[float, float] = (1.0, 1.0),
    finest: float = 0.01,
    most_steps: int = 1600,
    potential: Callable[[Array], Array] | None = None,
) -> Answers | None:
    """The trapezoid rule under a window that closes smoothly beyond the images.

    `curvatures` are the least and the greatest of the phase far away, and `finest` is the step
    that resolves the lens. The `singular` points must be 2 PATCH apart. A second grid and window
    give the error. None, if the grid would have more than `most_steps` across. A `potential` gives
    psi at x + i y in place of the package.
    """
    kappa, beta, nu = point["kappa"], complex(point["beta_x"], point["beta_y"]), point["nu"]
    weakest, strongest = curvatures
    soft = 2 / math.sqrt(nu * weakest)
    lens_radius = max([3, *map(abs, singular)])
    flat = (abs(beta) + 1 + abs(kappa) ** (1 / 3)) / weakest + lens_radius + 6.5 * soft
    edge = flat + 6 * soft
    step = min(finest, 6 / (10 + nu * (strongest * edge + abs(beta) + 8 * abs(kappa))))
    if 2 * edge / step > most_steps:
        return None

    def wave(z: Array, psi: Array) -> Array:
        return np.asarray(np.exp(1j * nu * (abs(z - beta) ** 2 / 2 - kappa * psi)))

    def inside(r: Array) -> Array:
        return np.asarray(special.erfc(5.5 * (r / PATCH - 1)) / 2)

    def on_grid(h: float, reach: float) -> complex:
        axis, total = np.arange(-edge, edge, h), 0j
        for rows in np.array_split(axis, axis.size // 32 + 1):
            z = axis + 1j * rows[:, None]
            if potential:
                psi = potential(z)
            else:
                psi = _core.plane_on_grids(plane_of(lens), axis[None], rows[None])[0]
            z, psi = z[abs(z) < edge], psi[abs(z) < edge]
            share = special.erfc((abs(z) - reach) / soft) / 2
            for centre in singular:
                near = abs(z - centre) < 2.2 * PATCH
                share[near] -= inside(abs(z[near] - centre))
            total += np.sum(wave(z, psi) * share)
        return total * h * h

    def on_patches(rings: int, angles: int) -> complex:
        ends = np.append(
            np.geomspace(1e-8, PATCH / 4, 3 * rings)[:-1], np.linspace(0.25, 2, rings) * PATCH
        )
        half = np.diff(ends)[:, None] / 2
        r = (ends[:-1, None] + half * (1 + _NODES)).ravel()
        weights = (half * _WEIGHTS).ravel() * r * inside(r) * 2 * math.pi / angles
        circle = np.exp(2j * math.pi * np.arange(angles) / angles)[:, None]
        discs = (centre + r * circle for centre in singular)
        psi = potential or (lambda z: lens.psi(z.real, z.imag))
        return sum((complex(np.sum(wave(z, psi(z)) @ weights)) for z in discs), 0j)

    first = on_grid(step, flat) + on_patches(5, 96)
    second = on_grid(0.85 * step, flat + 0.3 * soft) + on_patches(6, 112)
    scale = nu / (2 * math.pi)
    return exact(
        "brute force",
        np.array([-1j * scale * second]),
        np.array([scale * abs(second - first) + 1e-13]),
    )
