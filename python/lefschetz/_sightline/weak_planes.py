"""Many planes of weak masses, such as the halos in front of a source of gravitational waves.

One ray crosses them, at any frequency. If the phase of each plane were quadratic about that ray,
the field would be the wave of stationary phase. What remains of a plane's phase multiplies that
wave by a factor: the field of this plane alone, in the shear and the convergence that the others
give it, over its own wave of stationary phase.

The product of those factors is exact to the first order in each remainder. Its error is that a wave
which one plane diffracts crosses the others beside the ray, where their remainders turn its phase.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._base.arguments import ComplexArray, RealArray
from .._calls.progress import Report, within
from .._fourier.transform import EPSILON, cis
from .._lenses.gravity import Shear
from .._solve.registry import cheapest
from .._solve.request import Request
from .._solve.solve import by_cheapest
from .._solve.solver import Errors, Solver
from .one_plane import OneLensSolver
from .rays import Paths, Plane
from .sheets import Alike, Indices, Pixels, Sheet, planes_of
from .solver import LayerSolver, Stack, stack_of
from .survey import rings, survey_of

_PLANES_SHARE = 0.3  # of tol, for the fields of the planes
_ZONE = 2.0  # Fresnel lengths about a ray, within which its wave feels the phase
_MOST_REMAINDER = 0.3  # as a convergence, of all planes; a second ray would need about 1
_RADII = 2.0 ** np.arange(-20, 30, 0.5)  # at which remainders are sampled, in Fresnel lengths
_IMAGE_OVER_SCALE = 4.0  # bounds an image's amplitude, over the lens's scale there by its distance
_ROUNDING = 16 * EPSILON  # for each radian of a phase
_PLANE_COST = 1e6  # in complex exponentials, beside its field


class _Ray(NamedTuple):
    """The ray for one position of the sheets. Phases and their derivatives are those at 1 MHz."""

    paths: Paths
    y: RealArray
    phase: float
    hessian: RealArray


class WeakPlanesSolver(LayerSolver):
    """Its cost is that of one spectrum for each plane, and for each position of the sheets."""

    name = "weak planes"
    planning = 1e6

    @classmethod
    def applies(cls, request: Request) -> bool:
        sheets = stack_of(request).sheets
        are_masses = all(sheet.power == 1 and not sheet.lens._is_periodic for sheet in sheets)
        return are_masses and len(planes_of(sheets)) > 1

    def refusal(self) -> str | None:
        if not self._first[0] or (error := self._first_coupling.max()) == math.inf:
            return ""
        if error > (1 - _PLANES_SHARE) * self.tol:
            return f"The product of their own fields needs a tol of {2 * error:.1g} or more."
        return None if self.cost() < math.inf else ""

    def cost(self) -> float:
        ray, f = self._first
        assert ray
        plane = max(ray.paths.planes, key=lambda p: sum(sheet.cost for sheet in p.sheets))
        solver = cheapest([OneLensSolver], self._alone(ray, plane, f)[0])
        each = solver.cost() if isinstance(solver, Solver) else math.inf
        return len(self._positions) * len(ray.paths.planes) * (each + _PLANE_COST)

    def fill(self, values: ComplexArray, report: Report) -> Errors:
        errors, rounding = np.full(self.pixels.size, np.inf), np.zeros(self.pixels.size)
        for done, some in enumerate(self._positions):
            ray, f = self._ray(some) if done else self._first
            if not ray:
                continue
            planes, relative = ray.paths.planes, np.zeros(f.size)
            determinant = np.linalg.det(np.linalg.solve(ray.paths.stiffness, ray.hessian))
            field, phase = np.full((2, f.size), determinant**-0.5, complex), ray.phase
            for k, plane in enumerate(planes):
                request, own_phase, amplitude = self._alone(ray, plane, f)
                share = 1 / (len(self._positions) * len(planes))
                part = within(report, (done * len(planes) + k) * share, share)
                found = by_cheapest([OneLensSolver], request, field[1:], part)
                field[0], phase = field[0] * field[1] / amplitude, phase - own_phase
                relative += found.estimate / np.abs(field[1])
                rounding[some] += _ROUNDING * (1 + f * abs(own_phase))
            values[0, some] = field[0] * cis(f * phase)
            relative += _coupling(ray, f) if done else self._first_coupling
            errors[some] = np.abs(field[0]) * relative + rounding[some]
        return Errors(errors, rounding=rounding)

    @cached_property
    def _positions(self) -> list[Indices]:
        return [some for _, some in Alike(self.pixels, list(self.pixels.places))]

    @cached_property
    def _first(self) -> tuple[_Ray | None, RealArray]:
        return self._ray(self._positions[0])

    @cached_property
    def _first_coupling(self) -> RealArray:
        ray, f = self._first
        assert ray
        return _coupling(ray, f)

    def _ray(self, some: Indices) -> tuple[_Ray | None, RealArray]:
        """That of these pixels, if it is a minimum of the delay; and their frequencies."""
        ((paths, straight, _),) = Paths.through(self.sheets, self.pixels.take(some[:1]))
        o, one, f = straight.places.T, np.ones(1), self.pixels.take(some).frequencies
        if np.isnan(y := paths.rays_from(o, one, o)).any():
            return None, f
        (phase,), _, (hessian,) = paths.local(y, one, o)
        is_minimum = np.isfinite(hessian).all() and np.linalg.eigvalsh(hessian)[0] > 0
        return _Ray(paths, y[0], phase, hessian) if is_minimum else None, f

    def _alone(self, ray: _Ray, plane: Plane, f: RealArray) -> tuple[Request, float, float]:
        """The request for a plane's own field, and the phase and the amplitude of its ray."""
        y, area = ray.y[plane.axes], plane.sheets[0].area
        phase, slope, own = plane.local(y, 1.0)
        whole = np.linalg.inv(np.linalg.inv(ray.hessian)[plane.axes, plane.axes])
        (xx, xy), (_, yy) = whole - own - np.eye(2)
        shear = Shear((yy - xx) / 2, -xy, -(xx + yy) / 2)
        others = Sheet(shear, False, 0.0, 1.0, math.sqrt(area), area, 1.0, 1)
        rows = [row for _, _, at in plane.arguments(y + slope) for row in at]
        stack = Stack([*plane.sheets, others], Pixels.of(f, [*rows, *slope]))
        options = self.options._replace(tol=_PLANES_SHARE * self.tol / len(ray.paths.planes))
        return (
            stack.request(options),
            float(phase + slope @ slope / 2),
            np.linalg.det(whole) ** -0.5,
        )


def _coupling(ray: _Ray, f: RealArray) -> RealArray:
    """The relative error of the product at each frequency; infinite if the planes are not weak."""
    planes, radii = ray.paths.planes, _RADII / math.sqrt(f.max())
    remainders = np.array([_remainder(plane, ray.y[plane.axes], radii) for plane in planes])
    if not (2 * remainders.sum(axis=0) / radii**2 <= _MOST_REMAINDER).all():
        return np.full(f.size, np.inf)
    zone, error = _ZONE / np.sqrt(f), np.zeros(f.size)
    for plane, own in zip(planes, remainders, strict=True):
        distances, amplitudes = _waves(plane, ray.y[plane.axes], f)
        distances = np.r_[0, distances][:, None] + zone
        amplitudes = np.r_[[f * np.interp(zone, radii, own)], amplitudes]
        turns = f * np.interp(distances, radii, remainders.sum(axis=0) - own)
        error += (amplitudes * np.minimum(turns, 2)).sum(axis=0)
    return error


def _remainder(plane: Plane, y: RealArray, radii: RealArray) -> RealArray:
    """The most by which the phase at 1 MHz departs from its quadratic, within each of the radii.

    It is found from the slopes, which keep more digits.
    """
    offsets, (_, slope, hessian) = rings(radii, 2, 12), plane.local(y, 1.0)
    slopes = plane.local(y + offsets, 1.0)[1] - slope - offsets @ hessian
    sizes = np.linalg.norm(slopes, axis=-1).max(axis=1) - _ROUNDING * np.abs(slope).sum()
    return np.maximum.accumulate(np.maximum(sizes, 0) * radii / 2)


def _waves(plane: Plane, y: RealArray, f: RealArray) -> tuple[RealArray, RealArray]:
    """The distance of each feature from the ray, and by frequency the amplitude that it sends."""
    distances, amplitudes = [], []
    for sheet, _, at in plane.arguments(y):
        survey, nu = survey_of(sheet), sheet.kappa_and_nu(1.0)[1]
        apart = np.abs(np.linalg.norm(survey.centres - at, axis=1) - survey.radii)
        fresnel = 1 / np.sqrt(nu * f)[:, None]
        steps = np.pi * fresnel**2 / np.maximum(apart, fresnel)
        diffracted = survey.waves(steps, fresnel, sheet.radians(f)[:, None])
        points, scales, slopes = survey.rings
        reaches = np.linalg.norm(points - at, axis=-1)
        own = np.linalg.norm(sheet.local(at)[1])
        has_image = sheet.strength / nu * (slopes - own) > reaches / 2
        refracted = _IMAGE_OVER_SCALE * np.where(has_image, scales / reaches, 0).max(axis=1)
        distances.append(apart * math.sqrt(nu))
        amplitudes.append(np.maximum(diffracted, refracted).T)
    return np.concatenate(distances), np.concatenate(amplitudes)
