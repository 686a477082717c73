"""Corrects the two images that are nearest to merging, by the uniform approximation at a fold.

With 2 xi the difference of their phases, the pair's field is a sum of Ai(-z) and Ai'(-z), where
xi = 2/3 z^(3/2). Each of the two is a pair of waves exp(+-i xi), whose amplitudes are Hankel
functions of the orders 1/3 and 2/3. These do not oscillate, so they serve in place of those of the
rays, up to the fold itself. Far from it they tend to 1.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.special import hankel1e

from ..._base.arguments import ComplexArray, RealArray
from .._rays import Rays

_FARTHEST = 1e7  # the xi beyond which the correction no longer matters, and would lose its digits


class Fold(NamedTuple):
    """The pair on each path. The arrays of values are indexed by the path and the node."""

    first: Any  # the index of the image that has the lower phase
    second: Any
    of_airy: ComplexArray  # the factor on the wave exp(i xi) of Ai
    of_slope: ComplexArray  # that of Ai'
    xi: RealArray

    def amplitudes(self, of_rays: RealArray) -> ComplexArray:
        """The amplitudes by path, image and node, with those of the pair corrected."""
        paths, corrected = np.arange(len(of_rays)), of_rays.astype(complex)
        first, second = of_rays[paths, self.first], of_rays[paths, self.second]
        even, odd = (second + first) / 2 * self.of_airy, (second - first) / 2 * self.of_slope
        corrected[paths, self.first], corrected[paths, self.second] = (
            np.conj(even - odd),
            even + odd,
        )
        return corrected

    def flux_factors(self) -> tuple[RealArray, ComplexArray]:
        """On the pair's smooth flux, and on its term in exp(2 i xi).

        They follow from the integral of Ai(-z)^2, which is z Ai(-z)^2 + Ai'(-z)^2.
        """
        smooth = (np.abs(self.of_airy) ** 2 + np.abs(self.of_slope) ** 2) / 2
        return smooth, 3j * self.xi * (self.of_airy**2 - self.of_slope**2)


def nearest_fold(rays: Rays, *, on_line: bool) -> Fold:
    """For rays that are indexed by path, image and node. On a line they are in order of x."""
    paths, images, _ = rays.phase.shape
    j, k = np.indices((images, images)).reshape(2, -1)
    differences = rays.phase[:, k] - rays.phase[:, j]
    may_merge = (rays.morse[:, k] == rays.morse[:, j] + 1).all(axis=-1) & (differences > 0).all(-1)
    may_merge &= (np.abs(j - k) == 1) | (not on_line)
    best = np.where(may_merge, differences.min(axis=-1), np.inf).argmin(axis=1)
    xi = np.minimum(differences[np.arange(paths), best] / 2, _FARTHEST)
    xi[~may_merge.any(axis=1)] = _FARTHEST
    return Fold(j[best], k[best], _wave_factor(1 / 3, xi), _wave_factor(2 / 3, xi), xi)


def _wave_factor(order: float, xi: RealArray) -> ComplexArray:
    """The Hankel function over its limit for large xi."""
    turn = np.exp(1j * np.pi * (order / 2 + 1 / 4))
    return np.asarray(np.sqrt(np.pi * xi / 2) * turn * hankel1e(order, xi))
