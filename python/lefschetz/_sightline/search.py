"""Finds every ray through several planes, by dividing the space of paths into boxes.

A box is dropped, or cut down, where bounds on the gradient of the phase show that it cannot vanish
(the methods of Gauss-Seidel and of Krawczyk). A box in which the Hessian hardly changes holds one
ray at most, which Newton's method finds. The bounds come from samples, and so count only for a box
that is small beside the scale of the lens.

A sum over images must also know where a wave comes from with no ray: from beside a caustic, a cusp
or a narrow clump. For that, the gradient need only come within the band that the lens diffracts.
Boxes that then remain, and hold no plain ray, give the size of what the sum leaves out.
"""

from __future__ import annotations

import itertools
import math
from functools import cache
from typing import NamedTuple

import numpy as np

from .._base.arguments import RealArray
from .rays import Paths, Plane, inverse, product
from .sheets import Indices

_RESOLVED = 0.3  # the largest radius of a box that its samples describe, over the scale of the lens
_BETWEEN_SAMPLES = 1.25  # what samples show may be larger between them by this factor
_PLAIN = 0.5  # the relative change of the Hessian below which a box holds one ray at most
_UNBOUNDED = 1e100
_FARTHEST = 1e3  # rays are sought within so many times the extent of the lenses and their bends
# With no wave to set a limit, boxes end at these shares of the lens's scale and of its unit.
_FINEST, _NEAREST_TO_SINGULARITY = 1e-4, 1e-7
_SAME_RAY = 1e-7  # of the scale
# Images that all but touch leave fewer doubtful boxes than this, and a ring leaves more.
_MOST_DOUBTFUL, _MOST_DOUBTFUL_WAVES = 2000, 30.0  # the second is the sum of their amplitudes
MOST_WORK = 1e8  # boxes times the square of their dimensions: some tens of seconds
_BOXES_AT_A_TIME, _FEW_BOXES = 1 << 12, 300  # memory and speed only


class Region(NamedTuple):
    """The least and the greatest frequency, and the same for each coordinate of o."""

    frequencies: RealArray
    places: RealArray


class Found(NamedTuple):
    """The rays at the middle of a region; there are none if the search has given up."""

    rays: RealArray
    boxes: RealArray  # the centres of those that may send other waves, or in which rays are born
    sizes: RealArray  # the amplitudes of those waves
    work: float


class _Bounds(NamedTuple):
    """What is known of the planes' own phases in each box, with a column for each coordinate."""

    gradient: RealArray  # at the centre
    hessian: RealArray
    spread: RealArray  # how far the gradient departs from that
    remainder: RealArray  # and from the line that the Hessian gives
    change: RealArray  # of the Hessian, across the box
    drift: RealArray  # the same across the band of frequencies
    sweep: RealArray  # and that of the gradient
    scale: RealArray
    band: RealArray  # the wavenumbers that it diffracts
    height: RealArray  # of the phase that is not quadratic, in radians up to 1


class Search:
    """With `negligible` 0 it seeks the rays alone."""

    def __init__(self, paths: Paths, region: Region, negligible: float = 0.0) -> None:
        self._paths, self._negligible = paths, negligible
        self._depth = -math.log(negligible) if negligible else 0.0
        low, high = region.frequencies
        self._f = math.sqrt(low * high)
        self._band = np.array([self._f, low, high][: 1 if low == high else 3])[:, None, None]
        self._o, self._slack = region.places.mean(axis=0), np.ptp(region.places, axis=0) / 2
        self._stiffness = self._f * paths.stiffness
        self._compliance = np.linalg.inv(self._stiffness)
        self._smallest = np.empty(paths.dimensions)
        for plane in paths.planes:
            unit = 1 / max(np.linalg.norm(matrix[0]) for matrix in plane.matrices)
            share = negligible ** (1 / plane.matrices[0].shape[1]) / math.sqrt(high)
            self._smallest[plane.axes] = share / 10 or _NEAREST_TO_SINGULARITY * unit

    def run(self) -> Found:
        waiting, none = [(self._o[None], self._first_radii()[None])], self._o[None][:0]
        starts, boxes, sizes, work = [none], none, np.zeros(0), 0
        while waiting:
            centres, radii = waiting.pop()
            work += centres.size * max(self._paths.dimensions, 3)
            centres, radii, found, doubtful, waves = self._step(centres, radii)
            starts.append(found)
            boxes, sizes = np.concatenate([boxes, doubtful]), np.concatenate([sizes, waves])
            is_ring = sizes.size > _MOST_DOUBTFUL * (1 + work / 1e6 * bool(self._negligible))
            if (
                work > MOST_WORK
                or is_ring
                or (self._negligible and sizes.sum() > _MOST_DOUBTFUL_WAVES)
            ):
                return Found(none, boxes, sizes, work)
            for first in range(0, len(centres), _BOXES_AT_A_TIME):
                cut = slice(first, first + _BOXES_AT_A_TIME)
                waiting.append((centres[cut], radii[cut]))
        return Found(self._distinct_rays(np.concatenate(starts)), boxes, sizes, work)

    def _first_radii(self) -> RealArray:
        extents, slopes = np.empty((2, self._paths.dimensions))
        for plane in self._paths.planes:
            o, extent = self._o[plane.axes], 0.0
            for sheet, matrix, at in plane.arguments(o):
                features = sheet.features
                reach = np.abs(features.centres[:, : at.size] - at).sum(axis=1)
                reach += (features.radii + features.widths + 1) / features.norms
                extent = max(extent, reach.max() / np.linalg.norm(matrix[0]))
            corners = o + 2 * extent * _corners(o.size)
            extents[plane.axes] = extent
            slopes[plane.axes] = np.nanmax(np.abs(plane.local(corners, self._band[..., 0])[1]))
        return np.asarray(
            _FARTHEST * (extents.max() + self._slack + np.abs(self._compliance) @ slopes)
        )

    def _bounds(self, centres: RealArray, radii: RealArray) -> _Bounds:
        count, size = centres.shape
        hessian, columns = np.zeros((count, size, size)), np.zeros((9, count, size))
        gradient, spread, remainder, _, _, _, scale, _, _ = columns
        spread[...] = remainder[...] = _UNBOUNDED
        for plane in self._paths.planes:
            own = plane.axes
            scale[:, own] = plane.scale(centres[:, own])[:, None]
            lengths = np.linalg.norm(radii[:, own], axis=1)
            known = np.flatnonzero(lengths <= _RESOLVED * scale[:, own.start])
            if known.size:
                found = self._in_plane(
                    plane, centres[known, own], radii[known, own], scale[known, own.start]
                )
                hessian[known, own, own] = found.hessian
                for column, values in zip(columns, (found[0], *found[2:]), strict=True):
                    column[known, own] = values
        return _Bounds(gradient, hessian, *columns[1:])

    def _in_plane(
        self, plane: Plane, centres: RealArray, radii: RealArray, scale: RealArray
    ) -> _Bounds:
        """The samples are indexed by frequency, corner and box. The first of each is the middle."""
        radii = np.maximum(
            radii, 1e-6 * scale[:, None]
        )  # so that they differ by more than rounding
        offsets = _corners(centres.shape[1])[:, None] * radii
        _, gradients, hessians = plane.local(centres + offsets, self._band)
        # The equation of a ray is divided by f, so that only the sheets change with it.
        gradients = gradients * (self._f / self._band)[..., None]
        hessians = hessians * (self._f / self._band)[..., None, None]
        gradient, hessian = gradients[0, 0], hessians[0, 0]
        changes = np.abs(hessians - hessians[:, :1]).max(axis=(0, 1))
        drift = np.abs(hessians[:, 0] - hessian).max(axis=0).sum(axis=2)
        sweep = np.abs(gradients[:, 0] - gradient).max(axis=0)
        bulge = product(changes, radii) / 4  # of the gradient, between the samples
        linear = gradient + np.einsum("nab,knb->kna", hessian, offsets)
        spread = np.abs(gradients - gradient).max(axis=(0, 1)) + bulge
        remainder = np.abs(gradients - linear).max(axis=(0, 1)) + bulge
        third = changes.max(axis=(1, 2)) / np.linalg.norm(radii, axis=1)
        height, band = third * scale**3, np.zeros(len(scale))
        if self._negligible:
            # A singularity's spectrum falls as exp(-q scale), and a cubic's as Airy's function.
            depth = np.clip(np.log(height / self._negligible), 0, self._depth)
            band = np.maximum(depth / scale, np.cbrt(1.125 * depth**2 * third))
            band *= float(self._f / self._band.min())
        change = _BETWEEN_SAMPLES * changes.sum(axis=2)
        for_all = (column[:, None] for column in (scale, band, np.minimum(height, 1)))
        return _Bounds(gradient, hessian, spread, remainder, change, drift, sweep, *for_all)

    def _step(self, centres: RealArray, radii: RealArray) -> tuple[RealArray, ...]:
        """The next boxes, the starts for Newton's method, and doubtful boxes with their waves."""
        known = self._bounds(centres, radii)
        stiffness, compliance = self._stiffness, self._compliance
        residual = (centres - self._o) @ stiffness + known.gradient
        noise = 1e-14 * (np.abs(centres) + np.abs(self._o))
        slack, hessian = self._slack + noise, stiffness + known.hessian
        allowed = (radii + slack) @ np.abs(stiffness) + known.spread
        response = inverse(hessian)
        sizes, newton = np.abs(response), -product(response, residual)
        blur = product(sizes, known.band)
        of_newton = product(sizes, known.remainder) + product(np.abs(response @ stiffness), slack)
        intervals = [
            (newton, of_newton + blur + noise),
            (-residual @ compliance, (known.spread + known.band) @ np.abs(compliance) + slack),
        ]
        low, high = -radii, radii
        for middle, half in intervals:
            low, high = np.fmax(low, middle - half), np.fmin(high, middle + half)
        for k, column in enumerate(stiffness.T):  # each row of the equation bounds each coordinate
            rows = np.flatnonzero(np.abs(column) > 1e-9 * np.abs(column).max())
            middle = -residual[:, rows] / column[rows]
            half = (allowed + known.band)[:, rows] / np.abs(column[rows]) * (1 + 1e-12) - radii[
                :, k, None
            ]
            low[:, k] = np.fmax(low[:, k], (middle - half).max(axis=1))
            high[:, k] = np.fmin(high[:, k], (middle + half).min(axis=1))

        is_open = known.spread >= _UNBOUNDED  # too large for its samples
        is_tiny = self._of_plane(radii) < np.maximum(self._smallest, 100 * noise)
        is_alive = (low <= high).all(axis=1) & ~(is_open & is_tiny).any(axis=1)
        is_known = is_alive & ~is_open.any(axis=1)
        roots = np.sqrt(known.change + known.drift)
        bending = np.nan_to_num(roots * product(sizes, roots), nan=np.inf)
        is_bent = self._of_plane(bending) > _PLAIN
        is_blurred = (known.band > 0) & (blur > _PLAIN * known.scale)
        is_plain = is_known & ~(is_bent | is_blurred).any(axis=1)
        # Dividing a box tells no more once diffraction, or the extent of the region, blurs it.
        of_region = self._of_plane(known.sweep + self._slack @ np.abs(stiffness))
        can_divide = is_bent & (self._of_plane(known.change) > self._of_plane(known.drift))
        can_divide &= self._of_plane(known.change * radii) > of_region / 32
        can_divide &= self._of_plane(radii) > _FINEST * known.scale
        can_divide &= self._of_plane(radii) * known.band >= self._depth / 8
        has_shrunk = self._of_plane(high - low) < self._of_plane(radii)
        is_last = is_known & ~is_plain & ~can_divide.any(axis=1)
        is_last &= ~(has_shrunk & (self._of_plane(radii) > 1e3 * noise)).any(axis=1)

        misses = np.fmax(
            (np.abs(residual) - allowed) / known.band, (np.abs(newton) - radii - of_newton) / blur
        )
        waves = self._waves(hessian[is_last], radii[is_last], misses[is_last])
        waves *= np.where(is_bent | is_blurred, known.height, 0)[is_last].max(axis=1, initial=0)
        has_ray = (is_plain | is_last) & (np.abs(newton) <= radii + of_newton).all(axis=1)
        starts = (centres + np.clip(newton, -radii, radii))[has_ray]

        # The first plane that is too large is divided, since it then confines the next ones.
        urgency = np.where(
            is_open.any(axis=1, keepdims=True),
            is_open,
            can_divide * np.minimum(bending, _UNBOUNDED),
        )
        chosen, rows = urgency.argmax(axis=1), np.arange(len(radii))
        chosen[has_shrunk[rows, chosen] | (urgency[rows, chosen] == 0)] = -1
        goes_on = is_alive & ~is_plain & ~is_last
        boxes = (centres + (low + high) / 2)[goes_on], np.maximum((high - low) / 2, noise)[goes_on]
        return *self._divided(*boxes, chosen[goes_on]), starts, centres[is_last], waves

    def _of_plane(self, columns: RealArray) -> RealArray:
        """For each coordinate, the largest value in its plane."""
        largest = columns.copy()
        for plane in self._paths.planes:
            first, last = plane.axes.start, plane.axes.stop - 1
            largest[:, first] = largest[:, last] = np.maximum(columns[:, first], columns[:, last])
        return largest

    def _waves(self, hessians: RealArray, radii: RealArray, misses: RealArray) -> RealArray:
        """The amplitude from each box: that of its volume, or of an image if that is less.

        `misses` is the share of the diffracted band that the box needs to reach the observer.
        """
        widths = np.eye(radii.shape[1]) * (0.5j * np.pi / radii**2)[:, None]
        ratio = np.linalg.slogdet(self._stiffness)[1] - np.linalg.slogdet(hessians + widths)[1]
        share = np.clip(np.nan_to_num(misses), 0, 1).max(axis=1, initial=0)
        return np.asarray(np.exp(ratio / 2 - self._depth * share**1.5))

    def _divided(
        self, centres: RealArray, radii: RealArray, chosen: Indices
    ) -> tuple[RealArray, RealArray]:
        """Each box is divided in the plane of the `chosen` coordinate, or if that is -1, kept."""
        first = np.array([p.axes.start for p in self._paths.planes for _ in p.matrices[0].T])
        is_cut = (first == first[chosen, None]) & (chosen >= 0)[:, None]
        is_cut &= 2 * radii > self._of_plane(radii)  # a narrow side stays whole
        count = 4 if len(centres) < _FEW_BOXES else 2
        for k in np.flatnonzero(is_cut.any(axis=0)):
            copies = np.where(is_cut[:, k], count, 1)
            index = np.arange(copies.sum()) - np.repeat(np.cumsum(copies) - copies, copies)
            centres, radii, is_cut, copies = (
                np.repeat(array, copies, axis=0) for array in (centres, radii, is_cut, copies)
            )
            radii[:, k] /= copies
            centres[:, k] += radii[:, k] * (2 * index + 1 - copies)
        return centres, radii

    def _distinct_rays(self, starts: RealArray) -> RealArray:
        from scipy.spatial import KDTree

        f, o = np.full(len(starts), self._f), np.broadcast_to(self._o, starts.shape)
        rays = self._paths.rays_from(starts, f, o)
        if not len(rays := rays[np.isfinite(rays).all(axis=1)]):
            return rays
        same = _SAME_RAY * self._paths.scales(rays).min(axis=0) + 1e-13 * np.abs(rays).max(axis=0)
        rays = rays[np.unique(np.rint(rays / same), axis=0, return_index=True)[1]]
        pairs = KDTree(rays / same).query_pairs(2, p=np.inf, output_type="ndarray")
        return np.delete(rays, pairs[:, 1], axis=0)


def expected_images(paths: Paths, f: RealArray, o: RealArray) -> float:
    """For one pixel, the product of the numbers of images behind each plane alone."""
    count, compliance = 1.0, np.linalg.inv(paths.stiffness)
    for plane in paths.planes:
        own, place = plane.axes, o.ravel()[plane.axes]
        alone = Paths(
            [plane._replace(axes=slice(0, place.size))], np.linalg.inv(compliance[own, own])
        )
        found = Search(alone, Region(np.repeat(f, 2), np.array([place, place]))).run()
        count *= len(found.rays) or 1 + sum(len(sheet.features) for sheet in plane.sheets)
    return count


@cache
def _corners(dimensions: int) -> RealArray:
    """The middle of a box of radius 1, its corners, and in a plane the middles of its sides."""
    return np.array(list(itertools.product((0.0, -1.0, 1.0), repeat=dimensions)))
