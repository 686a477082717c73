"""Maps, from tables: of the field against the radius, or of each ray against b."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from .... import _core
from ...._base.arguments import ComplexArray, RealArray
from ...._calls.options import Options
from ...._calls.progress import Report, within
from ..sources import Sources, span
from .angles import shares
from .ray_mean import CHUNK, Rays, distinct_angles, judged, leeway

_NODES = np.array(_core.cell_nodes)
_TERMS = _NODES.size
_SAMPLE_SHARE = 0.15  # of the tolerance, for each sample; interpolation may double its error
_TABLE_SHARE = 0.15  # for the interpolation itself


def _cells(reach: float, frequency: float, height: float, tol: float) -> float:
    """How many cells follow height * exp(i frequency b) from b = -reach to reach.

    Over x radians to each side, the coefficient of T_k is about 2 (x / 2)^k / k!.
    """
    x = 2 * (_TABLE_SHARE * tol * math.factorial(_TERMS - 1) / height) ** (1 / (_TERMS - 1))
    return max(reach * frequency / x, 1.0)


def ray_table_size(rays: Rays, sources: Sources) -> float:
    """How many samples the table of one ray is likely to need."""
    nu, radius = abs(float(sources.nu[0])), rays.fan.radius
    reach = math.hypot(*(max(map(abs, ends)) for ends in sources.box))
    frequency, height = nu * radius + 3 * math.sqrt(nu), 1 + radius * math.sqrt(2 * math.pi * nu)
    return _TERMS * _cells(reach, frequency, height, rays.options.tol)


def _sample_points(cells: int, reach: float) -> RealArray:
    return np.ravel((2 * np.arange(cells)[:, None] + 1 - cells + _NODES) * (reach / cells))


def _refined(cells: int, error: float, allowed: float) -> int:
    return math.ceil(cells * min(1.15 * (error / allowed) ** (1 / (_TERMS - 1)), 3.0))


def round_map(
    sample: Callable[[RealArray], tuple[ComplexArray, RealArray]],
    radii: RealArray,
    frequency: float,
    values: ComplexArray,
    options: Options,
) -> float | None:
    """Fills `values` from a table of `sample`, and gives their error; None if that does not pay."""
    low, high = span(radii)
    middle, reach = (low + high) / 2, (high - low) / 2
    wanted = _cells(reach, frequency, 1.0, options.tol)
    if not 0 < reach * wanted < np.inf:
        return None
    cells = math.ceil(wanted)
    while cells * _TERMS < radii.size:
        samples, errors = sample(middle + _sample_points(cells, reach))
        powers, (error,) = _core.fit_cells(samples[None])
        if not errors.max() <= 2 * _SAMPLE_SHARE * options.tol:
            return None  # rounding rules, and each pixel has a floor of its own
        if error <= _TABLE_SHARE * options.tol + errors.max():
            values[:] = 0
            radii = radii - middle
            _core.back_project(
                powers, [1.0], [0.0], reach, radii, radii, values, options.thread_count, None
            )
            return float(error + 2 * errors.max())
        cells = _refined(cells, error, _TABLE_SHARE * options.tol)
    return None


def sample_options(options: Options) -> Options:
    """The options for the samples of a table."""
    return options._replace(tol=_SAMPLE_SHARE * options.tol)


class _Projector:
    """Adds rays to the pixels of a map, through one table a direction."""

    def __init__(self, rays: Rays, sources: Sources) -> None:
        self._rays, self._sources = rays, sources
        self._x, self._y = (
            np.ascontiguousarray(np.broadcast_to(c, sources.size)) for c in (sources.x, sources.y)
        )
        self._reach = math.sqrt(sources.squared_distances().max())
        self._cells = math.ceil(ray_table_size(rays, sources) / _TERMS)
        self.truncation = self.variance = 0.0

    def total(self, share: RealArray, report: Report) -> ComplexArray:
        """The weighted sum over these rays, at each pixel."""
        theta, weights = distinct_angles(self._rays.fan, share, np.ones(share.size))
        # In an even rule, each ray shares a table with the opposite one, whose b is the negative.
        sides = 1 if self._rays.fan.angles.sharp else 2
        opposite = theta.reshape(sides, -1)
        totals = np.zeros(self._sources.size, np.complex128)
        threads = self._rays.options.thread_count
        first, directions = 0, opposite.shape[1]
        while first < directions:
            rows = max(min(CHUNK // (sides * self._cells * _TERMS), 32), 2)
            some = opposite[:, first : first + rows]
            part = within(report, first / directions, some.shape[1] / directions)
            tables = self._tables(some, weights[first : first + some.shape[1]], part)
            cos, sin = np.cos(some[0]), np.sin(some[0])
            _core.back_project(
                tables, cos, sin, self._reach, self._x, self._y, totals, threads, None
            )
            first += rows
        return totals

    def _tables(self, theta: RealArray, weights: RealArray, report: Report) -> ComplexArray:
        sides, allowed = theta.shape[0], _TABLE_SHARE * self._rays.options.tol
        share = _SAMPLE_SHARE * np.tile(leeway(weights), sides)
        for tries_left in (3, 2, 1, 0):
            b = _sample_points(self._cells, self._reach)
            like = Sources([self._sources.kappa, b, b, self._sources.nu], b.shape)
            values, errors, roundings = self._rays(theta.ravel(), b[None], like, share, report)
            if sides == 2:
                values = values[: weights.size] + values[weights.size :, ::-1]
            values *= weights[:, None]
            tables, misfit = _core.fit_cells(values)
            each = np.tile(weights + 1e-300, sides)
            truncation, rounding = each * errors.max(axis=1), each * roundings.max(axis=1)
            limit = (allowed * each + truncation + rounding).sum()
            if misfit.sum() <= limit or not tries_left:
                break
            self._cells = _refined(self._cells, misfit.sum(), limit)
        self.truncation += misfit.sum() + 2 * truncation.sum()
        self.variance += 4 * (rounding * rounding).sum()
        return tables


def mean_on_map(rays: Rays, sources: Sources, report: Report) -> tuple[ComplexArray, RealArray]:
    """As `mean_at_points`, for many sources at one kappa and nu."""
    projector = _Projector(rays, sources)
    done, total = 0.0, None
    for count, share in rays.counts():
        if total is None:
            total = projector.total(
                shares(count // 2, only_new=False), within(report, 0, share / 2)
            )
            done = share / 2
        new = projector.total(shares(count, only_new=True), within(report, done, share - done))
        change = np.abs(total - new) / count
        total += new
        done, mean = share, total / count
        rounding = math.sqrt(projector.variance) / count
        settled, errors = judged(
            mean, change, projector.truncation / count, rounding, rays.options.tol
        )
        if settled.all():
            break
    return mean, errors
