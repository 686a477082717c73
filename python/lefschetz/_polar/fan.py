"""Plans a fan of rays for some sources: its origin, its angles, and how many it will need.

The plan is a first guess. How many rays are enough is settled by watching their mean converge, and
how close they must come to a sharp direction by the measurement in `grazing`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from .. import _core
from .._base.arguments import RealArray
from .._lenses.lens import Matrix
from .._lenses.plane import Position
from .._lenses.profile import axes_of
from .._solve.sources import Sources, span
from .angles import Angles

_SMALL = 0.15  # a lens that is narrower than this, in radians, marks a sharp direction
_THIN = 0.05  # so does the long axis of one whose width is below this share of its length
NEAREST_ANGLE = 1e-13  # to a sharp direction; rounding blurs anything closer
_WIDEST_MISS = 1e-3  # the rays come at least this close to a sharp direction, in radians
_STRIDES = (0.125, 0.25, 0.5, 1.0, 2.0)  # the choices of `Angles.stride`; the cheapest is taken
# The rate at which a ray's integral turns with the angle is measured in these directions, and at
# these offsets from each sharp one.
_TRIAL_ANGLES = np.linspace(0.05, 0.05 + 2 * np.pi, 24, endpoint=False)
_BESIDE_SHARP = np.array([-0.2, -0.03, -1e-3, 0.2, 0.03, 1e-3])
# So many more pass on each side of a part that is not at the origin, out to so many of its widths.
_ACROSS_PART, _WIDTHS = 9, 3.0
# The faint images of a compact part are sought at these angles from it, down to a share of tol. An
# image's amplitude is about twice its angle.
_BESIDE_COMPACT, _FAINTEST = 0.03 * 0.7 ** np.arange(75), 0.01


class Part(NamedTuple):
    """The place of a term that has features: weight * psi(matrix @ (position - centre))."""

    weight: float
    centre: Position
    matrix: Matrix


@dataclass(frozen=True)
class Fan:
    origin: Position
    angles: Angles
    rate: float  # the highest frequency in s of a ray's integral
    radius: float  # the largest distance from the origin of a ray's stationary point

    def count(self, tol: float, slower: float = 1.0) -> float:
        """The points of two rules, each of which should meet `tol`."""
        return float(self.counts(tol, slower))

    def counts(self, tol: float, slower: RealArray | float) -> RealArray:
        """That number for rays that turn `slower` times as fast as the plan's.

        Past its highest frequency z, a spectrum falls as that of exp(i z cos s) does: by a
        factor that grows with the distance from z in units of z^(1/3).
        """
        digits, rate = -math.log10(tol), self.rate * slower
        fall = digits ** (2 / 3) * rate ** (1 / 3)
        if self.angles.sharp:
            margin = 0.9 * fall + 1.05 * digits * max(1.0, self.angles.stride)
        else:
            margin = 3.5 * fall + 2.2 * digits + 0.02 * rate
        return np.asarray((rate + margin) * self.angles.period / math.pi)

    def rays(self, tol: float) -> float:
        """How many of those points need a ray of their own."""
        return self.count(tol) * self.angles.distinct_share


def plan_fan(
    plane: _core.Plane, parts: list[Part], origin: Position, sources: Sources, tol: float
) -> Fan:
    """The fan from `origin` that serves the corners of the sources' range."""
    nu = float(np.abs(sources.nu).max())
    sharp, distance, aimed = _directions(plane, parts, origin)
    trials = np.concatenate([aimed, *(theta + _BESIDE_SHARP for theta in sharp)])
    rates, radius = np.zeros_like(trials), 0.0
    xs, ys = sources.box
    for kappa, x, y in set(product(span(sources.kappa), xs, ys)) if nu else ():
        source = (x - origin[0], y - origin[1])
        found, farthest = _core.scout(plane, origin, trials, kappa, source, nu, tol)
        rates, radius = np.maximum(rates, found), max(radius, farthest)

    least = _rate_of_faint_images(plane, parts, origin, sources, tol) if sharp else 0.0

    def fan(angles: Angles) -> Fan:
        return Fan(origin, angles, float((rates * angles.speed(trials)).max(initial=least)), radius)

    if not sharp:
        return fan(Angles())
    # A ray that misses by the angle d differs from one that hits by up to 2.5 nu distance^2 d. So
    # keeping the rays d away changes their mean by up to 0.4 nu distance^2 d^2: a fiftieth of tol.
    closest = math.sqrt(0.05 * tol / (1 + nu * distance * distance))
    # The smooth part of the integral adds its second derivative times d^3 / 20. Where the
    # rate soars towards a singular point, that of the smooth part is found further off.
    wide, near, grazing = np.moveaxis(rates[aimed.size :].reshape(-1, 2, 3), 2, 0)
    rate = float(np.where(grazing > 10 * near, wide, np.maximum(near, grazing)).max())
    bend = (1 + rate * rate) * (1 + radius * math.sqrt(2 * math.pi * nu))
    closest = min(closest, (0.05 * tol / bend) ** (1 / 3), _WIDEST_MISS)
    fans = (fan(Angles(sharp, stride, max(closest, NEAREST_ANGLE))) for stride in _STRIDES)
    return min(fans, key=lambda f: f.rays(tol))


def _rate_of_faint_images(
    plane: _core.Plane, parts: list[Part], origin: Position, sources: Sources, tol: float
) -> float:
    """The highest frequency in s of the rays that pass a part closely enough to meet its images.

    The trial rays may all miss those of a distant part. They lie where its own deflection is as
    large as the distance by which the rest of the lens misses the sources. There s is the
    logarithm of the distance from the part, so the frequency is nu * distance * deflection.
    """
    centres = np.array([complex(*part.centre) for part in parts])[:, None]
    offsets = 1j * (centres - complex(*origin)) * _BESIDE_COMPACT[_FAINTEST * tol < _BESIDE_COMPACT]
    points = np.array([centres + offsets, centres - offsets])
    _, along_x, along_y, *_ = plane.local(points.real.ravel(), points.imag.ravel())
    left, right = (along_x + 1j * along_y).reshape(points.shape)
    (xs, ys), rate = sources.box, 0.0
    for kappa in set(span(sources.kappa)):
        own, seen = np.abs(kappa * (left - right) / 2), centres - kappa * (left + right) / 2
        miss = np.hypot(seen.real - seen.real.clip(*xs), seen.imag - seen.imag.clip(*ys))
        rate = np.max(own * np.abs(offsets), where=2 * own > miss, initial=rate)
    return float(rate * np.abs(sources.nu).max())


def lens_centre(plane: _core.Plane, parts: list[Part]) -> Position:
    """The centre of the heaviest part; that of a singular one, if there is any."""

    def rank(part: Part) -> tuple[bool, float]:
        beside = (part.centre[0] - 1, part.centre[1])
        return _core_size(plane, beside, 0.0, 1.0) < _SMALL, abs(part.weight)

    return max(parts, key=rank).centre if parts else (0.0, 0.0)


def is_thin(part: Part) -> bool:
    """Whether a part is far longer than it is wide."""
    narrow, wide, _ = axes_of(part.matrix)
    return narrow < _THIN * wide


def _core_size(plane: _core.Plane, origin: Position, theta: float, distance: float) -> float:
    """How far the nearest singularity of a ray lies from the point at `distance` along it."""
    singularities = plane.ray(origin, theta).singularities
    return min((abs(z - distance) for z in singularities), default=math.inf)


def _directions(
    plane: _core.Plane, parts: list[Part], origin: Position
) -> tuple[tuple[float, ...], float, RealArray]:
    """Those round which the rays must crowd, their longest lever arm, and those of the trial rays.

    The arm is a part's distance times its aspect ratio: the ray's closest point moves so far along
    the part for each radian that the ray turns.
    """
    directions: set[float] = set()
    farthest, trials = 0.0, [_TRIAL_ANGLES]
    for part in parts:
        dx, dy = part.centre[0] - origin[0], part.centre[1] - origin[1]
        theta, distance = math.atan2(dy, dx), math.hypot(dx, dy)
        narrow, wide, long_axis = axes_of(part.matrix)
        core = min(narrow, _core_size(plane, origin, theta, distance)) if distance else math.inf
        if core < distance:
            across = np.geomspace(max(core, _THIN * narrow) / 4, _WIDTHS * wide, _ACROSS_PART)
            trials.append(theta + np.arctan(np.r_[across, -across] / distance))
        if core < _SMALL * distance:
            directions.add(theta)
            farthest = max(farthest, distance * wide / narrow)
        if max(narrow, distance) < _THIN * wide:
            directions.update((long_axis, long_axis - math.copysign(math.pi, long_axis)))
            farthest = max(farthest, wide * wide / narrow)
    return (
        tuple(sorted({theta % (2 * math.pi) for theta in directions})),
        farthest,
        np.hstack(trials),
    )
