"""What the tracing of one integral finds: its images, poles and contour."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import ComplexArray, element
from .._base.quantities import without_unit


@dataclass(frozen=True)
class Image:
    """A stationary point of phi.

    Attributes
    ----------
    z : complex
        Its position in the complex plane.
    phase : complex or float
        phi there, so that h = -phase.imag and H = phase.real. A float for a real image.
    magnification : complex or float
        1 / phi'', with its sign. A float for a real image; infinite on a caustic.
    slope : float
        The slope d(Im z) / d(Re z) of its thimble: 1 or -1 at a real image, infinite if upright.
    is_real : bool
        Whether it lies on the real axis.
    effective : bool
        Whether its thimble is part of the contour.
    crossings : tuple of float
        The points a_i between the limits at which its ascents meet the real axis. If both ascents
        of a complex image do, their two parts cancel, and the image is not effective.
    multiplicity : int
        How many stationary points coincide here: 2 on a fold, 3 on a cusp.
    ascents, descents : tuple of complex ndarray
        Its curves of constant H, which start at `z`.

    Examples
    --------
    >>> (image,) = lf.thimbles(lf.Lorentzian(), kappa=0, beta=5).images
    >>> image.z, image.magnification, image.effective
    ((5+0j), 1.0, True)
    """

    z: complex
    phase: complex
    magnification: complex
    slope: float
    is_real: bool
    effective: bool
    crossings: tuple[float, ...]
    multiplicity: int
    ascents: tuple[ComplexArray, ...] = field(repr=False, compare=False)
    descents: tuple[ComplexArray, ...] = field(repr=False, compare=False)


class Section(NamedTuple):
    """phi = (z - beta)^2 / 2 - kappa psi(z) + offset on the line, or on one ray of the plane."""

    shape: _core.Shape
    kappa: float
    beta: float
    limits: tuple[float, float]
    offset: float = 0.0
    is_ray: bool = False

    def phase(self, z: ComplexArray) -> ComplexArray:
        psi = self.shape.values(z.ravel()).reshape(z.shape) if self.kappa else 0.0
        return np.asarray((z - self.beta) ** 2 / 2 - self.kappa * psi + self.offset)

    def flow_lines(self, starts: ArrayLike) -> list[ComplexArray]:
        return _core.flow_lines(self.shape, self.kappa, self.beta, _points(starts).ravel().tolist())


class Geometry:
    """The part of `Thimbles` that a picture needs."""

    def __init__(self, section: Section, traced: _core.Thimbles) -> None:
        self._section = section
        self.images = tuple(map(_image, traced.images))
        self.poles: ComplexArray = np.sort(np.array(traced.poles, np.complex128))
        self.contour = tuple(traced.pieces)
        self.stages = tuple(traced.stages)


def _points(start: ArrayLike) -> ComplexArray:
    points = np.asarray(without_unit("start", start))
    if points.dtype.kind not in "fiuc":
        raise TypeError(f"start must be a real or complex number, not {start!r:.60}.")
    if not np.isfinite(points).all():
        label, index = element("start", ~np.isfinite(points))
        raise ValueError(f"{label} is {points[index]}; it must be finite.")
    return points.astype(np.complex128)


def _image(point: _core.StationaryPoint) -> Image:
    phase, magnification = point.phase, point.magnification
    return Image(
        point.z,
        phase.real if point.is_real else phase,
        magnification.real if point.is_real else magnification,
        point.slope,
        point.is_real,
        point.effective,
        tuple(point.crossings),
        point.multiplicity,
        tuple(point.ascents),
        tuple(point.descents),
    )
