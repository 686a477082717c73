"""The average of a point source over channels and samples that hold many fringes.

Each pixel is a box of frequency and beta. It is cut until the rule of the rays holds on each piece,
or until a piece is so small that the true field can be summed over it. Only narrow zones about the
caustics are left to that sum, and they narrow as nu grows.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..._base.arguments import RealArray
from .quadrature import Averages, average
from .ray_rule import Means, Paths, Track, path_means
from .rules import Windows
from .scene import Scene

# A piece may err by tol / 3 times its share of the pixel, but no share counts as less than this.
# The pieces shrink geometrically towards a caustic, so there are few of them.
_LEAST_SHARE = 0.02
_MOST_CUTS = 60  # a piece is then smaller than the rounding of its place

# These affect only speed. The first two are the radians of fringe, in a mean pixel and for each
# pair of images, from which the rays are the cheaper way: along a sample, and along a channel.
_MANY_IN_SAMPLE, _MANY_IN_CHANNEL = 1000.0, 100.0
_PROBES = 64  # times at which the fringes are counted
_SUMMED_IN_SAMPLE, _SUMMED_IN_CHANNEL = 2000.0, 150.0  # radians, in a piece that is cut no further
_FIRST_STRIP = 100.0  # radians, across the first strip that is taken off the edge of a box
_PATHS_AT_A_TIME = 1024
_NODES_A_RADIAN = 0.35  # of the first rule over a piece


class Boxes(NamedTuple):
    """Pieces of pixels: from `low` to `high` in frequency, and from `left` to `right` in beta."""

    pixel: Any
    share: RealArray  # of the pixel
    low: RealArray
    high: RealArray
    left: RealArray
    right: RealArray

    def take(self, index: Any) -> Boxes:
        return Boxes._make(column[index] for column in self)

    def between(self, left: RealArray, right: RealArray) -> Boxes:
        """The parts of the boxes that have these edges in beta."""
        share = self.share * (right - left) / (self.right - self.left)
        return self._replace(share=share, left=left, right=right)

    def halves(self, *, in_frequency: bool) -> Boxes:
        first, last = ("low", "high") if in_frequency else ("left", "right")
        middle = (getattr(self, first) + getattr(self, last)) / 2
        return _joined(
            [self._replace(share=self.share / 2, **{end: middle}) for end in (first, last)]
        )


def has_many_fringes(scene: Scene, frequencies: RealArray, times: RealArray) -> bool:
    """Whether `average_of_boxes` is likely to beat resolving the fringes, if the scene has rays."""
    assert scene.rates is not None
    width, length = scene.channel_width, abs(scene.rates[0]) * scene.sample_time
    centres = scene.track(np.sort(times)[:: 1 + times.size // _PROBES])[0, :, None]
    # A sample may be so long that it holds all the fringes, and none at its centre.
    beta = (centres + length * np.linspace(-0.45, 0.45, 1 + _PROBES // centres.size)).reshape(-1, 1)
    rays, rates = Track(scene).rays(np.full(beta.shape, frequencies[0]), beta)
    images = np.bincount(rays.source, minlength=beta.size)
    pairs = max(float(np.mean(images * (images - 1) / 2)), 1.0)
    radians = np.maximum(rates.T * [width, length], 1).prod(axis=1).mean()
    return bool(
        radians > pairs * (_MANY_IN_SAMPLE if length else 1) * (_MANY_IN_CHANNEL if width else 1)
    )


def average_of_boxes(
    scene: Scene, frequencies: RealArray, times: RealArray, tol: float, budget: float
) -> Averages:
    """The averages by frequency and time. Past the budget, they take a looser tolerance."""
    assert scene.rates is not None
    track, error = Track(scene), 0.0
    f, beta = (a.ravel() for a in np.meshgrid(frequencies, scene.track(times)[0], indexing="ij"))
    width, length = scene.channel_width / 2, abs(scene.rates[0]) * scene.sample_time / 2
    pixels = Boxes(
        np.arange(f.size), np.ones(f.size), f - width, f + width, beta - length, beta + length
    )
    while True:
        intensity, rest = _by_rays(track, pixels, tol)
        nodes = _NODES_A_RADIAN * _radians(track, rest)
        if 4 * (nodes + 1).prod(axis=0).sum() <= budget or tol >= 1:  # one rule, and its checks
            break
        error = tol = 10 * tol
    for (pixel, share, *edges), first in zip(zip(*rest, strict=True), nodes.T, strict=True):
        axes = [Windows([(a + b) / 2], b - a) for a, b in (edges[:2], edges[2:])]
        for axis, count in zip(axes, first, strict=True):
            axis.require(count)
        allowed = float(_allowed(tol, share))
        mean, missed = average(axes, lambda *at: np.abs(track.field(*at)) ** 2, allowed, budget)
        intensity[pixel] += share * mean.item()
        error = max(error, share * missed / _LEAST_SHARE)
    return intensity.reshape(frequencies.size, times.size), error


def _by_rays(track: Track, boxes: Boxes, tol: float) -> tuple[RealArray, Boxes]:
    """What the rays give to each pixel, and the pieces that are left for the true field."""
    intensity, rest = np.zeros(boxes.pixel.size), []
    has_width, has_length = boxes.high[0] > boxes.low[0], boxes.right[0] > boxes.left[0]
    for _ in range(_MOST_CUTS):
        means, _ = _box_means(track, boxes, by_edges=has_width and has_length)
        holds = means.error <= _allowed(tol, boxes.share)
        np.add.at(intensity, boxes.pixel[holds], (boxes.share * means.value)[holds])
        in_channel, in_sample = _radians(track, boxes, np.array(means[2:]))
        is_small = in_channel < _SUMMED_IN_CHANNEL if has_width else in_sample < _SUMMED_IN_SAMPLE
        small = boxes.take(~holds & is_small)
        rest += (
            _without_edges(track, small, tol, intensity) if has_width and has_length else [small]
        )
        boxes = boxes.take(~holds & ~is_small).halves(in_frequency=has_width)
        if not boxes.pixel.size:
            break
    return intensity, _joined([*rest, boxes])


def _without_edges(track: Track, boxes: Boxes, tol: float, intensity: RealArray) -> list[Boxes]:
    """Moves each edge that lies near a caustic inwards, until the rays hold between the edges.

    Adds their part to `intensity`, and returns the strips that were taken off.
    """
    _, nu = track.sheet.kappa_and_nu(boxes.high)
    inner, step, strips = boxes, _FIRST_STRIP / (nu * track.scale), []
    while boxes.pixel.size:
        means, edge_errors = _box_means(track, inner, by_edges=True)
        allowed = _allowed(tol, boxes.share) * boxes.share / inner.share
        holds = means.error <= allowed
        np.add.at(intensity, inner.pixel[holds], (inner.share * means.value)[holds])
        done, kept = boxes.take(holds), inner.take(holds)
        strips += [done.between(done.left, kept.left), done.between(kept.right, done.right)]
        moves = step * ~(edge_errors <= allowed / 2)
        left, right = inner.left + moves[0], inner.right - moves[1]
        strips.append(boxes.take(~holds & (left >= right)))
        goes_on = ~holds & (left < right)
        boxes, step = boxes.take(goes_on), 1.5 * step[goes_on]
        inner = boxes.between(left[goes_on], right[goes_on])
    return [strip.take(strip.share > 0) for strip in strips]


def _box_means(track: Track, boxes: Boxes, *, by_edges: bool) -> tuple[Means, RealArray]:
    """The rule of the rays on each box, and the part of its error that comes from each edge."""
    band = (boxes.low + boxes.high) / 2, (boxes.high - boxes.low) / 2
    length = boxes.right - boxes.left
    if not by_edges:
        means = _in_batches(track, Paths(*band, boxes.left + length / 2, length / 2), False)
        return means, means.error
    left, right = (
        _in_batches(track, Paths(*band, edge, 0 * edge), True) for edge in (boxes.left, boxes.right)
    )
    errors = np.array([left.error, right.error]) / length
    rates = np.maximum(left[2:], right[2:])
    return Means(1 + (right.value - left.value) / length, errors.sum(axis=0), *rates), errors


def _in_batches(track: Track, paths: Paths, of_flux: bool) -> Means:
    starts = range(0, paths.beta.size, _PATHS_AT_A_TIME)
    batches = (Paths._make(column[k : k + _PATHS_AT_A_TIME] for column in paths) for k in starts)
    return Means._make(
        np.concatenate([path_means(track, b, of_flux=of_flux) for b in batches], axis=1)
    )


def _radians(track: Track, boxes: Boxes, rates: RealArray | None = None) -> RealArray:
    """How far the fastest fringe turns across each box, along frequency and along beta.

    The `rates` are those of the real images. On the dark side of a caustic, the fringe comes from a
    complex image. That lies at a clump, and within the largest deflection of the line of sight.
    """
    if rates is None:
        f, beta = np.linspace(boxes.low, boxes.high, 3), np.linspace(boxes.left, boxes.right, 3)
        _, rates = track.rays(np.repeat(f.T, 3, axis=1), np.tile(beta.T, 3))
    (kappa, nu), ((first, _), (last, _)) = track.sheet.kappa_and_nu(boxes.high), track.corners
    farthest = np.maximum(np.abs(boxes.left - last), np.abs(boxes.right - first))
    distance = np.clip(farthest, track.scale, track.scale + np.abs(kappa) / track.scale)
    rates = np.maximum(rates, [nu * distance**2 / (2 * boxes.high), nu * distance])
    return np.asarray(rates * [boxes.high - boxes.low, boxes.right - boxes.left])


def _allowed(tol: float, share: RealArray) -> RealArray:
    """The error that the mean over a piece may have."""
    return np.asarray(tol / 3 * np.maximum(1, _LEAST_SHARE / share))


def _joined(parts: list[Boxes]) -> Boxes:
    return Boxes._make(map(np.concatenate, zip(*parts, strict=True)))
