"""Where the integral over the plane may be cut off, and how finely it must be sampled.

A smooth window that is 1 near every image leaves the integral unchanged, up to a leak that falls
exponentially with the distance from the images to its edge. The trapezoid rule with the step h
then errs only by adding the field of the sources that lie 2 pi / (nu h) away. That field is
negligible if the windowed integrand holds no wave that reaches them, which is measured along a few
lines.

Boxes are arrays of two corners, [[left, bottom], [right, top]].
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .moments import ROWS
from .potential import Potential
from .transform import EPSILON, cis, fast_length

SIDES = np.array([[-1.0], [1.0]])  # the outward direction of each corner of a box
# The window's edge is sought on boxes that are padded by these multiples of its least distance.
_PADDINGS = 1 + 0.05 * (1.6 ** np.arange(28) - 1)
_LEAK_FACTOR = 1.5  # the factor in front of the leak's exponential is below exp(-1.5)
_ALONG_SIDE = np.linspace(0, 1, 13)  # where the rays through a side of such a box are tested
_NUDGE = 1e-3  # of that distance: the step of the differences that give their deflections
_CLEAR_SHARE = 0.98  # of that distance, by which they must miss the sources
MOST_LINES = 32  # through the centres of parts, on which the bandwidth is measured
_LONGEST_LINE = 1 << 25  # samples on all of those lines
_FILLED_BAND = 0.85  # a spectrum that reaches past this share of its band may be aliased


class Edges(NamedTuple):
    """A weight that is 1 within `box`, and falls at its sides as an error function does."""

    box: RealArray  # where it is one half
    softness: RealArray  # along x and y
    depth: float  # it is cut off where it has fallen to exp(-depth)

    @property
    def outer(self) -> RealArray:
        return np.asarray(self.box + SIDES * self.softness * math.sqrt(self.depth))

    def along(self, axis: int, x: RealArray) -> RealArray:
        """Its factor for one axis."""
        from scipy.special import erfc

        low, high = self.box[:, axis]
        beyond = (np.abs(x - (low + high) / 2) - (high - low) / 2) / self.softness[axis]
        return np.where(beyond < math.sqrt(self.depth), erfc(beyond) / 2, 0.0)


def windows_for(
    potential: Potential,
    kappa: float,
    nu: float,
    sources: RealArray,
    reaches: Sequence[RealArray | None],
    depths: Sequence[float],
) -> list[Edges]:
    """Windows that leak exp(-depth) to the box of `sources`, for each of some ascending depths.

    A reach bounds the deflections along x and y. Without one, the window takes in all of the lens's
    fine structure.
    """
    inverse = potential.far_hessian(kappa).inverse
    # An edge of softness s at the distance d leaks exp(-d^2 s^2 / (s^4 + 4 f^4)), where f is the
    # Fresnel length. The window ends at d + s sqrt(depth), which is least near s = f.
    fresnel = np.sqrt(np.abs(inverse).sum(axis=1) / nu)
    distances = [fresnel * math.sqrt(5 * (depth - _LEAK_FACTOR)) for depth in depths]
    images = _mapped(inverse, sources)
    inner = potential.features.box
    inner = np.array([np.minimum(inner[0], images[0]), np.maximum(inner[1], images[1])])
    widest = inner + SIDES * distances[-1]
    if len(potential.parts):
        widest = _clear_box(potential, kappa, inverse, inner, images, distances[-1])
    windows = []
    for reach, depth, distance in zip(reaches, depths, distances, strict=True):
        box = widest - SIDES * (distances[-1] - distance)
        if reach is not None:
            box = overlap(box, images + SIDES * (np.abs(inverse) @ reach + distance))
        windows.append(Edges(box, fresnel, depth))
    return windows


def overlap(box: RealArray, other: RealArray) -> RealArray:
    """What two boxes have in common. If that is nothing, its corners are out of order."""
    return np.array([np.maximum(box[0], other[0]), np.minimum(box[1], other[1])])


def _mapped(matrix: RealArray, box: RealArray) -> RealArray:
    """The box that holds the image of another."""
    return np.asarray(matrix @ box.mean(axis=0) + SIDES * (np.abs(matrix) @ (box[1] - box[0])) / 2)


def _clear_box(
    potential: Potential,
    kappa: float,
    inverse: RealArray,
    inner: RealArray,
    images: RealArray,
    distance: RealArray,
) -> RealArray:
    """A box, beyond which every ray misses the sources by `distance`.

    Moving two sides lengthens the other two, which may then pass an image. So the axes take turns.
    """
    box: RealArray = inner + SIDES * distance
    axis, span = 0, None
    while True:
        sides = _clear_sides(potential, kappa, inverse, inner, images, distance, axis, span)
        before = box[:, axis].copy()
        box[:, axis] = min(before[0], sides[0]), max(before[1], sides[1])
        if potential.on_line or not np.isfinite(box).all():
            return box
        paddings = SIDES * (box - inner) / distance
        is_within_tested = paddings[:, axis].max() < paddings[:, 1 - axis].min() + _NUDGE
        if span is not None and (is_within_tested or (before == box[:, axis]).all()):
            return box
        axis, span = 1 - axis, box[:, axis].copy()


def _clear_sides(
    potential: Potential,
    kappa: float,
    inverse: RealArray,
    inner: RealArray,
    images: RealArray,
    distance: RealArray,
    axis: int,
    span: RealArray | None,
) -> RealArray:
    """Two sides, beyond which every ray misses the sources by `distance`.

    They are tested along padded boxes, and also along the `span` of the other axis if that is
    known. A ray is judged by where its source would be seen through the lens's shear alone.
    """
    boxes = inner + SIDES * distance * _PADDINGS[:, None, None]
    ends, (low, high) = boxes[:, :, axis], boxes[:, :, 1 - axis].T[:, :, None]
    along = low + (high - low) * _ALONG_SIDE if not potential.on_line else np.zeros_like(low)
    if span is not None:
        along = np.hstack([along, np.tile(span[0] + np.ptp(span) * _ALONG_SIDE, (len(boxes), 1))])
    nudge = _NUDGE * distance.min() * _PADDINGS[:, None]
    across = np.concatenate([ends - nudge, ends + nudge], axis=1)

    def psi_at(along: RealArray) -> RealArray:
        """Its axes are the box, the place along the side, the nudge across it, and the side."""
        psi = (
            potential.smooth(along, across).swapaxes(1, 2)
            if axis
            else potential.smooth(across, along)
        )
        return psi.reshape(len(boxes), -1, 2, 2)

    psi, step = psi_at(along), 2 * nudge[:, :, None]
    seen = inverse[axis, axis] * (ends[:, None] - kappa * (psi[:, :, 1] - psi[:, :, 0]) / step)
    if cross := inverse[axis, 1 - axis]:
        slope = (psi_at(along + nudge) - psi_at(along - nudge)).mean(axis=2) / step
        seen += cross * (along[:, :, None] - kappa * slope)
    is_clear = (SIDES.T * (seen - images[:, axis])).min(axis=1) >= _CLEAR_SHARE * distance[axis]
    first = [np.flatnonzero(~side).max(initial=-1) + 1 for side in is_clear.T]
    return np.array(
        [ends[k, s] if k < len(boxes) else SIDES[s, 0] * np.inf for s, k in enumerate(first)]
    )


class Integrand(NamedTuple):
    """exp(i nu |x - centre|^2 / 2 + i strength psi) under a window, less some cutouts.

    If `is_change`, the lens's screens alone are taken away: the rest vanishes outside `box`.
    """

    potential: Potential
    strength: float
    nu: float
    centre: RealArray
    window: Edges
    box: RealArray  # all that needs to be sampled
    cutouts: list[Edges]
    is_change: bool
    length: float | None  # the scale of the amplitudes, if the moments are wanted

    @property
    def layers(self) -> int:
        return 1 if self.length is None else ROWS

    def chirp(self, axis: int, x: RealArray) -> ComplexArray:
        return cis(0.5 * self.nu * (x - self.centre[axis]) ** 2)

    def band(
        self, axis: int, guess: float, negligible: float, *, lens_alone: bool = False
    ) -> float:
        """The largest wavenumber along an axis, without the screens.

        A wave counts if it adds over `negligible` to the field. If `lens_alone`, the chirp and the
        shear are left out. It is infinite if the lines would need too many samples.
        """
        from scipy import fft

        (low, high), lines = self.box[:, axis], self._lines(1 - axis)
        while (least := (high - low) * guess / math.pi) * lines.size < _LONGEST_LINE:
            count = fast_length(least)
            step = (high - low) / count
            x = low + step * np.arange(count)
            grids = (x[None], lines[None]) if axis == 0 else (lines[None], x[None])
            psi = self.potential.smooth(*grids)[0]
            psi = psi if axis == 0 else psi.T
            phase = abs(self.strength) * np.abs(psi[:, :: 1 + count // 8]).max()
            if lens_alone:
                own, cross = self.potential.far_curvature[axis, [axis, 1 - axis]]
                psi = psi - x * (own / 2 * x + cross * lines[:, None])
            wave = _core.wave_behind(psi, self.strength)
            if self.length is not None:
                wave *= 1 + psi / self.length
                phase = (phase + 1) * (1 + np.abs(psi[:, :: 1 + count // 8]).max() / self.length)
            if self.is_change:
                wave -= 1
            wave *= self.window.along(axis, x) * (1 if lens_alone else self.chirp(axis, x))
            for cutout in self.cutouts:
                wave *= 1 - np.outer(cutout.along(1 - axis, lines), cutout.along(axis, x))
            spectrum = np.abs(fft.fft(wave, overwrite_x=True)).max(axis=0)
            rounding = 2 * EPSILON * (phase + self.nu * (high - low) * np.abs(x[[0, -1]]).max())
            counts = spectrum * step * math.sqrt(self.nu / (2 * math.pi)) > negligible + rounding
            bins = np.flatnonzero(counts)
            highest = np.minimum(bins, count - bins).max(initial=0)
            if highest <= _FILLED_BAND * count / 2:
                return float(2 * math.pi * highest / (high - low))
            guess *= 2
        return math.inf

    def _lines(self, axis: int) -> RealArray:
        """Where the lines cross this axis: at the narrowest parts, and across the window."""
        if self.potential.on_line:
            return np.zeros(1)
        low, high = self.box[:, axis]
        centres = self.potential.features.places[:MOST_LINES, axis]
        flanks = [side for cutout in self.cutouts for side in cutout.box[:, axis]]
        first, last = self.window.box[:, axis]
        lines = np.concatenate([centres, flanks, np.linspace(first, last, 4)])
        return np.unique(np.clip(lines, low, high))
