"""Polar assembly: shares the sources among fans of rays, and takes each fan's mean.

A ray's integral oscillates in the angle at a rate of about nu times the square of the distance
from the origin to the images. So sources far from the lens, and the tiles of a wide map, get fans
of their own.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._base.groups import groups
from .._calls.options import METHODS
from .._calls.progress import Report, within
from .._lenses.plane import Position, plane_of
from .._solve.far_hessian import FarHessian
from .._solve.request import Request, natural_sizes
from .._solve.solver import Errors, Solver, flatness
from .._solve.sources import Sources, span
from .fan import Part, is_thin, lens_centre, plan_fan
from .grazing import with_grazing_error
from .ray_mean import CHUNK, Rays, mean_at_points

_MOST_RAYS = 4_000_000  # of one fan
# The other constants decide only the speed.
_LEAST_MAP = 64  # sources at one kappa and nu that are worth a fan of their own
_RADIAL_INTEGRAL = 400.0  # the cost of one behind a single part, in complex exponentials
_GROWTH_WITH_PARTS = 1.25  # the power of their number: each adds to psi, and to the images
# Costs, in radial integrals at a single point.
_SWEPT_POINT = 1 / 200
_FAN = 100.0
_USUAL_RAYS, _LEAST_CONTOURS = 40, 3  # a fan seldom has fewer rays, nor a sweep fewer contours
_WORTH_DIVIDING = 2000.0  # a fan that costs less is not cut into smaller ones
# Below this no other origin is tried: rays that pass a lens need hundreds to resolve its fringes,
# which the plan cannot see.
_WORTH_MOVING = 700.0
_DIVIDED_SHARE = 0.7  # of the cost, which the smaller fans together must stay below


class _Job(NamedTuple):
    rays: Rays
    sources: Sources
    cost: float


def divergence(plane: _core.Plane, sources: Sources) -> str | None:
    """Why the radial integrals diverge, if they do: as they do along the asymptotes of a saddle."""
    if not any(plane.far_curvature):
        return None
    kappa = sources.arrays[0]
    saddle = ~(FarHessian(plane, kappa).determinant > 0)
    if not saddle.any():
        return None
    return flatness(plane, sources) or (
        f"At kappa = {kappa[saddle][0]:g} the shear and convergence make the phase a saddle far "
        "from the lens, and the polar integral diverges. Use method='auto' or 'surface'."
    )


class PolarSolver(Solver):
    """The mean of the radial integrals over all directions (Shi 2024, section 6)."""

    name = "polar"
    planning = 3e4

    @classmethod
    def applies(cls, request: Request) -> bool:
        if request.on_line or request.lens._is_periodic or not plane_of(request.lens).is_localised:
            return False
        if request.options.is_named_method and not (solver := cls(request))._can_trace(
            solver._centre
        ):
            raise ValueError(
                f"Thimbles need a lens that is rational along each ray, and {request.lens!r} is "
                "not. Use method='auto'."
            )
        return True

    @cached_property
    def _plane(self) -> _core.Plane:
        return plane_of(self.lens, rational=self.options.is_named_method)

    @cached_property
    def _parts(self) -> list[Part]:
        return list(map(Part._make, self._plane.places()))

    @cached_property
    def _centre(self) -> Position:
        return lens_centre(self._plane, self._parts)

    @cached_property
    def _share_to_move(self) -> float:
        """The share of the cost below which a fan from elsewhere replaces that from the centre.

        Rays from elsewhere cross a thin lens at a slant, with fringes that the plan cannot see.
        """
        return 0.01 if any(map(is_thin, self._parts)) else 0.9

    @property
    def _integral_cost(self) -> float:
        """The parts at the origin of a ray add up to about one."""
        elsewhere = 1 - 1 / max(len({part.centre for part in self._parts}), 1)
        return float(_RADIAL_INTEGRAL * (1 + elsewhere * self._plane.cost) ** _GROWTH_WITH_PARTS)

    def refusal(self) -> str | None:
        if reason := divergence(self._plane, self.sources):
            return reason
        if not self._plane.has_rays:
            return (
                "The polar assembly takes at most 12 point masses, and no lens that is fitted in "
                "cells. Use method='auto'."
            )
        try:
            self._plane.ray((0.0, 0.0), 1)
        except ValueError as too_many_poles:
            return str(too_many_poles)
        return None

    def least_cost(self) -> float:
        return self._integral_cost * (
            _FAN + _USUAL_RAYS * (_LEAST_CONTOURS + self.sources.size * _SWEPT_POINT)
        )

    def cost(self) -> float:
        return self._integral_cost * self._planned(self.sources).cost

    def fill(self, values: ComplexArray, report: Report) -> Errors:
        sources, errors, done = self.sources, np.empty(values.shape), 0
        for members in _batches(sources):
            for chosen, job in self._divided(members, self._planned(sources.take(members))):
                part = within(report, done / sources.size, chosen.size / sources.size)
                values[:, chosen], errors[:, chosen] = self._run(job, part)
                done += chosen.size
        return Errors(errors)

    def _can_trace(self, origin: Position) -> bool:
        needs_images = self.options.method in (METHODS["contour"], METHODS["image-flow"])
        return not needs_images or self._plane.ray(origin, 1).is_rational

    def _planned(self, sources: Sources) -> _Job:
        """The cheaper of the fans from the lens and from the sources' own image."""
        job = self._job(self._centre, sources)
        if job.cost > _WORTH_MOVING:
            origin = self._main_image(sources)
            if np.isfinite(origin).all() and self._can_trace(origin):
                other = self._job(origin, sources)
                return other if other.cost < self._share_to_move * job.cost else job
        return job

    def _main_image(self, sources: Sources) -> Position:
        """Where the middle of the sources is seen through the lens's shear alone."""
        dx, dy = (sum(ends) / 2 - c for ends, c in zip(sources.box, self._centre, strict=True))
        x, y = FarHessian(self._plane, float(sources.kappa[0])).image_of(dx, dy)
        return self._centre[0] + x, self._centre[1] + y

    def _job(self, origin: Position, sources: Sources) -> _Job:
        fan = plan_fan(self._plane, self._parts, origin, sources, self.options.tol)
        rays, count, size = (
            Rays(self._plane, fan, self.options, self.request.rows),
            fan.rays(self.options.tol),
            sources.size,
        )
        if not count <= _MOST_RAYS:
            return _Job(rays, sources, np.inf)
        if self.options.is_named_method:
            return _Job(rays, sources, _FAN + count * size)
        # A sweep's contour serves a range of b of a few Fresnel lengths.
        width = max(high - low for low, high in sources.box)
        contours = min(size, _LEAST_CONTOURS + width * float(np.sqrt(np.abs(sources.nu).max())))
        if not sources.is_map and not sources.is_spectrum:
            contours = max(contours, size / 4)
        return _Job(rays, sources, _FAN + count * (contours + size * _SWEPT_POINT))

    def _divided(
        self, members: NDArray[np.intp], job: _Job
    ) -> Iterator[tuple[NDArray[np.intp], _Job]]:
        """The job, or those of its parts, and so on, if they cost less."""
        sources = job.sources
        for parts in _divisions(sources) if job.cost > _WORTH_DIVIDING else ():
            jobs = [self._planned(sources.take(part)) for part in parts]
            if len(parts) > 1 and sum(j.cost for j in jobs) <= _DIVIDED_SHARE * job.cost:
                for part, smaller in zip(parts, jobs, strict=True):
                    yield from self._divided(members[part], smaller)
                return
        yield members, job

    def _run(self, job: _Job, report: Report) -> tuple[ComplexArray, RealArray]:
        sources = _measured(job)
        sizes = natural_sizes(self.request.amplitudes, sources)
        rays, grazing = with_grazing_error(job.rays, sources, sizes)
        mean, errors = mean_at_points(rays, sources, sizes, report)
        errors += grazing * sizes
        # The rays leave out the factor exp(i nu |beta|^2 / 2), which has derivatives of its own.
        nu, delay = sources.nu, sources.squared_distances() / 2
        errors += np.finfo(float).eps * np.abs(nu * delay * mean)
        for row, rate in zip(
            range(2, len(mean)), (nu * sources.x, nu * sources.y, delay), strict=False
        ):
            mean[row] += 1j * rate * mean[0]
            errors[row] += np.abs(rate) * errors[0]
        return mean * np.exp(1j * nu * delay), errors


def _measured(job: _Job) -> Sources:
    """The job's sources, from the origin of its fan. A job that is too large is refused."""
    if job.cost == np.inf:
        raise ValueError(
            f"At nu = {np.abs(job.sources.nu).max():g}, for these sources and strengths, this "
            f"lens, which is not round, needs more than {_MOST_RAYS:,} rays: that is the limit. "
            "So far into the geometric regime, eikonal_2d is accurate away from the caustics."
        )
    return job.sources.measured_from(job.rays.fan.origin)


def _batches(sources: Sources) -> Iterator[NDArray[np.intp]]:
    """Each large group at one kappa and nu, and then all the rest, in slices."""
    rest = []
    if sources.size >= _LEAST_MAP:
        pairs = sources.kappa + 1j * sources.nu
        if np.unique(pairs).size * _LEAST_MAP > sources.size:
            rest.append(np.arange(sources.size))
    if not rest:
        for _, members in groups([sources.kappa, sources.nu], sources.size):
            if members.size >= _LEAST_MAP:
                yield members
            else:
                rest.append(members)
    if rest:
        others = np.concatenate(rest)
        yield from np.array_split(others, 1 + 4 * others.size // CHUNK)


def _divisions(sources: Sources) -> Iterator[list[NDArray[np.intp]]]:
    """Ways to part the sources: by position, by nu, and by kappa."""
    if sources.x.size > 1 or sources.y.size > 1:
        yield _quarters(sources)
    for column in () if sources.is_spectrum else (sources.nu, sources.kappa):
        upper = np.abs(column) > np.median(np.abs(column))
        if upper.any():
            yield [np.flatnonzero(upper), np.flatnonzero(~upper)]


def _quarters(sources: Sources) -> list[NDArray[np.intp]]:
    """The sources in each quarter of their box, or in each half if it is long."""
    longest = max(high - low for low, high in sources.box)
    label = np.zeros(sources.size, np.int8)
    for bit, column in ((1, sources.x), (2, sources.y)):
        low, high = span(column)
        if high - low > 0.5 * longest:
            label += np.int8(bit) * (column > low / 2 + high / 2)
    return [q for k in range(4) if (q := np.flatnonzero(label == k)).size]
