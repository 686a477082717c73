"""The mean of the radial integrals over all angles, by a trapezoid rule that is doubled."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._calls.options import Options
from .._calls.progress import Report, within
from .._solve.sources import Sources
from .angles import shares
from .fan import Fan

CHUNK = 1 << 19  # radial integrals that are held at once
RAY_SHARE = 0.4  # of the tolerance, for each radial integral
_RULE_SHARE = 0.5  # for the rule over the angles
_LOOSEST_RAY = 3e-3  # the largest tolerance that any one ray is given
_FEWEST_RAYS = 32  # two smaller rules may agree by chance
# The doubling stops at this many times the planned rays, but not before the second number.
_MOST_OVER_PLAN, _LEAST_LIMIT = 8, 1 << 16
# The rule's error is one Fourier coefficient, which may vanish by chance. So its neighbours are
# watched too, by weighing the rays with these harmonics.
_HARMONICS = 5  # 1, and the cosine and sine of one and of two turns


@dataclass(frozen=True)
class Rays:
    """The radial integrals of one fan."""

    plane: _core.Plane
    fan: Fan
    options: Options
    with_derivatives: bool = False  # in kappa, b and nu, along a leading axis

    def __call__(
        self, theta: RealArray, b: RealArray, like: Sources, share: RealArray, report: Report
    ) -> tuple[ComplexArray, RealArray, RealArray]:
        """The values, truncation errors and rounding errors, each ray to its `share` of `tol`."""
        tol, method = np.minimum(share * self.options.tol, _LOOSEST_RAY), self.options.method
        return _core.rays(
            self.plane, self.fan.origin, theta, like.kappa, b, like.nu, like.size,
            tol, method, self.options.thread_count, report, self.with_derivatives,
        )  # fmt: skip

    def counts(self, slower: float = 1.0, fastest: float = 1.0) -> Iterator[tuple[int, float]]:
        """The sizes of the rules to try, each with the share of the expected work that it ends.

        The first is made for rays that turn `slower` times as fast as the plan's, and a later one
        for those that turn `fastest` times as fast.
        """
        expected = max(self.fan.count(self.options.tol, fastest), _FEWEST_RAYS)
        least = max(self.fan.count(self.options.tol, slower), _FEWEST_RAYS)
        count = 4 * int(np.ceil(expected / 2 ** int(np.log2(expected / least)) / 4))
        # A shape with a kink converges slowly: it gets many more rays than planned, and a warning.
        while count <= max(_MOST_OVER_PLAN * expected, _LEAST_LIMIT):
            yield count, min(count / expected, 1.0)
            count *= 2


def mean_at_points(rays: Rays, sources: Sources, report: Report) -> tuple[ComplexArray, RealArray]:
    """The mean and its error for sources that are measured from the fan's origin."""
    tol, size = rays.options.tol, sources.size
    means, errors = np.zeros(size, np.complex128), np.full(size, np.inf)
    waiting = np.arange(size)
    sums, truncation, variance = np.zeros((_HARMONICS, size), complex), *np.zeros((2, size))
    nu = np.abs(np.broadcast_to(sources.nu, size))
    speeds = nu / nu.max() if nu.any() else np.ones(size)
    planned, slower = rays.fan.counts(tol, speeds), float(speeds.min())
    done = 0.0
    for count, share in rays.counts(slower, max(slower, 0.55) if sources.is_spectrum else 1.0):
        old, part = sums, within(report, done, share - done)
        if not done:
            old, truncation, variance = _sums(
                rays, shares(count // 2, only_new=False), sources, part
            )
        new, new_truncation, new_variance = _sums(rays, shares(count, only_new=True), sources, part)
        sums, truncation, variance = old + new, truncation + new_truncation, variance + new_variance
        done = share

        mean = sums[0] / count
        change = np.abs(old - new).max(axis=0) / count
        # A faint image has a band of harmonics to itself. Short of the plan, the coarser rule may
        # fall into the gap below that band, and agree with a finer rule that falls within it.
        change[count < planned[waiting]] = np.inf
        if sources.is_spectrum:
            change = np.minimum(change, _change_an_octave_down(sources.nu, change))
        settled, errors[waiting] = convergence(
            mean, change, truncation / count, np.sqrt(variance) / count, tol
        )
        means[waiting] = mean
        left = np.flatnonzero(~settled)
        if not left.size:
            break
        waiting, sources = waiting[left], sources.take(left)
        sums, truncation, variance = sums[:, left], truncation[left], variance[left]
    return means, errors


def _change_an_octave_down(nu: RealArray, change: RealArray) -> RealArray:
    """Bounds the error of the finer rule by that of the coarser, at half the frequency or more.

    Halving both nu and the rays leaves as many rays to each fringe. The error then falls off
    with the same function of that number, only half as steeply.
    """
    nu = np.abs(np.broadcast_to(nu, change.shape))
    order = np.argsort(nu, kind="stable")
    return np.asarray(4 * change[order[np.searchsorted(nu[order], nu / 2)]])


def convergence(
    mean: ComplexArray,
    change: RealArray,
    truncation: RealArray | float,
    rounding: RealArray | float,
    tol: float,
) -> tuple[NDArray[np.bool_], RealArray]:
    """Whether more rays would be of no use, and the error, from the last doubling's change."""
    noise = truncation + rounding
    settled = change <= _RULE_SHARE * tol * np.maximum(1, np.abs(mean)) + noise
    return settled, truncation + np.maximum(change, rounding)


def distinct_angles(fan: Fan, share: RealArray, factors: RealArray) -> tuple[RealArray, RealArray]:
    """The angles that differ, and for each row of `factors` the weight of each angle."""
    theta, weights = fan.angles.at(share)
    starts = np.flatnonzero(np.diff(theta, prepend=np.nan))
    return theta[starts], np.add.reduceat(factors * weights, starts, axis=-1)


def tolerance_factors(weights: RealArray) -> RealArray:
    """Factors whose weighted mean is 1. A ray of little weight gets a looser tolerance."""
    return np.asarray(0.6 + 0.4 * weights.mean() / (weights + 1e-200))


def harmonics(share: RealArray) -> RealArray:
    """The functions of the angle with which two rules are compared, one a row."""
    turns = 2 * np.pi * np.array([share, 2 * share])
    return np.concatenate([np.ones((1, share.size)), np.cos(turns), np.sin(turns)])


def _sums(
    rays: Rays, share: RealArray, sources: Sources, report: Report
) -> tuple[ComplexArray, RealArray, RealArray]:
    """The weighted sum over some rays for each harmonic, its truncation error, and its variance."""
    theta, weights = distinct_angles(rays.fan, share, harmonics(share))
    sums = np.zeros((_HARMONICS, sources.size), np.complex128)
    truncation, variance = np.zeros((2, sources.size))
    allowed = RAY_SHARE * tolerance_factors(weights[0])
    rows = max(CHUNK // sources.size, rays.options.thread_count)
    for first in range(0, theta.size, rows):
        some, weight = theta[first : first + rows], weights[:, first : first + rows]
        b = np.cos(some)[:, None] * sources.x + np.sin(some)[:, None] * sources.y
        part = within(report, first / theta.size, some.size / theta.size)
        values, errors, roundings = rays(some, b, sources, allowed[first : first + rows], part)
        plain = weight[0] + 1e-300
        # einsum keeps clear of BLAS, whose bits depend on its threads.
        sums += np.einsum("ha,ap->hp", weight, values.view(np.float64)).view(np.complex128)
        truncation += np.einsum("a,ap->p", plain, errors)
        variance += np.einsum("a,ap,ap->p", plain * plain, roundings, roundings)
    return sums, truncation, variance
