"""The mean of the radial integrals over all angles, by a trapezoid rule that is doubled."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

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
_ROWS = [0, 1, 2, 2, 3]  # a ray's derivative in b gives those in beta_x and beta_y


@dataclass(frozen=True)
class Rays:
    """The radial integrals of one fan."""

    plane: _core.Plane
    fan: Fan
    options: Options
    rows: int  # the field alone, or with its derivatives in kappa, beta_x, beta_y and nu

    def __call__(
        self, theta: RealArray, sources: Sources, share: RealArray, report: Report
    ) -> tuple[ComplexArray, RealArray, RealArray]:
        """The values, truncation errors and rounding errors, by row, angle and source.

        Each ray is held to its `share` of `tol`.
        """
        tol, method = np.minimum(share * self.options.tol, _LOOSEST_RAY), self.options.method
        cos, sin = np.cos(theta)[:, None], np.sin(theta)[:, None]
        values, errors, roundings = _core.rays(
            self.plane, self.fan.origin, theta, sources.kappa, cos * sources.x + sin * sources.y,
            sources.nu, sources.size, tol, method, self.options.thread_count, report, self.rows > 1,
        )  # fmt: skip
        if self.rows == 1:
            return values[None], errors[None], roundings[None]
        values = values[_ROWS]
        values[2:4] *= [cos, sin]
        return values, errors[_ROWS], np.zeros(values.shape)  # these errors hold the rounding too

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


def mean_at_points(
    rays: Rays, sources: Sources, sizes: RealArray, report: Report
) -> tuple[ComplexArray, RealArray]:
    """The mean of each row and its error, for sources that are measured from the fan's origin.

    Each is held to `tol` times its natural size.
    """
    tol, size, shape = rays.options.tol, sources.size, (rays.rows, sources.size)
    means, errors = np.zeros(shape, np.complex128), np.full(shape, np.inf)
    waiting, sizes = np.arange(size), np.broadcast_to(sizes, shape)
    sums, truncation, variance = np.zeros((_HARMONICS, *shape), complex), *np.zeros((2, *shape))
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
        change[:, count < planned[waiting]] = np.inf
        if sources.is_spectrum and rays.rows == 1:
            change = np.minimum(change, _change_an_octave_down(sources.nu, change[0]))
        bias, rounding, scale = truncation / count, np.sqrt(variance) / count, sizes[:, waiting]
        means[:, waiting], errors[:, waiting] = mean, bias + np.maximum(change, rounding)
        is_settled = change <= _RULE_SHARE * tol * np.maximum(scale, np.abs(mean)) + bias + rounding
        if not (left := np.flatnonzero(~is_settled.all(axis=0))).size:
            break
        waiting, sources = waiting[left], sources.take(left)
        sums, truncation, variance = sums[..., left], truncation[:, left], variance[:, left]
    return means, errors


def _change_an_octave_down(nu: RealArray, change: RealArray) -> RealArray:
    """Bounds the error of the finer rule by that of the coarser, at half the frequency or more.

    Halving both nu and the rays leaves as many rays to each fringe. The error then falls off
    with the same function of that number, only half as steeply.
    """
    nu = np.abs(np.broadcast_to(nu, change.shape))
    order = np.argsort(nu, kind="stable")
    return np.asarray(4 * change[order[np.searchsorted(nu[order], nu / 2)]])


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
    sums = np.zeros((_HARMONICS, rays.rows, sources.size), np.complex128)
    truncation, variance = np.zeros((2, rays.rows, sources.size))
    # A derivative adds the field's error to its own.
    allowed = RAY_SHARE / min(rays.rows, 2) * tolerance_factors(weights[0])
    step = max(CHUNK // truncation.size, rays.options.thread_count)
    for first in range(0, theta.size, step):
        some, weight = theta[first : first + step], weights[:, first : first + step]
        part = within(report, first / theta.size, some.size / theta.size)
        values, errors, roundings = rays(some, sources, allowed[first : first + step], part)
        plain = weight[0] + 1e-300
        # einsum keeps clear of BLAS, whose bits depend on its threads.
        sums += np.einsum("ha,rap->hrp", weight, values.view(np.float64), order="C").view(
            np.complex128
        )
        truncation += np.einsum("a,rap->rp", plain, errors)
        variance += np.einsum("a,rap,rap->rp", plain * plain, roundings, roundings)
    return sums, truncation, variance
