"""The windows, bands and steps with which a wave is carried from plane to plane.

Every wave that reaches the observer follows a polygon, which bends where a sheet deflects or
diffracts it. So each plane needs only a window about those polygons, and each gap only the band of
their slopes. Both end softly, some Fresnel lengths further out.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from .._base.arguments import RealArray
from .refinement import OVERSAMPLED_BAND, SLOPE_BAND, kernel_reach
from .survey import Seen

_BETWEEN_SAMPLES = 1.3  # the slope between its samples may be larger by this factor
_ROUNDS = 40  # of the narrowing of the rays' region
_NEGLIGIBLE_SHARE = 0.02  # of tol, for each kind of wave that is left out
_WIDEST_BAND = 1e7  # in inverse Fresnel lengths; no grid holds it


class Edge(NamedTuple):
    """A window that is 1 up to about `flat`, and below exp(-depth) beyond `outer`."""

    flat: float
    softness: float
    depth: float

    @classmethod
    def beyond(cls, reach: float, fresnel: float, depth: float) -> Edge:
        """The narrowest whose edge, under a chirp of this Fresnel length, sends exp(-depth)."""
        return cls(reach + 2 * fresnel * math.sqrt(depth), math.sqrt(2) * fresnel, depth)

    @property
    def outer(self) -> float:
        return self.flat + self.softness * math.sqrt(self.depth)

    def at(self, x: RealArray) -> RealArray:
        from scipy.special import erfc

        return np.asarray(erfc((np.abs(x) - self.flat) / self.softness) / 2)


class Stage(NamedTuple):
    """One plane, and the gap from it towards the observer."""

    sheets: list[Seen]
    window: Edge
    step: float
    is_refined: bool  # whether its sharp features have finer grids of their own
    band: Edge
    gap: float  # the square of its Fresnel length

    @property
    def half(self) -> int:
        """The number of samples to each side of the middle one."""
        margin = kernel_reach(self.window.depth) if self.is_refined else 0
        return math.ceil(min(self.window.outer / self.step, 1e15)) + margin


class Plan:
    """For observers within `spread` of the place from which the sheets are seen."""

    def __init__(self, sheets: Sequence[Seen], spread: float, tol: float) -> None:
        self._planes = [list(plane) for _, plane in groupby(sheets, lambda s: s.sheet.area)]
        self._spread, self._depth = spread, depth_for(tol)
        self.negligible = _NEGLIGIBLE_SHARE * tol / len(sheets)
        self._areas = np.array([plane[0].fresnel ** 2 for plane in self._planes])
        # A bend that displaces a ray by 1 in the plane m displaces it by levers[j, m] in j.
        levers = np.minimum(1, self._areas[:, None] / self._areas)
        owners = [j for j, plane in enumerate(self._planes) for _ in plane]
        between = levers[np.ix_(owners, owners)]
        rays = between @ (bends := self._bends(sheets, between))
        extents, self.left_out = np.zeros(len(sheets)), 0.0
        for k, seen in enumerate(sheets):
            beyond = np.abs(seen.distances - seen.radii) - spread - rays[k]
            waves = seen.waves(np.maximum(beyond, seen.fresnel) / seen.fresnel**2)
            order = np.argsort(waves)
            is_faint = np.cumsum(waves[order]) <= self.negligible
            self.left_out += float(waves[order[is_faint]].sum())
            extents[k] = (seen.distances + seen.radii)[order[~is_faint]].max(initial=0) + spread
        hull = (levers[:, owners] * extents).max(axis=1)
        # A polygon bends once in each sheet: at a feature, or as a ray does.
        either = levers[:, owners] @ np.maximum(bends, extents)
        self._reaches = np.minimum(hull + levers[:, owners] @ bends, either)

    def _bends(self, sheets: Sequence[Seen], levers: RealArray) -> RealArray:
        """How far the bend of a ray in each sheet may displace it there.

        A ray that bends at the distance v, where the slope of the phase is g, is displaced by no
        more than v, nor than g times the square of the Fresnel length.
        """
        samples = []
        for seen in sheets:
            is_seen = (seen.scales / seen.fresnel) ** seen.sheet.dimensions > self.negligible
            bends = _BETWEEN_SAMPLES * seen.fresnel**2 * seen.slopes[is_seen]
            reaches = seen.reaches[is_seen]
            miss = reaches - self._spread - bends - 4 * seen.fresnel
            samples.append((miss, np.minimum(reaches + self._spread, bends)))
        of_screens = np.array([seen.band * seen.fresnel**2 for seen in sheets])
        own = np.array([shifts.max(initial=0) for _, shifts in samples])
        for _ in range(_ROUNDS):
            others = levers @ (own + of_screens) - own
            pairs = zip(samples, others, strict=True)
            before, own = own, np.array([s[miss <= o].max(initial=0) for (miss, s), o in pairs])
            if (own == before).all():
                break
        return np.asarray(own + of_screens)

    def stages(self, growth: float) -> list[Stage]:
        """From the observer outward. All lengths and bands have the factor `growth` to spare."""
        depth, fresnel = self._depth * growth**2, np.sqrt(self._areas)
        reaches, gaps = growth * self._reaches, np.diff(self._areas, prepend=0)
        windows = [
            Edge.beyond(reach + self._spread, length, depth)
            for reach, length in zip(reaches, fresnel, strict=True)
        ]
        pairs = zip(self._planes, windows, strict=True)
        slopes, fine_slopes, diffraction, unrefined = (
            growth * np.array([self._bands(plane, window.outer) for plane, window in pairs]).T
        )
        bands = []
        for j, gap in enumerate(gaps):
            # The slope in a gap is that between its two windows. It is also the sum of the bends
            # beyond it, and that of the bends before it with the slope at the observer.
            across = (reaches[j] + (reaches[j - 1] if j else 0)) / gap
            beyond = fine_slopes[j:].sum() + diffraction[j:].max()
            before = fine_slopes[:j].sum() + diffraction[:j].max(initial=0) + reaches[0] / gaps[0]
            ways = [(across, math.sqrt(gap)), (beyond, fresnel[j]), (before, fresnel[0])]
            edges = (Edge.beyond(slope, 1 / length, depth) for slope, length in ways)
            bands.append(min(edges, key=lambda edge: edge.outer))
        stages = []
        for j, (plane, window, band) in enumerate(zip(self._planes, windows, bands, strict=True)):
            passing = band.outer + (bands[j + 1].outer if j + 1 < len(bands) else 0)
            of_window = 2 * math.sqrt(depth) / window.softness
            whole = passing + of_window + fine_slopes[j] + diffraction[j] / 2
            plain = 2 * math.pi / max(whole, 2 * band.outer)
            refined = math.pi * min(
                OVERSAMPLED_BAND / passing,
                SLOPE_BAND / (slopes[j] + of_window / 2 + unrefined[j] / 4),
            )
            is_refined = refined > plain and not all(seen.sheet.is_line for seen in plane)
            step = refined if is_refined else plain
            stages.append(Stage(plane, window, step, is_refined, band, gaps[j]))
        return stages

    def _bands(self, plane: list[Seen], outer: float) -> RealArray:
        """Wavenumbers within a square window.

        They are the largest slope away from sharp features, and anywhere; and the band that its
        features diffract, and that of those which cannot be refined.
        """
        bands, corner = np.zeros(4), math.sqrt(2) * outer
        for seen in plane:
            is_line = seen.sheet.is_line
            is_within = seen.reaches < corner
            is_seen = (seen.scales / seen.fresnel) ** seen.sheet.dimensions > self.negligible
            is_wide = is_line | (seen.scales > seen.sharp)
            for k, chosen in enumerate((is_within & is_wide, is_within & is_seen)):
                bands[k] += seen.band + _BETWEEN_SAMPLES * seen.slopes[chosen].max(initial=0)
            features = np.abs(seen.distances - seen.radii) < corner
            for k, chosen in ((2, features), (3, features & (is_line | (seen.radii > 0)))):
                band = seen.diffraction(chosen, self.negligible, _WIDEST_BAND / seen.fresnel)
                bands[k] = max(bands[k], band)
        return bands


def depth_for(tol: float) -> float:
    """The first grids leave out waves below exp(-depth)."""
    return math.log(3 / tol)
