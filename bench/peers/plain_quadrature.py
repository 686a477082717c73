"""The fields by quadrature in NumPy, with no thimbles.

The path keeps to the real axis until it is past every image, and then leaves at 45 degrees,
where the integrand dies away. Its panels follow the phase, each with the same number of turns.
`density` scales the number of panels; at 1 the result is about as good as rounding allows.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy import optimize, special

from bench.peers.formulas import Array, Formula

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
_RADIANS_A_PANEL = 50.0  # 32 nodes are exact to rounding up to about 60
_PANELS_A_BLOCK = 512  # the arrays of a block stay in the cache
_SURVEY = np.linspace(0, 1, 300)
_DIAGONAL = np.exp(0.25j * np.pi)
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
    paths = _line(formula, kappa, (beta[0] + beta[-1]) / 2, np.ptp(beta) / 2, nu, density)
    edges = np.concatenate([paths[0], paths[1][1:], paths[2][1:]])
    half = np.diff(edges)[:, np.newaxis] / 2
    x = (edges[:-1, np.newaxis] + half * (1 + _NODES)).ravel()
    stride = math.isqrt(beta.size)
    coarse, fine = beta[::stride, np.newaxis], beta[:stride] - beta[0]
    rows = np.exp(1j * nu * (x * x / 2 - kappa * formula.psi(x) - coarse * x))
    sums = (rows * (half * _WEIGHTS).ravel()) @ np.exp(-1j * nu * np.outer(x, fine))
    factor = np.sqrt(nu / (2j * np.pi)) * np.exp(0.5j * nu * beta * beta)
    return np.asarray(factor * sums.ravel()[: beta.size])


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
    edges = np.append(0, _edges(survey, cost * density))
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
        _edges(x, panels * density),
        x[-1] + _tail(nu, right - beta - spread, min(right, nearest), density),
    )


def _edges(survey: Array, panels: Array) -> Array:
    """The edges of panels, given how many each interval of the survey needs."""
    total = np.append(0, np.cumsum(panels))
    return np.asarray(np.interp(np.linspace(0, total[-1], math.ceil(total[-1]) + 1), total, survey))


def _tail(nu: float, slope: float, first: float, density: float) -> Array:
    """Edges from 0 along the diagonal, where phi' starts at `slope`; panels grow from `first`."""
    rate = 0.7 * slope / math.sqrt(2)
    length = math.sqrt(rate * rate + 2 * _DEPTH / nu) - rate
    span = math.log1p(length / first)
    steps = np.linspace(0, span, math.ceil(density * (1 + span / 0.7)) + 1)
    return np.asarray(first * np.expm1(steps) * _DIAGONAL)


def _gauss(integrand: Callable[[Array], Array], edges: Array) -> complex:
    total = 0j
    for first in range(0, edges.size - 1, _PANELS_A_BLOCK):
        block = edges[first : first + _PANELS_A_BLOCK + 1]
        half = np.diff(block) / 2
        nodes = (block[:-1] + half)[:, np.newaxis] + np.outer(half, _NODES)
        total += complex(half @ (integrand(nodes) @ _WEIGHTS))
    return total
