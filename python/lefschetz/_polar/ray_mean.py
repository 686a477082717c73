"""The mean of the radial integrals over all angles, by two trapezoid rules that are doubled.

A rule of n points errs by the Fourier coefficients n, 2 n and so on of a ray's integral. An image
that few rays meet has a band of coefficients to itself, which may hold 2 n but not n. Two rules
that lie half a step apart would then agree, and both be wrong. So they lie another share apart.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._calls.options import Options
from .._calls.progress import Report, within
from .._solve.sources import Sources
from .fan import Fan

CHUNK = 1 << 19  # radial integrals that are held at once
_RAY_SHARE = 0.4  # of the tolerance, for each radial integral
_RULE_SHARE = 0.5  # for the rule over the angles
_SAFETY = 4.0  # its error is taken as this many times half the difference of the two rules
_LOOSEST_RAY = 3e-3  # the largest tolerance that any one ray is given
_FEWEST_RAYS = 32  # two smaller rules may agree by chance
# The doubling stops at this many times the planned rays, but not before the second number.
_MOST_OVER_PLAN, _LEAST_LIMIT = 8, 1 << 16
# The share of a step between the rules. It is the golden one, at which they differ in each of the
# first four of those coefficients by at least as much as it changes their mean.
_OFFSET = 0.382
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

    def counts(self, slower: float) -> Iterator[tuple[int, float]]:
        """The numbers of rays to try, each with the share of the expected work that it ends.

        The first is made for rays that turn `slower` times as fast as the plan's.
        """
        expected = max(self.fan.count(self.options.tol), _FEWEST_RAYS)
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
    nu = np.abs(np.broadcast_to(sources.nu, size))
    speeds = nu / nu.max() if nu.any() else np.ones(size)
    planned, done = rays.fan.counts(tol, speeds), 0.0
    for count, share in rays.counts(float(speeds.min())):
        sums, bias, rounding = _means(rays, count, sources, within(report, done, share - done))
        mean, change, done = sums[0], _SAFETY * np.abs(sums[1:]).max(axis=0), share
        change[:, count < planned[waiting]] = np.inf  # both rules may have missed a faint image
        means[:, waiting], errors[:, waiting] = mean, bias + np.maximum(change, rounding)
        allowed = _RULE_SHARE * tol * np.maximum(sizes[:, waiting], np.abs(mean))
        is_settled = change <= allowed + bias + rounding
        if not (left := np.flatnonzero(~is_settled.all(axis=0))).size:
            break
        waiting, sources = waiting[left], sources.take(left)
    return means, errors


def _weighted_angles(fan: Fan, count: int) -> tuple[RealArray, RealArray]:
    """The angles that differ among so many of both rules, and rows of weights for them.

    The first row gives the mean of the rules, and the second half their difference. That may vanish
    by chance, so four more rows give it for the neighbouring Fourier coefficients.
    """
    steps, is_second = np.divmod(np.arange(count), 2)
    share, signs = (steps + _OFFSET * is_second) / (count // 2), 1 - 2 * is_second
    (theta, weights), turns = fan.angles.at(share), 2 * np.pi * np.outer([1, 2], share)
    factors = np.vstack([np.ones(count), signs, signs * np.cos(turns), signs * np.sin(turns)])
    starts = np.flatnonzero(np.diff(theta, prepend=np.nan))
    return theta[starts], np.add.reduceat(factors * weights / count, starts, axis=-1)


def _means(
    rays: Rays, count: int, sources: Sources, report: Report
) -> tuple[ComplexArray, RealArray, RealArray]:
    """The sums with each row of `_weighted_angles`, and the first's truncation and rounding."""
    theta, weights = _weighted_angles(rays.fan, count)
    sums = np.zeros((len(weights), rays.rows, sources.size), np.complex128)
    truncation, variance, shared, power = np.zeros((4, rays.rows, sources.size))
    # A ray of little weight gets a looser tolerance. A derivative has the field's error too.
    allowed = 0.6 + 0.4 * weights[0].mean() / (weights[0] + 1e-200)
    allowed *= _RAY_SHARE / min(rays.rows, 2)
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
        shared += np.einsum("a,rap->rp", plain, roundings)
        power += np.einsum("a,rap->rp", plain, values.real**2 + values.imag**2)
    # Rays round at random, except that equal rays, as on an Einstein ring, round alike.
    likeness = np.abs(sums[0]) / np.sqrt(power + 1e-300)
    return sums, truncation, np.maximum(np.sqrt(variance), likeness * shared)
