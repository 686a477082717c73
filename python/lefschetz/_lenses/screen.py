"""A sampled, periodic lens."""

from __future__ import annotations

import os
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._base.arguments import RealArray, positive_number, real_array
from .._base.array_file import read_map, require_at_most
from .lens import Block, Component, Lens, definition
from .periodic import Periodic

MOST_SAMPLES = 1 << 24  # 4096 x 4096; the wave behind a screen needs several times as many
_TALLEST = 1e100  # past it, the squares of the samples would overflow
# Opposite edges jump if they differ by this many times the largest of so many steps beside each,
_JUMP, _STEPS_NEAR_EDGE = 5.0, 8
# and by this many times the largest step anywhere, so that a square wave or a faint tail is taken.
_STEEPER_THAN_ALL = 1.25


@definition(example=(((0.3, -0.2, 0.0, 0.1), (0.1, 0.4, -0.3, 0.0), (0.0, 0.2, 0.1, -0.4)), 1.5))
class Screen(Block):
    """The periodic, band-limited function through even samples, such as a simulated column.

    It adds to other lenses, and moves, stretches and turns as they do. Its fields are Fourier
    transforms, on a grid that is refined until `tol` holds. It has no thimbles, images or caustics.

    Parameters
    ----------
    psi : array_like or path-like
        The samples: ``psi[ix]`` on a line, or ``psi[iy, ix]`` in the plane, at most 4096 x 4096 in
        all. The first lies at the origin. A path names a .npy file or a FITS image of them.
        Opposite edges must join as neighbouring samples do.
    spacing : float, optional
        The distance between neighbouring samples: by default a FITS image's CDELT, or else 1.

    Attributes
    ----------
    samples : ndarray
        A copy of `psi`, which cannot be changed.
    spacing : float

    Examples
    --------
    A grating of period 2 pi:

    >>> screen = lf.Screen([1, 0, -1, 0], spacing=np.pi / 2)
    >>> print(screen.psi(np.pi / 3).round(12))
    0.5
    >>> print(abs(lf.field_1d(screen, kappa=-1, beta=0, nu=10)).round(4))
    2.8729
    """

    samples: RealArray
    spacing: float

    _has_centre = False

    def __init__(
        self, psi: ArrayLike | str | os.PathLike[str], spacing: float | None = None
    ) -> None:
        spacing = None if spacing is None else positive_number("spacing", spacing)
        if isinstance(psi, str | os.PathLike):
            try:
                values, spacing = read_map(psi, MOST_SAMPLES, spacing)
                samples = _joining(_checked_samples(values))
            except (ValueError, TypeError) as problem:
                raise ValueError(f"{os.fspath(psi)}: {problem}") from None
        else:
            samples = _joining(_checked_samples(psi))
        vars(self).update(samples=samples, spacing=spacing or 1.0)

    @classmethod
    def _restored(cls, psi: ArrayLike, spacing: float) -> Screen:
        """A screen that was stored, or is periodic by construction: its edges are not tested."""
        screen = cls.__new__(cls)
        spacing = positive_number("spacing", spacing)
        vars(screen).update(samples=_checked_samples(psi), spacing=spacing)
        return screen

    @cached_property
    def _periodic(self) -> Periodic:
        return Periodic(np.atleast_2d(self.samples))

    @property
    def _why_only_2d(self) -> str | None:
        return "its samples cover a plane" if self.samples.ndim == 2 else None

    def _require_plane(self) -> None:
        if self.samples.ndim == 1:
            raise ValueError(
                f"{self!r} lies on a line, and has no meaning in 2D. "
                "Screen(psi[np.newaxis]) is the screen in the plane that does not vary with y."
            )

    def _on_line(self, x: NDArray[Any]) -> NDArray[Any]:
        position = np.asarray(x / self.spacing)
        if np.iscomplexobj(position):
            return self._periodic.at_complex(position)
        return self._periodic.at(position, position)

    def _in_plane(self, x: RealArray, y: RealArray) -> RealArray:
        self._require_plane()
        return self._periodic.at(np.asarray(x / self.spacing), np.asarray(y / self.spacing))

    @cached_property
    def _terms(self) -> _core.Terms:
        return _core.Terms.periodic(
            f"{self!r} is periodic, so it has no thimbles, images or caustics to list. "
            "Its field is taken over the whole line or plane, with method='auto'."
        )

    def _written(self, *operands: str) -> str:
        size = " x ".join(map(str, self.samples.shape))
        return f"<Screen of {size} samples, spacing {self.spacing:g}>"


def _checked_samples(psi: object) -> RealArray:
    require_at_most(tuple(getattr(psi, "shape", ())), MOST_SAMPLES)  # before anything is read
    samples = real_array("psi", psi) + 0.0  # a copy, in which -0.0 and 0.0 are one number
    require_at_most(samples.shape, MOST_SAMPLES)
    if samples.ndim not in (1, 2):
        raise ValueError(
            f"psi must be psi[ix] on a line or psi[iy, ix] in the plane, "
            f"but it has the shape {samples.shape}."
        )
    if not samples.size:
        raise ValueError(f"psi is empty, with the shape {samples.shape}; a screen needs samples.")
    if (tallest := np.abs(samples).max()) > _TALLEST:
        raise ValueError(
            f"psi is too large: it reaches {tallest:g}, and the limit is {_TALLEST:g}."
        )
    samples = np.ascontiguousarray(samples)
    samples.flags.writeable = False
    return samples


def _joining(samples: RealArray) -> RealArray:
    """The samples, unless the step from one edge round to the other stands out from all others."""
    edges = [("psi[-1]", "psi[0]", "x")]
    if samples.ndim == 2:
        edges = [("psi[-1, :]", "psi[0, :]", "y"), ("psi[:, -1]", "psi[:, 0]", "x")]
    for axis, (last, first, direction) in enumerate(edges):
        lines = np.moveaxis(samples, axis, 0).reshape(samples.shape[axis], -1)
        differences = np.diff(lines, axis=0, append=lines[:1])
        sizes = np.sqrt(np.einsum("ij,ij->i", differences, differences) / lines.shape[1])
        steps, jump = sizes[:-1], sizes[-1]  # each is the root mean square along the edge
        near = np.append(steps[:_STEPS_NEAR_EDGE], steps[-_STEPS_NEAR_EDGE:]).max(initial=0)
        if jump > max(_JUMP * near, _STEEPER_THAN_ALL * steps.max(initial=0)):
            raise ValueError(
                f"A Screen is periodic, but its edges in {direction} do not join: from {last} to "
                f"{first} it jumps by {jump:.3g}, where neighbouring samples differ by {near:.3g}. "
                "Taper the samples to a common level, or append their mirror image."
            )
    return samples


def screens_in(lens: Lens) -> list[tuple[Screen, Component]]:
    """The periodic parts of a lens, each with its place."""
    return [(cast(Screen, p.profile), p) for p in lens._parts() if p.profile._terms.is_periodic]
