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
from .moments import ROWS, amplitudes
from .potential import Potential
from .transform import EPSILON, fast_length

SIDES = np.array([[-1.0], [1.0]])  # the outward direction of each corner of a box
_LEAK_FACTOR = 1.5  # the factor in front of the leak's exponential is below exp(-1.5)
# The window's edge is sought on a grid of rays. Some of its lines cross the least box, and the
# others lie beyond that by these multiples of the least distance from an image to the edge.
_PADDINGS = 0.05 * (1.6 ** np.arange(28) - 1)
_LEVELS = np.r_[_PADDINGS.size - 1 : 0 : -1, [0] * 13, 1 : _PADDINGS.size]  # of each line
_ACROSS = np.r_[[0] * (_PADDINGS.size - 1), np.linspace(0, 1, 13), [1] * (_PADDINGS.size - 1)]
_OUTWARD = np.sign(_ACROSS - 0.5) * _PADDINGS[_LEVELS]
_NUDGES = 1e-3 * (1 + _PADDINGS[_LEVELS])  # the steps of the differences that give the deflections
_CLEAR_SHARE = 0.98  # of that distance, by which the rays must miss the sources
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

        beyond = np.maximum(self.box[0, axis] - x, x - self.box[1, axis]) / self.softness[axis]
        return np.asarray(erfc(beyond) * (beyond < math.sqrt(self.depth)) / 2)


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
    stretch = np.abs(inverse)
    # An edge of softness s at the distance d leaks exp(-d^2 s^2 / (s^4 + 4 f^4)), where f is the
    # Fresnel length. The window ends at d + s sqrt(depth), which is least near s = f.
    fresnel = np.sqrt(stretch.sum(axis=1) / nu)
    distances = [fresnel * math.sqrt(5 * (depth - _LEAK_FACTOR)) for depth in depths]
    low, high = sources
    images = (inverse @ (low + high) + SIDES * (stretch @ (high - low))) / 2
    widest = SIDES * (np.maximum(SIDES * potential.features.box, SIDES * images) + distances[-1])
    if potential.parts:
        widest = _clear_box(potential, kappa, inverse, widest, images, distances[-1])
    windows = []
    for reach, depth, distance in zip(reaches, depths, distances, strict=True):
        box = widest - SIDES * (distances[-1] - distance)
        if reach is not None:
            box = overlap(box, images + SIDES * (stretch @ reach + distance))
        windows.append(Edges(box, fresnel, depth))
    return windows


def overlap(box: RealArray, other: RealArray) -> RealArray:
    """What two boxes have in common. If that is nothing, its corners are out of order."""
    return np.asarray(SIDES * np.minimum(SIDES * box, SIDES * other))


def _clear_box(
    potential: Potential,
    kappa: float,
    inverse: RealArray,
    least: RealArray,
    images: RealArray,
    distance: RealArray,
) -> RealArray:
    """A box round the `least`, beyond which every ray misses the `images` by `distance`.

    A ray is judged by where its source would be seen through the lens's shear alone.
    """
    x, y = (least[0] + (least[1] - least[0]) * _ACROSS[:, None] + distance * _OUTWARD[:, None]).T
    h, ends = min(distance) * _NUDGES, _PADDINGS.size
    psi = potential.smooth(np.array([x + h, x - h, x, x]), np.array([y, y, y + h, y - h]))
    beta_x = x - (psi[0] - psi[1]) * (kappa / 2 / h)
    beta_y = (y - (psi[2] - psi[3]).T * (kappa / 2 / h)).T
    seen_x, seen_y = (a * beta_x + b * beta_y for a, b in inverse.tolist())
    (left, bottom), (right, top) = images + SIDES * (_CLEAR_SHARE * distance)
    is_clear = np.array(  # [side, level outward, place along it]
        [
            seen_x.T[ends - 1 :: -1] <= left,
            seen_y[ends - 1 :: -1] <= bottom,
            seen_x.T[-ends:] >= right,
            seen_y[-ends:] >= top,
        ]
    )
    # Each line is clear from its middle out to some level. It must be as far as the box extends.
    extents, levels = np.where(is_clear, ends + 1, _LEVELS).min(axis=2), np.arange(ends)
    widest, first = -1, np.zeros(4, int)
    while widest < max(first):
        widest = max(first)
        first = ((extents <= np.maximum(levels, widest)) * (levels + 1)).max(axis=1)
    return np.asarray(least + SIDES * distance * np.append(_PADDINGS, np.inf)[first.reshape(2, 2)])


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
        return _core.wave_behind((x - self.centre[axis]) ** 2, self.nu / 2)

    def waves(self, psi: RealArray, x: RealArray, y: RealArray) -> ComplexArray:
        """exp(i strength psi[..., j, i]) at (x[..., i], y[..., j]), times each amplitude."""
        wave = _core.wave_behind(psi, self.strength)
        if self.length is None:
            return wave[None]
        x, y = x[..., None, :] - self.centre[0], y[..., None] - self.centre[1]
        layers = np.empty((ROWS, *wave.shape), np.complex128)
        for layer, amplitude in zip(layers, amplitudes(psi, x, y, self.length), strict=True):
            np.multiply(wave, amplitude, out=layer)
        return layers

    def band(
        self, axis: int, guess: float, negligible: float, *, lens_alone: bool = False
    ) -> float:
        """The largest wavenumber along an axis, without the screens.

        A wave counts if it adds over `negligible` to the field. If `lens_alone`, the chirp and the
        shear are left out. It is infinite if the lines would need too many samples.
        """
        from scipy import fft

        (low, high), lines = self.box[:, axis].tolist(), self._lines(1 - axis)
        while (least := (high - low) * guess / math.pi) * lines.size < _LONGEST_LINE:
            count = fast_length(least)
            step = (high - low) / count
            x = low + step * np.arange(count)
            grids = (lines[None], x[None]) if axis else (x[None], lines[None])
            psi = self.potential.smooth(*grids)[0]
            psi = psi.T if axis else psi
            height = float(np.abs(psi[:, :: 1 + count // 8]).max())
            phase = abs(self.strength) * height
            if lens_alone:
                own, cross = self.potential.far_curvature[axis, [axis, 1 - axis]]
                psi = psi - x * (own / 2 * x + cross * lines[:, None])
            wave = _core.wave_behind(psi, self.strength)
            if self.length is not None:
                wave *= 1 + psi / self.length
                phase = (phase + 1) * (1 + height / self.length)
            if self.is_change:
                wave -= 1
            wave *= self.window.along(axis, x) * (1 if lens_alone else self.chirp(axis, x))
            for cutout in self.cutouts:
                wave *= 1 - np.outer(cutout.along(1 - axis, lines), cutout.along(axis, x))
            rounding = 2 * EPSILON * (phase + self.nu * (high - low) * max(-low, high))
            least = (negligible + rounding) / (step * math.sqrt(self.nu / (2 * math.pi)))
            bins = (np.abs(fft.fft(wave, overwrite_x=True)) > least).any(axis=0).nonzero()[0]
            highest = int(np.minimum(bins, count - bins).max(initial=0))
            if highest <= _FILLED_BAND * count / 2:
                return float(2 * math.pi * highest / (high - low))
            guess *= 2
        return math.inf

    def _lines(self, axis: int) -> RealArray:
        """Where the lines cross this axis: at the narrowest parts, and across the window."""
        if self.potential.on_line:
            return np.zeros(1)
        (low, high), (first, last) = self.box[:, axis].tolist(), self.window.box[:, axis].tolist()
        lines = self.potential.features.places[:MOST_LINES, axis].tolist()
        lines += [side for cutout in self.cutouts for side in cutout.box[:, axis]]
        lines += [first + (last - first) * k / 3 for k in range(4)]
        return np.array([*{min(max(line, low), high) for line in lines}])
