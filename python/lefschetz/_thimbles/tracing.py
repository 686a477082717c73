"""The images, thimbles and flow lines of one integral, to inspect and to draw."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import ComplexArray, RealArray, interval, real_number
from .._base.units import radians
from .._calls.broadcast import broadcast
from .._calls.options import MethodName, Options, checked_method, checked_options
from .._calls.progress import Report
from .._lenses.fit.stand_ins import rational_masses
from .._lenses.fit_range import checked_doubt
from .._lenses.lens import Lens
from .._lenses.line import line_shape
from .._lenses.plane import plane_of
from .geometry import Geometry, Section

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WHOLE_CONTOUR = -1  # in place of the index of an image


class Thimbles(Geometry):
    """The images and the contour of one integral, as `thimbles` and `radial_thimbles` return them.

    Attributes
    ----------
    images : tuple of Image
        Every stationary point of phi, from left to right.
    poles : complex ndarray
        The poles of the lens.
    contour : tuple of complex ndarray
        The path of integration in order, with one array for each piece. A piece is a thimble or
        the flow line of a limit. It stops just short of its pole, or far from the lens.
    stages : tuple of complex ndarray
        With ``method="domain-flow"``, the path before the first step and after each; else empty.

    Examples
    --------
    >>> lf.thimbles(lf.Lorentzian(), kappa=10, beta=5)
    <Thimbles: 4 of 5 stationary points effective, 3 real and 1 complex>
    """

    def __init__(
        self,
        section: Section,
        integral: _core.Integral,
        method: MethodName,
        rebuild: Callable[[], Thimbles],
        doubt: Callable[[RealArray, float], RealArray],
    ) -> None:
        """`doubt(nu, tol)` is the error of psi beyond a fit's range, and refuses an image there."""
        doubt(np.ones(1), Options().tol)
        self._doubt = doubt
        self._integral = integral
        self._rebuild = rebuild
        self._traced = _core.Thimbles(integral, section.kappa, section.beta, checked_method(method))
        super().__init__(section, self._traced)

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

        Parameters
        ----------
        nu : array_like
            The reduced frequency.
        tol, return_error, threads, progress
            As for `field_1d`.

        Returns
        -------
        complex or complex ndarray
            The integral, in the shape of `nu`; with `return_error`, also its estimated error.

        Examples
        --------
        >>> t = lf.thimbles(lf.Lorentzian(), kappa=10, beta=5)
        >>> print(np.isclose(t.field(3), lf.field_1d(lf.Lorentzian(), kappa=10, beta=5, nu=3)))
        True
        """
        options = checked_options(
            {"tol": tol, "return_error": return_error, "threads": threads, "progress": progress}
        )
        return self._integrate(_WHOLE_CONTOUR, nu, options)

    def contributions(self, nu: ArrayLike, *, tol: float = 1e-10) -> ComplexArray:
        """Each thimble's own part of `field(nu)`: one row for each of `images`.

        The rows add up to the field, but for the flow lines of finite limits. An image that is not
        effective gives 0, as does one whose thimble the contour runs along in both directions.

        Parameters
        ----------
        nu : array_like
            The reduced frequency.
        tol : float
            As for `field_1d`.

        Returns
        -------
        complex ndarray
            Of the shape ``(len(images), *np.shape(nu))``.

        Examples
        --------
        >>> t = lf.thimbles(lf.Lorentzian(), kappa=10, beta=5)
        >>> print(np.isclose(t.contributions(3).sum(), t.field(3)))
        True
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
        **style: Any,
    ) -> Axes:
        """Draws the contour, the images and the poles in the complex plane.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default on a new figure.
        landscape : {"h", "H", None}
            The part of i phi = h + i H that is shown in the background.
        ascents : bool
            Whether to draw the steepest ascents of the images.
        flow_lines : int or array_like
            How many flow lines to draw from the real axis, or the points at which they start.
        stages : int
            How many of the intermediate contours of ``method="domain-flow"`` to draw.
        extent : tuple of float, optional
            (left, right, bottom, top). By default it holds every image, pole and limit.
        legend : bool
            Whether to draw a legend above the picture.
        **style
            Keywords of matplotlib's `contourf` for the landscape, such as `cmap` or `levels`.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> ax = lf.thimbles(lf.Lorentzian(), kappa=10, beta=5).plot(landscape=None)
        """
        from .plot import plot_thimbles

        return plot_thimbles(
            self, ax, landscape, ascents, flow_lines, stages, extent, legend, style
        )

    def __repr__(self) -> str:
        effective = [image for image in self.images if image.effective]
        real = sum(image.is_real for image in effective)
        return (
            f"<Thimbles: {len(effective)} of {len(self.images)} stationary points effective, "
            f"{real} real and {len(effective) - real} complex>"
        )

    def __reduce__(self) -> tuple[Callable[[], Thimbles], tuple[()]]:
        return self._rebuild, ()

    def _integrate(self, image: int, nu: ArrayLike, options: Options) -> Any:
        section = self._section

        def compute(
            columns: list[RealArray], values: ComplexArray, report: Report
        ) -> tuple[RealArray, int]:
            (block,) = columns
            if section.is_ray and not block.all():
                raise ValueError("nu must not be 0: the integral along a ray diverges there.")
            radians = np.abs(section.kappa * block) * self._doubt(block, options.tol)
            errors, count = self._traced.at_frequencies(
                self._integral, image, block, values, options.tol, options.thread_count, report
            )
            count = max(count, int(np.count_nonzero(radians > options.tol)))
            return errors + radians * np.fmax(np.abs(values), 1), count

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

    Parameters
    ----------
    lens : Lens
        The shape psi. A Gaussian has infinitely many complex images, so a rational fit to it is
        used.
    kappa, beta : float
        The strength of the lens, and the position of the source in widths of the lens.
    limits : tuple of float
        The ends of the integral. A finite end adds its flow line to the contour.
    method : {"contour", "image-flow", "domain-flow"}
        Follow curves of constant phase from the images, the flow from the images, or the flow of
        the whole axis (Shi 2024, sections 5.2, 5.1 and 4).

    Returns
    -------
    Thimbles

    Examples
    --------
    >>> t = lf.thimbles(lf.Lorentzian(), kappa=10, beta=5)
    >>> [round(image.z.real, 3) for image in t.images if image.is_real]
    [0.273, 1.267, 4.838]
    """
    shape = line_shape(lens, rational=True)
    ends = interval(limits)
    section = Section(shape, real_number("kappa", kappa), real_number("beta", beta), ends)
    rebuild = partial(thimbles, lens, kappa=kappa, beta=beta, limits=ends, method=method)
    doubt = partial(checked_doubt, lens, np.array([section.kappa]), np.array([section.beta]), None)
    integral = _core.Integral(shape, *ends)
    return Thimbles(section, integral, method, rebuild, partial(doubt, limits=ends))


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
    of `field(nu)` over all angles.

    Parameters
    ----------
    lens : Lens
        The shape psi, which must be rational along the ray. A logarithm is not, nor is a Gaussian,
        a fit or an SIS that is centred elsewhere. A mass of `from_convergence` is fitted again, out
        to r = 100 or to 100 times its size.
    kappa : float
        The strength of the lens.
    beta_x, beta_y : float
        The position of the source, in widths of the lens.
    theta : float
        The angle of the ray from the x axis, in radians.
    method : {"contour", "image-flow", "domain-flow"}
        As for `thimbles`.

    Returns
    -------
    Thimbles

    Examples
    --------
    >>> ray = lf.radial_thimbles(lf.SimG(4), kappa=-10, beta_x=0, beta_y=5, theta=np.pi / 6)
    >>> len(ray.images)
    17
    """
    theta = radians("theta", theta)
    shape = plane_of(lens, rational=True).ray((0.0, 0.0), theta)
    x, y = real_number("beta_x", beta_x), real_number("beta_y", beta_y)
    cos, sin = math.cos(theta), math.sin(theta)
    along, across = x * cos + y * sin, y * cos - x * sin
    ends = (0.0, math.inf)
    section = Section(shape, real_number("kappa", kappa), along, ends, across**2 / 2, is_ray=True)
    integral = _core.Integral.radial(shape, x * x + y * y)
    rebuild = partial(
        radial_thimbles, lens, kappa=kappa, beta_x=x, beta_y=y, theta=theta, method=method
    )
    # The ray's stationary points are the images of a source on its line.
    on_ray = np.array([[section.kappa], [along * cos], [along * sin]])
    doubt = partial(checked_doubt, rational_masses(lens), *on_ray)
    return Thimbles(section, integral, method, rebuild, doubt)


def flow_line(lens: Lens, *, kappa: float, beta: float, start: complex) -> ComplexArray:
    """The downward flow of h from `start`, real or complex, to a pole or far towards infinity.

    A line that runs into an image goes on along one of its descents.

    Parameters
    ----------
    lens : Lens
        The shape psi, as for `thimbles`.
    kappa, beta : float
        The strength of the lens, and the position of the source in widths of the lens.
    start : complex
        The first point of the line.

    Returns
    -------
    complex ndarray
        The points of the line, in order.

    Examples
    --------
    >>> line = lf.flow_line(lf.Lorentzian(), kappa=10, beta=5, start=-1)
    >>> print(abs(line[-1] + 1j) < 0.01)  # it ends at the pole -i
    True
    """
    shape = line_shape(lens, rational=True)
    if np.ndim(start):
        raise TypeError(f"start must be one number, but it has the shape {np.shape(start)}.")
    whole = (-math.inf, math.inf)
    section = Section(shape, real_number("kappa", kappa), real_number("beta", beta), whole)
    return section.flow_lines(start)[0]
