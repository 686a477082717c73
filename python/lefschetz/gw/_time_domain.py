"""I(tau), the response of a lens to an impulse."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import RealArray, element
from .._base.groups import groups
from .._calls.accuracy import falls_short, mark_failures
from .._calls.broadcast import column
from .._calls.lazy import lazy_over
from .._calls.options import Options, checked_options
from .._calls.progress import Report, progress_bar, within
from .._fourier.potential import potential_of
from .._lenses.fit_range import earliest_guess, has_limited_range
from .._lenses.lens import Lens
from .._lenses.plane import plane_of, round_form
from .._ray_optics.plane_images import plane_images
from .._solve.judge import pronounce
from ._amplification import checked_points
from ._arrivals import arrivals, default_zero
from ._time_zero import why_no_minimum

# Takes ascending values of phi, the relative and absolute errors allowed in each piece of the sum,
# the threads and a report. Its rows are I and its error.
Response = Callable[[RealArray, tuple[float, float], int, Report], RealArray]

DEFAULT_TOL = 1e-6
_TIGHTEST_TOL = 1e-11  # below it the polynomials of the cells are no more than rounding
_LATEST = 1e100  # at a later tau the curve of constant delay overflows
# I is an integral along the curve of constant delay. Just after the first image, rounding hides
# that curve's shape, so I is extrapolated: below the first delay, if the lens's lengths are 1 or
# more, and below the second share of phi.
_EARLIEST, _EARLIEST_RELATIVE = 1e-9, 1e-10
# The shares of tol for each piece of the sum: relative to it, and absolute. Up to three errors of
# a piece add up. The second pair serves where a curve crosses so many pieces that the first fails.
_ALLOWANCES = ((0.25, 3e-3), (0.05, 1e-6))
# The curvature of a fit's error is taken as at most this many times its size, over the square of
# the distance to the fit's nearest pole. Noisy samples of smooth shapes give up to 24.
_CURVATURE_OF_FIT = 50.0
_TIMES_AT_ONCE = 1 << 16  # decides only the memory


@lazy_over("tau", "y", "y2")
def time_domain(
    lens: Lens,
    *,
    tau: ArrayLike,
    y: ArrayLike,
    y2: ArrayLike = 0,
    tol: float = DEFAULT_TOL,
    return_error: bool = False,
    threads: int | None = None,
    progress: bool | None = None,
) -> Any:
    """I(tau), the integral of delta(phi - phi_min - tau) over the lens plane.

    It is 0 before the first image, and 2 pi without a lens. It steps up by 2 pi sqrt(mu) at a
    minimum of the delay and down at a maximum, and has a logarithmic peak at a saddle. The
    amplification factor is F = w / (2 pi i) * integral of I exp(i w tau) dtau.

    Parameters
    ----------
    lens : Lens
        Any lens in the plane whose time delay has a minimum, and which holds no `Screen`.
    tau : array_like
        The time since the first image, in units of 4 G M (1 + z) / c^3. At 0 itself, I is the
        limit from above. All numeric arguments broadcast, and may be dask arrays.
    y, y2 : array_like
        The position of the source, in Einstein radii.
    tol : float
        The error allowed, over max(1, I); at least 1e-11.
    return_error, threads, progress
        As for `lefschetz.field_2d`.

    Returns
    -------
    float or ndarray
        I; with `return_error`, also its estimated absolute error.

    Raises
    ------
    ValueError
        If the delay has no minimum. Behind a saddle I diverges.

    Examples
    --------
    The first image of an SIS has the magnification 1 + 1 / y:

    >>> (lf.gw.time_domain(lf.SIS(), tau=[-1, 0], y=1 / 3) / (2 * np.pi)).round(5)
    array([0., 2.])
    """
    options = checked_options(
        {"tol": tol, "return_error": return_error, "threads": threads, "progress": progress}
    )
    options = options._replace(tol=max(options.tol, _TIGHTEST_TOL))
    if lens._is_periodic:
        raise ValueError(
            f"I(tau) is built on the images, and those behind the screen of {lens!r} cannot be "
            "listed; amplification gives F(w)."
        )
    if reason := why_no_minimum(lens):
        raise ValueError(
            f"The time delay of {lens!r} has no minimum: {reason}. So I(tau) has no beginning, and "
            "behind a saddle it diverges; amplification gives F(w)."
        )
    tau, y, y2 = checked_points(tau=tau, y=y, y2=y2)
    if (tau > _LATEST).any():
        label, index = element("tau", tau > _LATEST)
        raise ValueError(f"{label} is {tau[index]:g}; it must not exceed {_LATEST:g}.")
    with progress_bar(options.progress) as report:
        found = _of_sources(lens, tau, y, y2, options, report)
    values, errors, sensitivity = found.reshape(3, -1)
    pronounce(values, errors, options.tol, lens.fit_error, sensitivity)
    return (found[0], found[1]) if options.return_error else found[0]


def _of_sources(
    lens: Lens, tau: RealArray, y: RealArray, y2: RealArray, options: Options, report: Report
) -> RealArray:
    """I, its error, and its sensitivity to the error of a fit, along a leading axis."""
    tau = np.broadcast_to(tau, np.broadcast_shapes(tau.shape, y.shape, y2.shape))
    sources = [column(y, tau.shape), column(y2, tau.shape)]
    found, done = np.zeros((3, tau.size)), 0
    for source, members in groups(sources, tau.size) if tau.size else ():
        later = members[tau.flat[members] >= 0]
        delays, places = np.unique(tau.flat[later], return_inverse=True)
        part = within(report, done / tau.size, members.size / tau.size)
        found[:2, later] = _of_source(lens, delays, complex(*source), options, part)[:, places]
        if lens.fit_error:
            found[2, later] = _sensitivity(lens, complex(*source), tau.flat[later], found[0, later])
        done += members.size
    return found.reshape(3, *tau.shape)


def _of_source(
    lens: Lens, delays: RealArray, source: complex, options: Options, report: Report
) -> RealArray:
    """I and its error at ascending delays, none of which is negative."""
    first = arrivals(lens, np.array(source.real), np.array(source.imag))
    zero = float(default_zero(lens, first))
    guess = earliest_guess(lens, source, options.tol) if has_limited_range(lens) else np.inf
    if delays.size and zero + delays[-1] > guess:
        raise ValueError(
            f"From tau = {max(guess - zero, 0):.3g} on, the curves of constant delay pass the last "
            f"samples of {lens!r}, which has not levelled off. Give samples that reach further."
        )
    response = _response(lens, source, (float(first.x), float(first.y)))
    area = abs(zero) + abs(source) ** 2 + float(first.x**2 + first.y**2)
    earliest = max(_EARLIEST * min(1.0, area or 1.0), _EARLIEST_RELATIVE * abs(zero))
    early = int(np.searchsorted(delays, earliest))
    found = np.empty((2, delays.size))
    if early:
        times = zero + earliest * np.array([1.0, 2, 3])
        (one, two, three), errors = _to_tolerance(response, times, options, lambda _: None)
        found[0, :early] = one + (two - one) * (delays[:early] / earliest - 1)
        found[1, :early] = errors.max() + abs(three - 2 * two + one)
    for start in range(early, delays.size, _TIMES_AT_ONCE):
        times = zero + delays[start : start + _TIMES_AT_ONCE]
        part = within(report, start / delays.size, times.size / delays.size)
        found[:, start : start + times.size] = _to_tolerance(response, times, options, part)
    return found


def _sensitivity(lens: Lens, source: complex, delays: RealArray, response: RealArray) -> RealArray:
    """About the most that I changes for each unit by which psi is off.

    I is set by the curvature of phi, above all at the images, where an error in the curvature is
    magnified by I / 2 pi. The error also moves the step or the peak of each later image in time.
    """
    images, features = (
        plane_images(lens, -1.0, source.real, source.imag),
        potential_of(lens, on_line=False).features,
    )
    poles, is_listed = features[features.widths > 0], np.isfinite(images.phase)
    distances = np.hypot(poles.gaps(np.c_[images.x, images.y][is_listed], 0), poles.narrowest)
    # On an Einstein ring no image is listed.
    nearest = (distances if is_listed.any() else poles.narrowest).min(initial=np.inf)
    total = (
        _CURVATURE_OF_FIT / min(nearest, 1) ** 2 * response * np.maximum(response / (2 * np.pi), 1)
    )
    shift = 2 * lens.fit_error
    for k in np.argsort(images.phase)[1 : is_listed.sum()]:
        apart = np.abs(delays - (images.phase[k] - np.nanmin(images.phase)))
        step = 2 * np.pi / np.sqrt(abs(images.determinant[k]))
        total += 2 * step * ((images.morse[k] == 1) | (apart < shift)) / np.maximum(apart, shift)
    return np.asarray(total)


def _to_tolerance(
    response: Response, times: RealArray, options: Options, report: Report
) -> RealArray:
    found, short = np.empty((2, times.size)), np.ones(times.size, bool)
    for relative, absolute in _ALLOWANCES:
        allowance = relative * options.tol, absolute * options.tol
        found[:, short] = response(times[short], allowance, options.thread_count, report)
        mark_failures(found[0], found[1])
        if not (short := falls_short(found[0], found[1], options.tol)).any():
            break
    return found


def _response(lens: Lens, source: complex, minimum: tuple[float, float]) -> Response:
    if (form := round_form(lens)) is None:
        position = source.real, source.imag
        return partial(_core.plane_response, plane_of(lens), position, minimum)
    # About the origin no radius is lost to the rounding of a position.
    centred = lens.shifted(-form.centre[0], -form.centre[1]) if any(form.centre) else lens
    images = plane_images(lens, -1.0, source.real, source.imag)
    radii = np.hypot(images.x - form.centre[0], images.y - form.centre[1])
    distance = abs(source - complex(*form.centre))
    return partial(_core.round_response, plane_of(centred), distance, radii.tolist())
