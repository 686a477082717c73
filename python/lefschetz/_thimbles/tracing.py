"""The images, thimbles and flow lines of one integral, to inspect and to draw."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import ComplexArray, RealArray, element, interval, real_number
from .._base.units import radians
from .._calls.broadcast import broadcast
from .._calls.options import MethodName, Options, checked_method, checked_options
from .._calls.progress import Report
from .._lenses.lens import Lens
from .._lenses.line import line_shape
from .._lenses.plane import plane_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WHOLE_CONTOUR = -1  # in place of the index of an image


@dataclass(frozen=True)
class Image:
    """A stationary point of phi.

    z : its position in the complex plane.
    phase : phi there, so that h = -phase.imag and H = phase.real. A float for a real image.
    magnification : 1 / phi'', with its sign. A float for a real image; infinite on a caustic.
    slope : dy / dx of its thimble: 1 or -1 at a real image, infinite where it is upright.
    is_real : whether it lies on the real axis.
    effective : whether its thimble is part of the contour.
    crossings : the points a_i between the limits at which its ascents meet the real axis. If both
        ascents of a complex image do, their two parts cancel, and the image is not effective.
    multiplicity : how many stationary points coincide here: 2 on a fold, 3 on a cusp.
    ascents, descents : its curves of constant H, as complex arrays that start at `z`.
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


class Thimbles:
    """What `thimbles` and `radial_thimbles` return.

    images : every stationary point, as an `Image`, from left to right.
    poles : those of the lens, as a complex array.
    contour : the path of integration in order, as one complex array for each piece. A piece is a
        thimble or the flow line of a limit, and stops just short of its pole or far out.
    stages : with method="domain-flow", the path before the first step and after each; else empty.
    """

    def __init__(
        self,
        section: Section,
        integral: _core.Integral,
        method: MethodName,
        again: Callable[[], Thimbles],
    ) -> None:
        self._section = section
        self._integral = integral
        self._again = again
        self._traced = _core.Thimbles(integral, section.kappa, section.beta, checked_method(method))
        self.images = tuple(map(_image, self._traced.images))
        self.poles: ComplexArray = np.sort(np.array(self._traced.poles, np.complex128))
        self.contour = tuple(self._traced.pieces)
        self.stages = tuple(self._traced.stages)

    def field(
        self,
        nu: ArrayLike,
        *,
        tol: float = 1e-10,
        return_error: bool = False,
        threads: int | None = None,
        progress: bool | None = None,
    ) -> Any:
        """The integral along the contour, for a number or an array `nu`.

        On the line it is E, as `field_1d` gives it and with the same options. On a ray it is the
        bare integral of r exp(i nu phi) dr.
        """
        options = checked_options(
            {"tol": tol, "return_error": return_error, "threads": threads, "progress": progress}
        )
        return self._integrate(_WHOLE_CONTOUR, nu, options)

    def contributions(self, nu: ArrayLike, *, tol: float = 1e-10) -> ComplexArray:
        """Each thimble's own part of `field(nu)`: one row for each of `images`.

        The rows add up to the field, but for the flow lines of finite limits. An image that is not
        effective gives 0, as does one whose thimble the contour runs along in both directions.
        """
        options = checked_options({"tol": tol})
        rows = [self._integrate(index, nu, options) for index in range(len(self.images))]
        return np.array(rows, np.complex128).reshape(len(rows), *np.shape(nu))

    def plot(
        self,
        ax: Axes | None = None,
        *,
        landscape: Literal["h", "H"] | None = "h",
        ascents: bool = True,
        flow_lines: int | ArrayLike = 0,
        stages: int = 6,
        extent: tuple[float, float, float, float] | None = None,
        legend: bool = True,
    ) -> Axes:
        """Draws the contour, the images and the poles, on new Axes unless `ax` is given.

        landscape : the background: "h", "H" or None.
        ascents : whether to draw the steepest ascents of the images.
        flow_lines : how many to draw from the real axis, or a list of their starts.
        stages : how many of the intermediate contours of method="domain-flow" to draw.
        extent : (left, right, bottom, top); by default it holds every image, pole and limit.
        """
        from .plot import plot_thimbles

        return plot_thimbles(self, ax, landscape, ascents, flow_lines, stages, extent, legend)

    def __repr__(self) -> str:
        effective = [image for image in self.images if image.effective]
        real = sum(image.is_real for image in effective)
        return (
            f"<Thimbles: {len(effective)} of {len(self.images)} stationary points effective, "
            f"{real} real and {len(effective) - real} complex>"
        )

    def __reduce__(self) -> tuple[Callable[[], Thimbles], tuple[()]]:
        return self._again, ()

    def _integrate(self, image: int, nu: ArrayLike, options: Options) -> Any:
        section = self._section

        def compute(
            columns: list[RealArray], values: ComplexArray, report: Report
        ) -> tuple[RealArray, int]:
            (block,) = columns
            if section.is_ray and not block.all():
                raise ValueError("nu must not be 0: the integral along a ray diverges there.")
            return self._traced.at_frequencies(
                self._integral, image, block, values, options.tol, options.thread_count, report
            )

        return broadcast(compute, {"nu": nu}, options, section.shape.fit_error)


def thimbles(
    lens: Lens,
    *,
    kappa: float,
    beta: float,
    limits: tuple[float, float] = (-math.inf, math.inf),
    method: MethodName = "contour",
) -> Thimbles:
    """The images and the Lefschetz thimbles of a lens on a line.

    `method` is "contour" (constant phase), "image-flow" or "domain-flow". A Gaussian has
    infinitely many complex images, so a rational fit stands for it.
    """
    shape = line_shape(lens, rational=True)
    ends = interval(limits)
    section = Section(shape, real_number("kappa", kappa), real_number("beta", beta), ends)
    again = partial(thimbles, lens, kappa=kappa, beta=beta, limits=ends, method=method)
    return Thimbles(section, _core.Integral(shape, *ends), method, again)


def radial_thimbles(
    lens: Lens,
    *,
    kappa: float,
    beta_x: float,
    beta_y: float = 0,
    theta: float,
    method: MethodName = "contour",
) -> Thimbles:
    """The images and thimbles of the ray that leaves the origin at the angle `theta`.

    The contour starts with the flow line of r = 0. The field in the plane is nu / i times the mean
    of `field(nu)` over all angles. The lens must be rational along the ray: a logarithm is not,
    nor is a Gaussian, a fit or an SIS that is centred elsewhere.
    """
    theta = radians("theta", theta)
    shape = plane_of(lens, rational=True).ray((0.0, 0.0), theta)
    x, y = real_number("beta_x", beta_x), real_number("beta_y", beta_y)
    cos, sin = math.cos(theta), math.sin(theta)
    along, across = x * cos + y * sin, y * cos - x * sin
    ends = (0.0, math.inf)
    section = Section(shape, real_number("kappa", kappa), along, ends, across**2 / 2, is_ray=True)
    integral = _core.Integral.radial(shape, x * x + y * y)
    again = partial(
        radial_thimbles, lens, kappa=kappa, beta_x=x, beta_y=y, theta=theta, method=method
    )
    return Thimbles(section, integral, method, again)


def flow_line(lens: Lens, *, kappa: float, beta: float, start: complex) -> ComplexArray:
    """The downward flow of h from `start`, real or complex, to a pole or far towards infinity.

    A line that runs into an image goes on along one of its descents.
    """
    shape = line_shape(lens, rational=True)
    if np.ndim(start):
        raise TypeError(f"start must be one number, but it has the shape {np.shape(start)}.")
    whole = (-math.inf, math.inf)
    section = Section(shape, real_number("kappa", kappa), real_number("beta", beta), whole)
    return section.flow_lines(start)[0]


def _points(start: ArrayLike) -> ComplexArray:
    points = np.asarray(start)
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
