"""Continues endless thimbles and flow lines, which are traced only so far, to a picture's frame."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from .._base.arguments import ComplexArray
from .geometry import Geometry

Extent = tuple[float, float, float, float]  # left, right, bottom, top

# A step is this share of the distance to the nearest image or pole, on which the flow turns.
_STEP = 0.2
_MOST_STEPS = 200  # enough for a frame that is 1e15 times as large as the lens


def to_frame(thimbles: Geometry, paths: Iterable[ComplexArray], view: Extent) -> list[ComplexArray]:
    """The paths, with each end that heads for infinity followed beyond the corners of `view`."""
    paths = list(paths)
    landmarks = np.array([*(image.z for image in thimbles.images), *thimbles.poles])
    if not paths or not landmarks.size:
        return paths
    # The last two points of each path, and its first two.
    before, ends = np.array([_tip(p, i) for p in paths for i in (0, -1)]).T
    tails = _followed(thimbles, landmarks, before, ends, view)
    return [
        np.concatenate([head[::-1], path, tail])
        for path, head, tail in zip(paths, tails[::2], tails[1::2], strict=True)
    ]


def _tip(path: ComplexArray, end: int) -> tuple[complex, complex]:
    """The point before an end of the path, and that end."""
    outward = path if end else path[::-1]
    return outward[max(len(path) - 2, 0)], outward[-1]


def _followed(
    thimbles: Geometry, landmarks: ComplexArray, before: ComplexArray, z: ComplexArray, view: Extent
) -> list[ComplexArray]:
    """The further points of each end, by midpoint steps along its curve of constant H."""

    def clearance(at: ComplexArray) -> np.typing.NDArray[np.float64]:
        return np.asarray(np.abs(at[:, None] - landmarks).min(axis=1))

    def along(at: ComplexArray, step: np.typing.NDArray[np.float64]) -> ComplexArray:
        small = 1e-3 * np.abs(step)
        slope = thimbles._section.phase(at + small) - thimbles._section.phase(at - small)
        return np.asarray(1j * step * np.exp(-1j * np.angle(slope)))

    corners = np.add.outer(view[:2], 1j * np.array(view[2:])).ravel()
    reach = np.abs(corners - landmarks.mean()).max()
    # The other ends lie on the real axis or on an image, or run into a pole.
    moving = np.flatnonzero((z.imag != 0) & (clearance(z) > clearance(before)))
    tails: list[list[complex]] = [[] for _ in z]
    z, heading = z[moving], (z - before)[moving]
    for _ in range(_MOST_STEPS):
        inside = np.abs(z - landmarks.mean()) < reach
        moving, z, heading = moving[inside], z[inside], heading[inside]
        if not moving.size:
            break
        step = _STEP * clearance(z)
        first = along(z, step)
        sign = np.sign((first * heading.conj()).real)
        heading = along(z + sign * first / 2, sign * step)
        z = z + heading
        for index, point in zip(moving.tolist(), z.tolist(), strict=True):
            tails[index].append(point)
    return [np.array(tail, np.complex128) for tail in tails]
