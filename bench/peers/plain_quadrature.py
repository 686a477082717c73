"""The fields by quadrature in NumPy, with no thimbles.

The path keeps to the real axis until it is past every image, and then leaves at 45 degrees,
where the integrand dies away. Its panels follow the phase, each with the same number of turns.
`density` scales the number of panels; at 1 the result is about as good as rounding allows.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy import interpolate, optimize, special

from bench.peers.formulas import Array, Formula

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
_RADIANS_A_PANEL = 50.0  # 32 nodes are exact to rounding up to about 60
_PANELS_A_BLOCK = 512  # the arrays of a block stay in the cache
_ELEMENTS_A_BLOCK = 1 << 18  # of a factor in a matrix product
_SURVEY = np.linspace(0, 1, 300)
DIAGONAL = np.exp(0.25j * np.pi)
_DEPTH = 38.0  # a tail ends at exp(-38) = 3e-17


def field_1d(formula: Formula, kappa: float, beta: float, nu: float, density: float) -> complex:
    """E at one point of a line."""

    def integrand(x: Array) -> Array:
        return np.asarray(np.exp(1j * nu * ((x - beta) ** 2 / 2 - kappa * formula.psi(x))))

    paths = _line(formula, kappa, beta, 0.0, nu, density)
    return complex(np.sqrt(nu / (2j * np.pi)) * sum(_gauss(integrand, edges) for edges in paths))


def light_curve(formula: Formula, kappa: float, beta: Array, nu: float, density: float) -> Array:
    """E at evenly spaced `beta`, all on the same nodes.

    With beta = coarse + fine, exp(-i nu beta x) splits in two, and the sums are a matrix product.
    """
    x, weights = _shared_nodes(formula, kappa, beta, nu, density)
    stride = math.isqrt(beta.size)
    coarse, fine = beta[::stride, np.newaxis], beta[:stride] - beta[0]
    sums = np.zeros((coarse.size, stride), np.complex128)
    for part in _blocks(x.size, stride):
        rows = np.exp(1j * nu * (x[part] * (x[part] / 2 - coarse) - kappa * formula.psi(x[part])))
        sums += (rows * weights[part]) @ np.exp(-1j * nu * np.outer(x[part], fine))
    factor = np.sqrt(nu / (2j * np.pi)) * np.exp(0.5j * nu * beta * beta)
    return np.asarray(factor * sums.ravel()[: beta.size])


def field_2d(formula: Formula, kappa: float, beta: Array, nu: float, density: float) -> Array:
    """E[y, x] on the square with the sides `beta`, as two matrix products: one for each axis."""
    x, weights = _shared_nodes(formula, kappa, beta, nu, density)
    kernel = weights[:, np.newaxis] * np.exp(0.5j * nu * (x[:, np.newaxis] - beta) ** 2)
    rows = [
        np.exp(-1j * nu * kappa * formula.in_plane(x, x[part, np.newaxis])) @ kernel
        for part in _blocks(x.size, x.size)
    ]
    return np.asarray(nu / (2j * np.pi) * kernel.T @ np.concatenate(rows))


def round_map(formula: Formula, kappa: float, beta: Array, nu: float, density: float) -> Array:
    """The same behind a round lens: a spline through radii that share their nodes.

    A complex J0 is slow, so the lens fades out under a window on the real axis instead.
    """
    farthest, depth = math.sqrt(2) * abs(beta).max(), 25 * density**1.5
    middle = formula.beyond_images(kappa, farthest) + math.sqrt(4 * depth / nu)
    survey = (middle + math.sqrt(2 * depth / nu)) * _SURVEY
    deflection = abs(kappa * np.gradient(formula.psi(survey), survey))
    panels = (nu * (survey + deflection + farthest) / _RADIANS_A_PANEL + 0.5) * survey[1]
    r, weights = nodes(panel_edges(survey, density * panels[1:]))
    weights *= r * special.erfc((r - middle) * math.sqrt(nu / 2)) / 2
    wave = weights * np.exp(0.5j * nu * r * r) * np.expm1(-1j * nu * kappa * formula.psi(r))
    count = math.ceil(farthest * (nu * deflection.max() + 5) * 2 * density**1.5)
    radii, parts = np.linspace(0, farthest, count), np.column_stack([wave.real, wave.imag])
    sums = [special.j0(np.outer(nu * radii[part], r)) @ parts for part in _blocks(count, r.size)]
    field = 1 - 1j * nu * np.exp(0.5j * nu * radii**2) * (np.concatenate(sums) @ [1, 1j])
    both_ways = np.append(-radii[:0:-1], radii), np.append(field[:0:-1], field)
    spline = interpolate.make_interp_spline(*both_ways, k=9)
    sides, index = np.unique(abs(beta).round(14), return_inverse=True)
    octant, pairs = np.empty((sides.size, sides.size), np.complex128), np.triu_indices(sides.size)
    octant[pairs] = octant[pairs[::-1]] = spline(np.hypot(sides[pairs[0]], sides[pairs[1]]))
    return np.asarray(octant[index][:, index])


def field_round(formula: Formula, kappa: float, beta: float, nu: float, density: float) -> complex:
    """E behind a round lens, for which the angle integrates to J0."""

    def phi(r: Array) -> Array:
        return np.asarray((r * r + beta * beta) / 2 - kappa * formula.psi(r))

    def on_axis(r: Array) -> Array:
        return np.asarray(r * special.j0(nu * beta * r) * np.exp(1j * nu * phi(r)))

    def on_tail(r: Array) -> Array:
        w = nu * beta * r
        return np.asarray(r * special.jve(0, w) * np.exp(1j * nu * phi(r) + abs(w.imag)))

    end = formula.beyond_images(kappa, beta, 0.6)
    # Panels shrink towards a centre at which psi may be singular.
    survey = np.concatenate([np.geomspace(1e-8, 0.1, 60)[:-1], 0.1 + (end - 0.1) * _SURVEY])
    turning = nu * (abs(np.diff(phi(survey))) + beta * np.diff(survey))
    cost = turning / _RADIANS_A_PANEL + np.diff(np.log(survey)) / 2
    edges = np.append(0, panel_edges(survey, cost * density))
    tail = survey[-1] + _tail(nu, 0.4 * (end - beta), end, density)
    return -1j * nu * (_gauss(on_axis, edges) + _gauss(on_tail, tail))


def amplification(formula: Formula, y: float, w: Array, density: float) -> Array:
    """F(w) of a round gravitational lens: E, with the phase of the first image taken out."""
    first = optimize.minimize_scalar(
        lambda x: (x - y) ** 2 / 2 + float(formula.psi(np.array(x))),
        bounds=(y, formula.beyond_images(-1, y)),
        options={"xatol": 1e-10},
    )
    fields = np.array([field_round(formula, -1, y, each, density) for each in w])
    return np.asarray(fields * np.exp(-1j * w * first.fun))


def nodes(edges: Array, rule: tuple[Array, Array] = (_NODES, _WEIGHTS)) -> tuple[Array, Array]:
    """The nodes and weights of the panels between `edges`."""
    half = np.diff(edges)[:, np.newaxis] / 2
    return (edges[:-1, np.newaxis] + half * (1 + rule[0])).ravel(), (half * rule[1]).ravel()


def _shared_nodes(
    formula: Formula, kappa: float, beta: Array, nu: float, density: float
) -> tuple[Array, Array]:
    paths = _line(formula, kappa, (beta[0] + beta[-1]) / 2, np.ptp(beta) / 2, nu, density)
    return nodes(np.concatenate([paths[0], paths[1][1:], paths[2][1:]]))


def _blocks(rows: int, columns: int) -> list[slice]:
    step = max(1, _ELEMENTS_A_BLOCK // columns)
    return [slice(first, first + step) for first in range(0, rows, step)]


def _line(
    formula: Formula, kappa: float, beta: float, spread: float, nu: float, density: float
) -> tuple[Array, Array, Array]:
    """The edges on the two tails and between them, for every source within `spread` of `beta`."""
    left, right = (s * formula.beyond_images(kappa, s * beta + spread, 0.3) for s in (-1, 1))
    stretched = math.asinh(left) + (math.asinh(right) - math.asinh(left)) * _SURVEY
    x = np.sinh(stretched)
    turning = abs(np.diff((x - beta) ** 2 / 2 - kappa * formula.psi(x))) + spread * np.diff(x)
    panels = nu * turning / _RADIANS_A_PANEL + np.diff(stretched) / 1.5
    nearest = 10 / (nu * spread) if spread else math.inf  # the farthest source decays within this
    return (
        (x[0] - _tail(nu, beta - spread - left, min(-left, nearest), density))[::-1],
        panel_edges(x, panels * density),
        x[-1] + _tail(nu, right - beta - spread, min(right, nearest), density),
    )


def panel_edges(survey: Array, panels: Array) -> Array:
    """The edges of panels, given how many each interval of the survey needs."""
    total = np.append(0, np.cumsum(panels))
    return np.asarray(np.interp(np.linspace(0, total[-1], math.ceil(total[-1]) + 1), total, survey))


def _tail(nu: float, slope: float, first: float, density: float) -> Array:
    """Edges from 0 along the diagonal, where phi' starts at `slope`; panels grow from `first`."""
    rate = 0.7 * slope / math.sqrt(2)
    length = math.sqrt(rate * rate + 2 * _DEPTH / nu) - rate
    span = math.log1p(length / first)
    steps = np.linspace(0, span, math.ceil(density * (1 + span / 0.7)) + 1)
    return np.asarray(first * np.expm1(steps) * DIAGONAL)


def _gauss(integrand: Callable[[Array], Array], edges: Array) -> complex:
    total = 0j
    for first in range(0, edges.size - 1, _PANELS_A_BLOCK):
        block = edges[first : first + _PANELS_A_BLOCK + 1]
        half = np.diff(block) / 2
        nodes = (block[:-1] + half)[:, np.newaxis] + np.outer(half, _NODES)
        total += complex(half @ (integrand(nodes) @ _WEIGHTS))
    return total
