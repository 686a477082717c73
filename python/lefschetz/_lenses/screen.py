"""A sampled, periodic lens."""

from __future__ import annotations

import os
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._base.arguments import RealArray, positive_number, real_array
from .._base.array_file import read_array, require_at_most
from .lens import Block, Component, Lens, checked_lens, definition
from .periodic import Periodic

MOST_SAMPLES = 1 << 24  # 4096 x 4096; the wave behind a screen needs several times as many
_TALLEST = 1e100  # past it, the squares of the samples would overflow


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
    spacing : float
        The distance between neighbouring samples.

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

    def __init__(self, psi: ArrayLike | str | os.PathLike[str], spacing: float = 1) -> None:
        vars(self)["spacing"] = positive_number("spacing", spacing)
        if not isinstance(psi, str | os.PathLike):
            vars(self)["samples"] = _checked_samples(psi)
            return
        try:
            vars(self)["samples"] = _checked_samples(read_array(psi, MOST_SAMPLES))
        except (ValueError, TypeError) as problem:
            raise ValueError(f"{os.fspath(psi)}: {problem}") from None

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

    def _add_to_line(self, shape: _core.Shape, part: Component) -> None:
        self._refuse_rays()

    def _add_to_plane(self, plane: _core.Plane, part: Component) -> None:
        self._refuse_rays()

    def _refuse_rays(self) -> NoReturn:
        raise ValueError(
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


def has_screen(lens: Lens) -> bool:
    """Whether any part of the lens is a `Screen`."""

    def search() -> bool:
        return any(isinstance(part.profile, Screen) for part in lens._parts(rational=False))

    return checked_lens(lens)._cached("has screen", search)
