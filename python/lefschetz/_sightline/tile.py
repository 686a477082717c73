"""Sums waves on a tile of pixels, from their values at Chebyshev's points.

The phase and the amplitude of a wave are slow functions of the frequency, and of the place along a
straight track. The phase is mostly a function of each of them alone, so that the sum over many
waves is a product of two matrices.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts2, chebvander

from .._base.arguments import ComplexArray, RealArray
from .._fourier.transform import EPSILON, cis

_VALUES_AT_A_TIME = 1 << 19  # bounds the memory


class Axis(NamedTuple):
    """The rows of values at which the waves are found, and the way from them to the pixels."""

    nodes: RealArray
    weights: RealArray | None = None  # by pixel and node; None if the nodes are the pixels
    tail: RealArray | None = None  # gives the last two Chebyshev coefficients

    @classmethod
    def of(cls, points: RealArray, count: int) -> Axis:
        """Points that lie on a straight line are interpolated from `count` nodes."""
        spans = np.ptp(points, axis=0)
        along = points[:, spans.argmax()]
        if len(points) <= count or not spans.any():
            return cls(points)
        first, last = points[along.argmin()], points[along.argmax()]
        x = 2 * (along - along.min()) / spans.max() - 1

        def line(x: RealArray) -> RealArray:
            return np.asarray(first + np.outer((x + 1) / 2, last - first))

        if (np.abs(line(x) - points) > 8 * EPSILON * np.abs(points).max(axis=0)).any():
            return cls(points)
        transform = np.asarray(np.linalg.inv(chebvander(chebpts2(count), count - 1)), float)
        return cls(line(chebpts2(count)), chebvander(x, count - 1) @ transform, transform[-2:])

    def spread(self, values: Any) -> Any:
        """The values at the pixels, from those at the nodes, along the last axis."""
        return values if self.weights is None else np.tensordot(values, self.weights, (-1, 1))

    def error(self, values: Any, axis: int) -> RealArray:
        """That of the interpolation along an axis of `values`, for each wave."""
        if self.tail is None:
            return np.zeros(len(values))
        tails = np.abs(np.tensordot(self.tail, values, (1, axis)))
        return np.asarray(tails.sum(axis=0).max(axis=1))


class Nodes(NamedTuple):
    """Those of the rows and the columns of a tile."""

    band: Axis
    track: Axis
    f: RealArray  # for each node, in rows
    o: RealArray

    @classmethod
    def of(cls, f: RealArray, o: RealArray, counts: Any) -> Nodes:
        """For `Pixels.table`. Places that are paired with the frequencies are not interpolated."""
        if len(o) > 1:
            return cls(Axis(f), Axis(o[0]), f[:, 0], o[:, 0])
        band, track = Axis.of(f, counts[0]), Axis.of(o[0], counts[1])
        rows, columns = len(band.nodes), len(track.nodes)
        return cls(band, track, np.repeat(band.nodes, columns), np.tile(track.nodes, (rows, 1)))

    def shaped(self, values: Any) -> Any:
        """Indexed by wave, row and column."""
        return values.reshape(len(values), len(self.band.nodes), len(self.track.nodes))

    def errors(self, phases: RealArray, amplitudes: ComplexArray) -> RealArray:
        """Those of the interpolation, by axis and wave."""
        largest, axes = np.abs(amplitudes).max(axis=(1, 2)), enumerate(self[:2], start=1)
        return np.array([a.error(phases, k) * largest + a.error(amplitudes, k) for k, a in axes])

    def add(
        self, field: ComplexArray, phases: RealArray, amplitudes: ComplexArray, allowed: float
    ) -> None:
        """Adds the waves to the `field`. That may add the `allowed` share of each to its error."""
        band, track = self.band, self.track
        if band.weights is None:
            for some in np.array_split(range(len(phases)), _parts(len(phases), field.size)):
                field += (track.spread(amplitudes[some]) * cis(track.spread(phases[some]))).sum(0)
            return
        of_rows = phases.mean(axis=2)
        rest = phases - of_rows[..., None]
        mixed = rest - rest.mean(axis=1, keepdims=True)
        shared = mixed.mean(axis=0)
        # What is left of the mixed phases is interpolated with the amplitudes. If it is too much,
        # the waves are parted by their Doppler frequencies.
        excess = band.error(amplitudes * cis(mixed - shared), 1) - band.error(amplitudes, 1)
        is_rough = excess.sum() > allowed * np.abs(amplitudes).max(axis=(1, 2)).sum()
        if len(phases) > 1 and (is_rough or _parts(of_rows.size, field.shape[1]) > 1):
            for some in np.array_split(np.argsort(mixed[:, 0, 0] - mixed[:, 0, -1]), 2):
                self.add(field, phases[some], amplitudes[some], allowed)
            return
        right = track.spread(amplitudes) * cis(track.spread(rest - shared))
        right, shared = right.reshape(of_rows.size, -1), track.spread(shared)
        height = _VALUES_AT_A_TIME // (8 * max(right.shape)) + 16
        for first in range(0, len(field), height):
            weights = band.weights[first : first + height]
            left = cis(weights @ of_rows.T)[..., None] * weights[:, None]
            sums = left.reshape(len(weights), -1) @ right
            sums *= cis(weights @ shared)
            field[first : first + height] += sums


def _parts(count: int, each: int) -> int:
    """Into how many parts so many arrays of `each` values are cut."""
    return min(count * each // _VALUES_AT_A_TIME + 1, count)
