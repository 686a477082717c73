"""The derivatives of the polar integral: the means over all angles of those of the rays."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._base.arguments import ComplexArray, RealArray
from .._calls.progress import Report, within
from .._solve.solver import natural_sizes
from .._solve.sources import Sources
from .angles import shares
from .grazing import with_grazing_error
from .ray_mean import (
    CHUNK,
    RAY_SHARE,
    Rays,
    convergence,
    distinct_angles,
    harmonics,
    tolerance_factors,
)

_ROWS = [0, 1, 2, 2, 3]  # a ray's derivative in b gives those in beta_x and beta_y


def derivatives_at_points(
    rays: Rays, sources: Sources, report: Report
) -> tuple[ComplexArray, RealArray]:
    """The five rows and their errors, for sources that are measured from the fan's origin."""
    rays, sizes = replace(rays, with_derivatives=True), natural_sizes(sources)
    rays, grazing = with_grazing_error(rays, sources, sizes[[0, 1, 2, 4]])
    done = 0.0
    for count, share in rays.counts():
        part = within(report, done, share - done)
        if not done:
            sums, noise = _sums(rays, shares(count // 2, only_new=False), sources, part)
        new, new_noise = _sums(rays, shares(count, only_new=True), sources, part)
        change = np.abs(sums - new).max(axis=0) / count
        sums, noise, done = sums + new, noise + new_noise, share
        mean = sums[0] / count
        settled, errors = convergence(
            mean / sizes, change / sizes, noise / (count * sizes), 0.0, rays.options.tol
        )
        if settled.all():
            break
    return _with_source_phase(mean, (errors + grazing) * sizes, sources)


def _with_source_phase(
    mean: ComplexArray, errors: RealArray, sources: Sources
) -> tuple[ComplexArray, RealArray]:
    """The product with exp(i nu |beta|^2 / 2), which the rays leave out."""
    delay = sources.squared_distances() / 2
    errors += np.finfo(float).eps * np.abs(sources.nu * delay * mean)
    for row, rate in enumerate((sources.nu * sources.x, sources.nu * sources.y, delay), 2):
        mean[row] += 1j * rate * mean[0]
        errors[row] += np.abs(rate) * errors[0]
    return mean * np.exp(1j * sources.nu * delay), errors


def _sums(
    rays: Rays, share: RealArray, sources: Sources, report: Report
) -> tuple[ComplexArray, RealArray]:
    """The weighted sums over some rays, for each harmonic and each row, and their errors."""
    theta, weights = distinct_angles(rays.fan, share, harmonics(share))
    sums = np.zeros((len(weights), len(_ROWS), sources.size), np.complex128)
    noise = np.zeros(sums.shape[1:])
    allowed = RAY_SHARE / 2 * tolerance_factors(weights[0])
    step = max(CHUNK // (len(_ROWS) * sources.size), rays.options.thread_count)
    for first in range(0, theta.size, step):
        some = slice(first, first + step)
        cos, sin = np.cos(theta[some, None]), np.sin(theta[some, None])
        part = within(report, first / theta.size, cos.size / theta.size)
        b = cos * sources.x + sin * sources.y
        values, errors, _ = rays(theta[some], b, sources, allowed[some], part)
        values = values[_ROWS]
        values[2:4] *= [cos, sin]
        sums += np.einsum("ha,rap->hrp", weights[:, some], values)
        noise += np.einsum("a,rap->rp", weights[0, some] + 1e-300, errors[_ROWS])
    return sums, noise
