"""The integrand of a map under its window. See the core's `window.hpp` and `integrand.hpp`."""

from __future__ import annotations

import numpy as np

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._lenses.features import Features
from .channels import Box
from .potential import Potential

_HEIGHT_SAFETY = 30.0  # the height is taken as this many times the third differences there

Window = list[_core.Edges]  # a weight: the product of one along x and one along y


def outer_box(window: Window) -> Box:
    """Beyond it the weight is 0."""
    return [edges.outer for edges in window]


class Integrand(_core.Integrand):
    """exp(i nu |x - centre|^2 / 2 + i strength psi) under a window, less some cutouts.

    If a `support` is given, the wave behind the screens alone is taken away: the rest vanishes
    outside that box. If `length` is not 0, it is the scale of the amplitudes of the moments.
    """

    def __init__(
        self,
        potential: Potential,
        strength: float,
        nu: float,
        centre: list[float],
        window: Window,
        cutouts: list[Window],
        length: float,
        support: Box | None = None,
        variation: _core.Variation | None = None,
    ) -> None:
        self.potential, self.strength, self.nu, self.centre = potential, strength, nu, centre
        self.window, self.cutouts, self.length, self.variation = window, cutouts, length, variation
        self.box = box = sampled_box(window, support)
        members = strength, nu, centre, window, box, cutouts, support is not None, length
        super().__init__(potential.layout, *members, variation)

    def inside(self, cutout: Window) -> Integrand:
        """The same layers under the weight of one cutout."""
        wave = self.potential, self.strength, self.nu, self.centre
        return Integrand(*wave, cutout, [], self.length, None, self.variation)

    def must_resolve(self, features: Features, negligible: float) -> Features:
        """Those that would change a layer's sum by over `negligible` if all samples missed them."""
        if not len(features := features[features.widths > 0]):
            return features
        # A derivative sees a feature however weak the lens is, and one in a parameter, however
        # faint the feature is: those amplitudes are of order 1.
        heights = self.potential.heights(features)
        effects = abs(self.strength) * heights
        if self.length:
            effects += np.maximum(heights, self.variation is not None) / self.length
        shares = features.areas * self.nu / (2 * np.pi)  # of a Fresnel zone
        return features[~(_HEIGHT_SAFETY * effects * shares < negligible / len(features))]

    def on_grids(self, x: RealArray, y: RealArray) -> ComplexArray:
        """The samples [layer, grid, j, i] at (x[grid, i], y[grid, j]), without the `weights`."""
        return self.waves(x, y, self.potential.rough(x, y) if self.potential.screens else None)


def sampled_box(window: Window, support: Box | None) -> Box:
    """What the two have in common. If that is nothing, some of its ends are out of order."""
    if support is None:
        return outer_box(window)
    pairs = zip(outer_box(window), support, strict=True)
    return [(max(own[0], other[0]), min(own[1], other[1])) for own, other in pairs]
