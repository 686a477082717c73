"""Brute force in extended precision, which shows rounding errors that all methods share."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from bench.soak.lenses import Array

Function = Callable[[Array], Array]

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
_TURN = 2 * np.arccos(np.longdouble(-1))
_MOST_PANELS = 1500
_RADIANS_PER_PANEL = 20


def oscillatory_integral(
    phase: Function,
    limits: tuple[float, float],
    reach: float,
    valleys: tuple[complex, complex],
    amplitude: Function = np.ones_like,
) -> tuple[complex, float] | None:
    """The integral of amplitude exp(i phase) and its error; None if it has too many fringes.

    An infinite end leaves the real axis at -`reach` or `reach`, by the step in `valleys`, at
    whose end the integrand must be negligible.
    """
    finite = [abs(limit) for limit in limits if math.isfinite(limit)]
    reach = max([reach, *finite])
    start, stop = np.clip(limits, -reach, reach)
    axis = np.sinh(np.linspace(np.arcsinh(start), np.arcsinh(stop), 4001))
    axis[[0, -1]] = start, stop
    ray = np.concatenate([[0], np.geomspace(1e-9, 1, 600)])
    head = start + valleys[0] * ray[:0:-1] if math.isinf(limits[0]) else []
    tail = stop + valleys[1] * ray[1:] if math.isinf(limits[1]) else []
    path = np.concatenate([head, axis, tail]).astype(complex)
    exponent = phase(path).astype(complex)
    alive = np.minimum(exponent.imag[1:], exponent.imag[:-1]) < 50
    radians = abs(np.diff(exponent)) * alive
    cost = np.concatenate([[0], np.cumsum(radians / _RADIANS_PER_PANEL + 1 / 20)])
    if not cost[-1] < _MOST_PANELS or exponent.imag.min() < -1:
        return None
    corners = cost[[len(head), len(head) + len(axis) - 1]]
    (coarse, _), (fine, rounding) = (
        _sum(phase, amplitude, np.interp(np.union1d(edges, corners), cost, path))
        for edges in (np.linspace(0, cost[-1], int(n * cost[-1])) for n in (1, 1.3))
    )
    return fine, abs(fine - coarse) + rounding


def _sum(phase: Function, amplitude: Function, edges: Array) -> tuple[complex, float]:
    edges = edges.astype(np.clongdouble)
    half = np.diff(edges)[:, None] / 2
    z = edges[:-1, None] + half * (1 + _NODES.astype(np.longdouble))
    exponent = phase(z)
    reduced = exponent - _TURN * np.rint(exponent.real / _TURN)
    terms = np.exp(1j * reduced.astype(complex)) * (amplitude(z) * half * _WEIGHTS).astype(complex)
    # The rule itself is rounded to doubles, and so its errors add up over the panels.
    rounding = abs(terms) * (2e-15 + np.finfo(np.longdouble).eps * abs(exponent))
    return complex(terms.sum()), float(rounding.sum())
