"""The error of keeping the rays a small angle d away from a singular point.

Within d of such a direction the rule takes the ray at d for all. Watching the mean converge cannot
show what that costs, so it is measured. There a ray's integral is a constant plus powers of the
angle whose exponents have real parts of 1 or more: a kink for a cone, theta^(1 - i nu m) for a
point mass. Each power changes from d to 2 d by at least as much as it does from 0 to d. The two
sides are added, since a term that is odd in the angle cancels in the mean.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._base.arguments import RealArray
from .._solve.sources import Sources
from .fan import NEAREST_ANGLE
from .ray_mean import Rays

_SHARE = 0.05  # of the tolerance
_PROBE_SHARE = 0.02  # of that, for the errors of the four rays that measure it
_SAFETY = 2.0  # on the measured change
# The rays at -2 d, -d, d and 2 d, and their signs in the sum of the changes on both sides.
_OFFSETS, _SIGNS = np.array([-2, -1, 1, 2]), np.array([1, -1, -1, 1])


def with_grazing_error(rays: Rays, sources: Sources, sizes: RealArray) -> tuple[Rays, RealArray]:
    """The rays, brought closer to the sharp directions if need be, and the error that is left.

    The sources are measured from the fan's origin. The error is the largest of the rows', each
    over its natural size.
    """
    while True:
        angles, errors = rays.fan.angles, np.zeros(sources.size)
        for direction in angles.sharp:
            theta = direction + angles.closest * _OFFSETS
            share = np.array([_PROBE_SHARE * _SHARE / (angles.closest * len(angles.sharp))])
            values, truncation, _ = rays(theta, sources, share, lambda _: None)
            change = np.abs(np.einsum("a,...ap", _SIGNS, values)) + truncation.sum(axis=-2)
            errors += (change / sizes).max(axis=0)
        errors *= _SAFETY * angles.closest / (2 * np.pi)
        excess = errors.max() / (_SHARE * rays.options.tol)
        if not 1 < excess < np.inf or angles.closest <= NEAREST_ANGLE:
            return rays, errors
        closer = replace(angles, closest=max(angles.closest / (2 * excess**0.5), NEAREST_ANGLE))
        rays = replace(rays, fan=replace(rays.fan, angles=closer))
