"""The features of a lens as arrays: psi has structure of some width on each of some rings."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._base.arguments import ComplexArray, RealArray


class Features:
    """Each is the ring |matrix (x - centre)| = radius, and the core gives it as one of the `rows`.

    The radius 0 makes it a core, and the width 0 a singular point. No other code knows the columns.
    """

    def __init__(self, rows: RealArray) -> None:
        self._rows = rows
        self.centres, self.radii, self.widths = rows[:, :2], rows[:, 6], rows[:, 7]
        self.matrices, self.point_masses = rows[:, 2:6].reshape(-1, 2, 2), rows[:, 9]
        a, b, c, d = rows[:, 2:6].T
        self._determinants = np.abs(a * d - b * c)
        # The most by which the matrix stretches a length.
        self.norms = (np.hypot(a + d, c - b) + np.hypot(a - d, c + b)) / 2
        self.narrowest = self.widths / self.norms  # the least width in the lens plane

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, chosen: NDArray[np.bool_]) -> Features:
        return Features(self._rows[chosen])

    @property
    def points(self) -> ComplexArray:
        """The centres as x + i y."""
        return np.asarray(self.centres @ [1, 1j])

    @cached_property
    def units(self) -> RealArray:
        """How far the ring of radius 1 reaches along x and y."""
        columns = np.hypot(self.matrices[:, 0], self.matrices[:, 1])
        return np.asarray(columns[:, ::-1] / self._determinants[:, None])

    @cached_property
    def sizes(self) -> RealArray:
        """The greatest width of a core, or about the greatest radius of a ring."""
        own = np.maximum(self.widths, self.radii - self.widths)
        return np.asarray(own * self.norms / self._determinants)

    @property
    def areas(self) -> RealArray:
        """Of the band that lies within one width of the ring."""
        return np.asarray(np.pi * self.widths * (self.widths + 4 * self.radii) / self._determinants)

    @cached_property
    def places(self) -> RealArray:
        """The centres that differ, those of the narrowest features first."""
        centres = self.centres[np.argsort(self.narrowest, kind="stable")]
        return np.array(list(dict.fromkeys(map(tuple, centres.tolist())))).reshape(-1, 2)

    def outward(self, axis: int, radii: RealArray) -> RealArray:
        """The points [feature, k, :] at the radii [feature, k] that lie farthest along an axis."""
        inverses = np.linalg.inv(self.matrices)
        directions = (inverses @ inverses[:, axis, :, None])[..., 0] / self.units[:, axis, None]
        return np.asarray(self.centres[:, None] + radii[..., None] * directions[:, None])

    def gaps(self, points: RealArray, radius: float) -> RealArray:
        """At most the distance [point, feature] from the disc round each point to each ring."""
        own = np.einsum("fij,pfj->ipf", self.matrices, points[:, None] - self.centres)
        return np.asarray(np.maximum(np.abs(np.hypot(*own) - self.radii) / self.norms - radius, 0))
