"""F(w) behind point masses by quadrature over the plane, in NumPy and with none of the library.

A square that holds every image is divided into the Voronoi cells of the masses, and each cell into
triangles that meet at its mass, where the panels shrink. Outside the square, rays from the origin
turn 45 degrees into complex lengths, and the integrand dies away. Frequencies share their nodes:
all of them if they are evenly spaced, else those of an octave. `density` scales the panels along
both axes, and the digits at which the ends are cut.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import optimize, spatial

from bench.peers.formulas import Array
from bench.peers.plain_quadrature import DIAGONAL, nodes, panel_edges

_RULE = np.polynomial.legendre.leggauss(16)
_RADIANS_A_PANEL = 16.0
_DIGITS = 11  # at a density of 1
_ACROSS, _ALONG = np.linspace(0, 1, 25), np.linspace(0, 1, 50)  # the surveys of a fan


class Masses(NamedTuple):
    """Equal masses at the complex `places`, and a source at (y, 0)."""

    places: Array
    mass: float
    y: float

    def phi(self, x1: Array, x2: Array) -> Array:
        logs = sum(np.log((x1 - z.real) ** 2 + (x2 - z.imag) ** 2) for z in self.places)
        return np.asarray(((x1 - self.y) ** 2 + x2 * x2 - self.mass * logs) / 2)

    def half_side(self) -> float:
        """Of a square that holds the masses and the images with room to spare."""
        ring = math.sqrt(self.mass * self.places.size)
        return float(max(abs(self.places).max() + 1.5, abs(self.y) + 1.3 * ring))

    def first_arrival(self) -> float:
        def delay(x: Array) -> float:
            return float(self.phi(*x))

        axis = np.linspace(-1, 1, 100) * self.half_side()
        row, column = divmod(int(self.phi(axis, axis[:, np.newaxis]).argmin()), axis.size)
        start = axis[[column, row]]
        return float(optimize.minimize(delay, start, tol=1e-7).fun)


BINARY = Masses(np.array([-0.5 + 0j, 0.5]), 0.5, 0.3)


def amplification(masses: Masses, w: Array, density: float) -> Array:
    """F at rising `w`, with the phase of the first image taken out."""
    octaves = np.floor(np.log2(w[-1] / w))
    bands = [w] if _is_even(w) else np.split(w, np.flatnonzero(np.diff(octaves)) + 1)
    triangles = list(_triangles(masses))
    sums = np.concatenate([_integrals(masses, triangles, band, density) for band in bands])
    return np.asarray(w / (2j * np.pi) * np.exp(-1j * w * masses.first_arrival()) * sums)


def _triangles(masses: Masses) -> Iterator[Array]:
    """A mass, and the ends of one edge of its cell. Mirror images end the cells at the square."""
    z, side = masses.places, 2 * masses.half_side()
    mirrored = np.concatenate([z, *(side * k - k * k * z.conj() for k in (1, 1j, -1, -1j))])
    cells = spatial.Voronoi(np.column_stack([mirrored.real, mirrored.imag]))
    for pair, ends in cells.ridge_dict.items():
        for index in pair:
            if index < z.size:
                yield np.append(z[index], cells.vertices[ends] @ [1, 1j])


def _integrals(masses: Masses, triangles: list[Array], w: Array, density: float) -> Array:
    depth, half = _DIGITS * density * math.log(10), masses.half_side()
    inwards = np.exp((depth + math.log1p(w[-1])) / 2 * (_ALONG - 1))
    reach = math.sqrt(0.1 + 2 * depth / (w[0] * half**2)) - math.sqrt(0.1)
    outwards = 1 + DIAGONAL * reach * _ALONG**2
    corners = half * (1 + 1j) * 1j ** np.arange(5)
    fans = [(corner, inwards) for corner in triangles]
    fans += [(np.append(0, corners[k : k + 2]), outwards) for k in range(4)]
    return np.asarray(sum(_sums(w, *_fan(masses, *fan, w, density)) for fan in fans))


def _fan(masses: Masses, corners: Array, s: Array, w: Array, density: float) -> tuple[Array, Array]:
    """phi and the weights at apex + s (p - apex), for p on an edge and s on the surveyed path."""
    apex, start, end = corners

    def points(u: Array, s: Array) -> tuple[Array, Array]:
        ray = (start + u * (end - start) - apex)[:, np.newaxis]
        return apex.real + s * ray.real, apex.imag + s * ray.imag

    x1, x2 = points(_ACROSS, s)
    phi = masses.phi(x1, x2)
    # A wave that has died away may turn unresolved, as may all in a small area round the mass.
    alive = (_DIGITS / phi.imag.clip(1e-9)).clip(w[0], w[-1])
    matters = np.minimum(1, abs(s)) ** 0.1
    nearest = np.min([np.hypot(abs(x1 - z.real), abs(x2 - z.imag)) for z in masses.places], axis=0)

    def rule(survey: Array, axis: int) -> tuple[Array, Array]:
        turning, *steps = (abs(np.diff(each, axis=axis)) for each in (phi, x1, x2))
        rate, room = (np.delete(matters * each, 0, axis) for each in (alive, 1 / nearest))
        panels = rate * turning / _RADIANS_A_PANEL + np.hypot(*steps) * room / 1.5
        return nodes(panel_edges(survey, density * panels.max(axis=1 - axis)), _RULE)

    (u, du), (s, ds) = rule(_ACROSS, 0), rule(s, 1)
    area = abs(((start - apex).conjugate() * (end - apex)).imag)
    return masses.phi(*points(u, s)).ravel(), np.outer(area * du, s * ds).ravel()


def _sums(w: Array, phi: Array, weights: Array) -> Array:
    """Of weights exp(i w phi). Evenly spaced frequencies need only two exponentials."""
    if not _is_even(w):
        return np.array([np.exp(1j * each * phi) @ weights for each in w])
    wave, turn, sums = weights * np.exp(1j * w[0] * phi), np.exp(1j * (w[1] - w[0]) * phi), []
    for _ in w:
        sums.append(wave.sum())
        wave *= turn
    return np.array(sums)


def _is_even(w: Array) -> bool:
    return w.size > 2 and bool(np.ptp(np.diff(w)) < 1e-14 * w[-1])
