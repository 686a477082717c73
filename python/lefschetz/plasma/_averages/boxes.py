"""The average of a point source over channels and samples that hold many fringes.

Each pixel is a box of frequency and beta. It is cut until the rule of the rays holds on each piece,
or until a piece is so small that the true field can be summed over it. Only narrow zones about the
caustics are left to that sum, and they narrow as nu grows.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ..._base.arguments import RealArray
from .._rays import find_rays, spread
from .._track import squared_modulus
from .lobatto import Indices, nodes_and_weights, rules_with, sizes_of
from .problem import Averages, Problem
from .ray_rule import Means, Paths, path_means

# A piece may err by tol / 3 times its share of the pixel, but no share counts as less than this.
# The pieces shrink geometrically towards a caustic, so there are few of them.
_LEAST_SHARE = 0.02
# Two rules must agree to this fraction of the allowed error, which is seldom by chance.
_AGREEMENT = 0.1
_MOST_CUTS = 60  # a piece is then smaller than the rounding of its place

# These affect only speed. The first two are the radians of fringe, in a mean pixel and for each
# pair of images, from which the rays are the cheaper way: along a sample, and along a channel.
_MANY_IN_SAMPLE, _MANY_IN_CHANNEL = 1000.0, 100.0
_PROBES = 64  # times at which the fringes are counted
_SUMMED_IN_SAMPLE, _SUMMED_IN_CHANNEL = 2000.0, 150.0  # radians, in a piece that is cut no further
_FIRST_STRIP = 100.0  # radians, across the first strip that is taken off the edge of a box
_PATHS_AT_A_TIME = 1024
_NODES_A_RADIAN, _FEWEST_NODES = 0.35, 6  # of the first rule over a piece
_VALUES_AT_A_TIME = 1 << 20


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


def has_many_fringes(problem: Problem, frequencies: RealArray, times: RealArray) -> bool:
    """Whether `average_of_boxes` applies, and is likely to beat resolving the fringes."""
    settings = problem.settings
    width, length = settings.channel_width, abs(settings.beta_per_second) * settings.sample_time
    if (
        settings.blur
        or problem.lens._is_periodic
        or (width and length and settings.impact is not None)
    ):
        return False
    times = np.sort(times)[:: 1 + times.size // _PROBES]
    # A sample may be so long that it holds all the fringes, and none at its centre.
    beta = settings.beta_per_second * times[:, None] + length * np.linspace(
        -0.45, 0.45, 1 + _PROBES // times.size
    )
    rays = find_rays(problem.lens, settings, np.full(beta.size, frequencies[0]), beta.ravel())
    in_channel = spread(rays.per_mhz, rays.source, beta.size) * width
    in_sample = spread(rays.per_beta, rays.source, beta.size) * length
    images = np.bincount(rays.source, minlength=beta.size)
    pairs = max(float(np.mean(images * (images - 1) / 2)), 1.0)
    radians = np.mean(np.maximum(in_channel, 1) * np.maximum(in_sample, 1))
    return bool(
        radians > pairs * (_MANY_IN_SAMPLE if length else 1) * (_MANY_IN_CHANNEL if width else 1)
    )


def average_of_boxes(problem: Problem, frequencies: RealArray, times: RealArray) -> Averages:
    """The averages by frequency and time. Past the budget, they take a looser tolerance."""
    settings, tol = problem.settings, problem.tol
    f, beta = (
        a.ravel() for a in np.meshgrid(frequencies, settings.beta_per_second * times, indexing="ij")
    )
    width, length = (
        settings.channel_width / 2,
        abs(settings.beta_per_second) * settings.sample_time / 2,
    )
    pixels = Boxes(
        np.arange(f.size), np.ones(f.size), f - width, f + width, beta - length, beta + length
    )
    while True:
        intensity, rest = _by_rays(problem._replace(tol=tol), pixels)
        rules = _first_rules(problem, rest)
        nodes = np.where(rules < 0, 1.0, sizes_of(rules)).prod(axis=1).sum()
        if 3 * nodes <= problem.budget * frequencies.size or tol >= 1:  # two rules, one larger
            break
        tol *= 10
    error = tol if tol > problem.tol else 0.0
    for k, rule in enumerate(rules):
        box = rest.take(k)
        mean, missed = _summed(problem, box, rule, float(_allowed(tol, box.share)))
        intensity[box.pixel] += box.share * mean
        error = max(error, float(box.share * missed / _LEAST_SHARE))
    return intensity.reshape(frequencies.size, times.size), error


def _by_rays(problem: Problem, boxes: Boxes) -> tuple[RealArray, Boxes]:
    """What the rays give to each pixel, and the pieces that are left for the true field."""
    intensity, rest = np.zeros(boxes.pixel.size), []
    has_width, has_length = boxes.high[0] > boxes.low[0], boxes.right[0] > boxes.left[0]
    for _ in range(_MOST_CUTS):
        means, _ = _box_means(problem, boxes, by_edges=has_width and has_length)
        holds = means.error <= _allowed(problem.tol, boxes.share)
        np.add.at(intensity, boxes.pixel[holds], (boxes.share * means.value)[holds])
        in_channel, in_sample = _radians(problem, boxes, means.per_mhz, means.per_beta)
        is_small = in_channel < _SUMMED_IN_CHANNEL if has_width else in_sample < _SUMMED_IN_SAMPLE
        small = boxes.take(~holds & is_small)
        rest += _without_edges(problem, small, intensity) if has_width and has_length else [small]
        boxes = boxes.take(~holds & ~is_small).halves(in_frequency=has_width)
        if not boxes.pixel.size:
            break
    return intensity, _joined([*rest, boxes])


def _without_edges(problem: Problem, boxes: Boxes, intensity: RealArray) -> list[Boxes]:
    """Moves each edge that lies near a caustic inwards, until the rays hold between the edges.

    Adds their part to `intensity`, and returns the strips that were taken off.
    """
    nu = problem.settings.kappa_and_nu(boxes.high)[1]
    inner, step, strips = boxes, _FIRST_STRIP / (nu * problem.scale), []
    while boxes.pixel.size:
        means, edge_errors = _box_means(problem, inner, by_edges=True)
        allowed = _allowed(problem.tol, boxes.share) * boxes.share / inner.share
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


def _box_means(problem: Problem, boxes: Boxes, *, by_edges: bool) -> tuple[Means, RealArray]:
    """The rule of the rays on each box, and the part of its error that comes from each edge."""
    band = (boxes.low + boxes.high) / 2, (boxes.high - boxes.low) / 2
    length = boxes.right - boxes.left
    if not by_edges:
        means = _in_batches(problem, Paths(*band, boxes.left + length / 2, length / 2), False)
        return means, means.error
    left, right = (
        _in_batches(problem, Paths(*band, edge, 0 * edge), True)
        for edge in (boxes.left, boxes.right)
    )
    errors = np.array([left.error, right.error]) / length
    rates = np.maximum(left[2:], right[2:])
    return Means(1 + (right.value - left.value) / length, errors.sum(axis=0), *rates), errors


def _in_batches(problem: Problem, paths: Paths, of_flux: bool) -> Means:
    starts = range(0, paths.beta.size, _PATHS_AT_A_TIME)
    batches = (Paths._make(column[k : k + _PATHS_AT_A_TIME] for column in paths) for k in starts)
    return Means._make(
        np.concatenate([path_means(problem, b, of_flux=of_flux) for b in batches], axis=1)
    )


def _radians(problem: Problem, boxes: Boxes, per_mhz: RealArray, per_beta: RealArray) -> RealArray:
    """How far the fastest fringe turns across each box, along frequency and along beta.

    On the dark side of a caustic it comes from a complex image. That lies at a clump, and within
    the largest deflection of the line of sight.
    """
    kappa, nu = problem.settings.kappa_and_nu(boxes.high)
    first, last = problem.corners[:, 0]
    farthest = np.maximum(np.abs(boxes.left - last), np.abs(boxes.right - first))
    distance = np.clip(farthest, problem.scale, problem.scale + np.abs(kappa) / problem.scale)
    rates = np.maximum([per_mhz, per_beta], [nu * distance**2 / (2 * boxes.high), nu * distance])
    return np.asarray(rates * [boxes.high - boxes.low, boxes.right - boxes.left])


def _first_rules(problem: Problem, boxes: Boxes) -> Indices:
    """For each box, the rule along frequency and that along beta; -1 where it has no width."""
    t = np.linspace(0, 1, 3)
    f = np.repeat(boxes.low[:, None] + np.outer(boxes.high - boxes.low, t), t.size, axis=1)
    beta = np.tile(boxes.left[:, None] + np.outer(boxes.right - boxes.left, t), t.size)
    rays = find_rays(problem.lens, problem.settings, f.ravel(), beta.ravel())
    rates = (spread(rate, rays.source, f.size) for rate in (rays.per_mhz, rays.per_beta))
    radians = _radians(problem, boxes, *(rate.reshape(f.shape).max(axis=1) for rate in rates)).T
    return np.where(radians > 0, rules_with(_NODES_A_RADIAN * radians + _FEWEST_NODES), -1)


def _summed(problem: Problem, box: Boxes, rules: Indices, allowed: float) -> tuple[float, float]:
    """The mean of the true intensity over one box, and its error if that exceeds the `allowed`."""
    mean = math.inf
    while True:
        (s, s_weights), (t, t_weights) = (
            np.ones((2, 1)) if rule < 0 else nodes_and_weights(rule) for rule in rules.tolist()
        )
        f = box.low + (box.high - box.low) * (s + 1) / 2
        beta = box.left + (box.right - box.left) * (t + 1) / 2
        bands = np.array_split(f, math.ceil(min(f.size, f.size * t.size / _VALUES_AT_A_TIME)))
        rows = [squared_modulus(problem.field(band[:, None], beta)) @ t_weights for band in bands]
        earlier, mean = mean, float(np.concatenate(rows) @ s_weights)
        change = abs(mean - earlier)
        if change <= _AGREEMENT * allowed or math.isnan(mean):
            return mean, 0.0
        if f.size * t.size > problem.budget / 4 and change < math.inf:
            return mean, change
        rules = rules + (rules >= 0)


def _allowed(tol: float, share: RealArray) -> RealArray:
    """The error that the mean over a piece may have."""
    return np.asarray(tol / 3 * np.maximum(1, _LEAST_SHARE / share))


def _joined(parts: list[Boxes]) -> Boxes:
    return Boxes._make(map(np.concatenate, zip(*parts, strict=True)))
