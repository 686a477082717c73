"""Fields and I(tau) from nothing but psi at real positions, with kappa = -1.

A field is the trapezoid rule under a window that closes slowly beyond the images. The nodes crowd
towards each small feature, in both coordinates, so that the rule converges geometrically even at a
point mass. The density is raised until the result stands still, which gives its error.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

from bench.soak.lenses import Array

Shape = Callable[[Any], Any]  # of positions x + i y

SETTLED = 1e-9  # a change so small ends the refinement
DENSITIES = 1.15 ** np.arange(9)
CIRCLE = np.exp(2j * np.pi * (np.arange(48) + 0.3) / 48)
DISTANT = 30.0  # a feature beyond this has a window of its own


class Feature(NamedTuple):
    """A place x + i y at which psi changes within `width`; by default it may be singular there.

    It only guides the nodes. If it is distant, its images lie within `reach` of it.
    """

    place: complex = 0j
    width: float = 1e-5
    mass: float = 0.0
    reach: float = 0.3


def settled(compute: Callable[[float], Any]) -> tuple[Any, Any]:
    """The result, and its change at the last refinement."""
    before = compute(DENSITIES[0])
    for density in DENSITIES[1:]:
        change, before = np.abs((found := compute(density)) - before), found
        if (change <= SETTLED * np.maximum(1, np.abs(found))).all():
            break
    return found, change


def fields(
    psi: Shape, features: Sequence[Feature], beta_x: Array, beta_y: Array | None, nu: float
) -> tuple[Array, Array]:
    """E and its derivatives in kappa, beta_x, beta_y and nu, as [row, y, x]; and their errors.

    On a line `beta_y` is None, and has no row.
    """
    directions = np.array([-1, 1]) if beta_y is None else CIRCLE
    offset = np.hypot(np.abs(beta_x).max(), 0 if beta_y is None else np.abs(beta_y).max())

    def slopes(centre: complex, radii: Array) -> Any:
        """Of the phase, on circles, for a source at the origin."""
        z = centre + np.multiply.outer(radii, directions)
        steps = [1] if beta_y is None else [1, 1j]
        return np.abs(z + sum(s * (psi(z + 1e-5 * s) - psi(z - 1e-5 * s)) / 2e-5 for s in steps))

    near = [feature for feature in features if abs(feature.place) < DISTANT]
    radii = np.linspace(0.1, 12 + offset, 60)
    least = slopes(0, radii).min(axis=1)
    images = max([*radii[least < offset + 1], *(abs(f.place) + 0.5 for f in near), 1])
    windows = [(0j, images, 1.6 / np.sqrt(nu * min(least[-1] / radii[-1], 1)), near)]
    windows += [
        (f.place, f.reach, 24 / (nu * abs(f.place)), [f]) for f in features if f not in near
    ]

    def window_sum(
        centre: complex, flat: float, soft: float, inside: list[Feature], density: float
    ) -> Array:
        soft *= density**0.25
        edge = flat + 11 * soft
        rate = nu * (slopes(centre, np.array([edge])).max() + offset) + 12
        crowds = [(f.place, f.width, density * (3.5 + nu * f.mass / 2)) for f in inside]
        step = 2 * np.pi / (rate * density)
        x, dx = nodes(centre.real, edge, step, [(p.real, *rest) for p, *rest in crowds])
        y, dy = np.zeros(1), np.ones(1)
        if beta_y is not None:
            y, dy = nodes(centre.imag, edge, step, [(p.imag, *rest) for p, *rest in crowds])
        z = x + 1j * y[:, None]
        values = psi(z)
        window = special.erfc((abs(z - centre) - flat) / soft - 5.5) / 2
        wave = np.exp(1j * nu * values) * window
        u, v = x - beta_x[:, None], y - (np.zeros(1) if beta_y is None else beta_y)[:, None]
        along, across = dx * np.exp(0.5j * nu * u * u), dy * np.exp(0.5j * nu * v * v)
        # Far from the sources the bare chirp adds nothing but the rounding of its large phase.
        plain = across @ (wave - window if centre else wave)
        with_psi = across @ (wave * values) @ along.T
        squares = plain @ (u * u * along).T + (v * v * across) @ wave @ along.T
        rows = [plain @ along.T, -1j * nu * with_psi, -1j * nu * plain @ (u * along).T]
        rows += [] if beta_y is None else [-1j * nu * (v * across) @ wave @ along.T]
        return np.array([*rows, 1j * (squares / 2 + with_psi)])

    def compute(density: float) -> Any:
        power = 0.5 if beta_y is None else 1
        rows: Any = sum(window_sum(*window, density) for window in windows)
        rows[-1] += power / nu * rows[0]
        return (nu / (2j * np.pi)) ** power * rows

    return settled(compute)


def nodes(centre: float, edge: float, step: float, crowds: Any) -> tuple[Array, Array]:
    """Nodes and weights at unit steps of x / step + the sum of count asinh((x - place) / width)."""
    places, widths, counts = np.reshape(crowds, (-1, 3)).T[:, :, None]

    def index(x: Array) -> Any:
        return x / step + (counts * np.arcsinh((x - places) / widths)).sum(axis=0)

    first, last = index(np.array([centre - edge, centre + edge]))
    targets = np.arange(first, last) + 0.37
    x = bisected(lambda x: index(x) > targets, centre - edge, centre + edge + step)
    return x, 1 / (1 / step + (counts / np.hypot(x - places, widths)).sum(axis=0))


def bisected(is_beyond: Shape, low: Any, high: Any) -> Any:
    for _ in range(60):
        beyond = is_beyond(middle := (low + high) / 2)
        low, high = np.where(beyond, low, middle), np.where(beyond, middle, high)
    return middle


def delay(psi: Shape, source: complex) -> tuple[Shape, complex]:
    """The time since the first image as a function of the position, and the place of that image."""

    def phi(z: Array) -> Any:
        return np.abs(z - source) ** 2 / 2 + psi(z)

    def at_pair(pair: Any, *_: Any, **__: Any) -> float:
        return float(phi(np.array([complex(*pair)]))[0])

    grid = np.multiply.outer(np.linspace(0.05, 5, 50), CIRCLE).ravel()
    start = grid[np.argmin(phi(grid))]
    found = optimize.minimize(
        at_pair,
        np.array([start.real, start.imag]),
        method="BFGS",
        jac="3-point",
        tol=1e-9,
    )
    return lambda z: phi(z) - found.fun, complex(*found.x)


def response(
    time: Shape, tau: float, centre: complex, radii: tuple[float, float], finest: float
) -> tuple[float, float]:
    """I(tau) and its error, where each ray from `centre` crosses the curve once between `radii`."""
    step = finest / 100
    weights = np.array([-1, 9, -45, 0, 45, -9, 1]) / (60 * step)

    def compute(density: float) -> Any:
        count = int(density**3 * max(64, 20 / finest))
        rays = np.exp(2j * np.pi * np.arange(count) / count)
        r = bisected(lambda r: time(centre + r * rays) > tau, *radii)
        slope = weights @ time(centre + (r + step * np.arange(-3, 4)[:, None]) * rays)
        return 2 * np.pi * np.mean(r / slope)

    return settled(compute)
