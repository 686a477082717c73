"""The judge, which stands above all solvers.

A solver states only the error of its own work. The judge alone adds that of a fitted lens, allows
for rounding, marks failures, and decides what warns. Its rules for one result are those of the
core's `judgement.hpp`, which the C++ interface and the short way apply too.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._calls.accuracy import falls_short, mark_failures, warn_of_shortfall
from .._calls.options import Options
from .._calls.progress import Report
from .._lenses.fit.stand_ins import rational_masses
from .._lenses.fit_range import checked_doubt
from .._lenses.plane import plane_of, round_form
from .._ray_optics.plane_images import PlaneImages, plane_images
from .far_hessian import FarHessian
from .request import WHOLE_LINE, Limits, Request, line_integral, natural_sizes
from .solver import Errors

# The floor from the phases at the images needs a search for them. That is spared where an error is
# more than this many times the floor from kappa, beta and nu alone.
_MOST_OVER_FLOOR = 1e6
# In a dense call the searches would take far longer than the field. So an error also passes if it
# is below the least floor in a sample of the sources.
_FEW_SEARCHES, _SAMPLED_SEARCHES = 1000, 24
_NOWHERE = np.empty(0, np.intp)


def whole_errors(
    request: Request, values: ComplexArray, found: Errors, fit_error: RealArray
) -> RealArray:
    """A solver's errors with those that it cannot see. They broadcast to the values."""
    sources, tol = request.sources, request.options.tol
    if request.family is not None and request.options.return_error:
        found = found._replace(estimate=found.estimate + _of_chain_rule(request, values))
    if request.on_line and not fit_error.any():
        return found.estimate
    sizes = natural_sizes(request.amplitudes, sources)
    errors = found.estimate + (0 if request.on_line else _core.unseen_share * tol) * sizes
    if not fit_error.any():
        return np.asarray(errors)
    norms = np.zeros(1) if found.l1_norm is None else found.l1_norm
    if request.rows == 1 and not request.options.return_error:
        # If the worst case meets tol, no source needs an error of its own.
        kappa, nu = (np.abs(sources.arrays[k]).max() for k in (0, 3))
        of_fit = _core.error_of_fit(fit_error.max() * kappa * nu, 1, [norms.min(), norms.max()])
        if (most := errors.max() + of_fit.max()) <= tol:
            return np.full((1, 1), most)
    # The amplitude of a derivative may hold psi, and is then off by the fit's error itself.
    is_derivative = np.arange(request.rows)[:, None] > 0
    radians = fit_error * (np.abs(sources.kappa * sources.nu) + is_derivative)
    return np.asarray(errors + sizes * _core.error_of_fit(radians, _scales(values, sizes), norms))


def fit_errors(request: Request) -> RealArray:
    """How far psi may be off, for each source or for all. It refuses an image beyond a fit."""
    kappa, x, y, nu = request.sources.columns
    if request.layers is not None:  # the phase by which all may be off, as a change of the first
        fits = [each for each in request.layers.each_alone(request.options) if each.fit_error]
        radians = (fit_errors(each) * np.abs(each.sources.kappa * each.sources.nu) for each in fits)
        return sum(radians, np.zeros(1)) / np.abs(kappa * nu) if fits else np.zeros(1)
    lens, tol = request.lens, request.options.tol
    lens = rational_masses(lens) if request.options.is_named_method else lens
    further = checked_doubt(lens, kappa, x, None if request.on_line else y, nu, tol, request.limits)
    return request.fit_error + further


def shortfalls(
    request: Request, values: ComplexArray, errors: RealArray, rounding: RealArray | None = None
) -> NDArray[np.intp]:
    """The sources at which an error may exceed both `tol` and what rounding explains."""
    sources, tol = request.sources, request.options.tol
    sizes = natural_sizes(request.amplitudes, sources)
    relative = errors if request.rows == 1 else errors / sizes
    if relative.max() <= tol:
        return _NOWHERE
    if request.layers is not None:
        beyond = errors if rounding is None else errors - rounding
        return np.flatnonzero(falls_short(values, beyond, tol))
    scales, distances = _scales(values, sizes), np.sqrt(sources.squared_distances())
    limits = request.limits or WHOLE_LINE
    floor = _core.rounding_floor(sources.kappa, distances, sources.nu, *limits)
    # The waves of a derivative that outgrows its natural size are larger, and so is their rounding.
    excess = _core.excess_error(relative * (scales[0] / scales), scales[0], tol, floor).max(axis=0)
    doubtful = np.flatnonzero((excess > 0) & (excess < _MOST_OVER_FLOOR * floor))
    if doubtful.size > _FEW_SEARCHES:
        sample = doubtful[np.linspace(0, doubtful.size - 1, _SAMPLED_SEARCHES).astype(np.intp)]
        least = _rounding_at_images(request.take(sample), values[0, sample]).min()
        excess[doubtful[excess[doubtful] <= least]] = 0
        doubtful = doubtful[excess[doubtful] > 0]
    if doubtful.size:
        excess[doubtful] -= _rounding_at_images(request.take(doubtful), values[0, doubtful])
    return np.flatnonzero(excess > 0)


def verdict(
    request: Request, values: ComplexArray, errors: RealArray, rounding: RealArray | None = None
) -> tuple[RealArray, int]:
    """Marks what failed, and gives the errors and the number of shortfalls, for the warning."""
    if not (count := shortfalls(request, values, errors, rounding).size):
        return errors, 0
    errors = np.array(np.broadcast_to(errors, values.shape))
    mark_failures(values, errors)
    if not request.options.return_error:
        errors /= natural_sizes(request.amplitudes, request.sources)
        errors[np.isnan(errors)] = np.inf
    return errors, count


def judged_integral(
    integral: _core.Integral,
    columns: list[RealArray],
    values: ComplexArray,
    options: Options,
    report: Report,
    limits: Limits = WHOLE_LINE,
    fit_error: float = 0.0,
    amplitude_error: RealArray | float = 0.0,
) -> tuple[RealArray, int]:
    """Fills `values` with an integral that is no field, at the columns of kappa, beta and nu.

    `fit_error` is that of the phase's shape, and `amplitude_error` what a fitted amplitude adds.
    """
    tol, threads = options.tol, options.thread_count
    errors, norms = integral.at_points(
        columns, values, tol, options.method, threads, report, bool(fit_error)
    )
    errors += amplitude_error
    if norms is not None:
        radians = fit_error * np.abs(columns[0] * columns[2])
        errors += _core.error_of_fit(radians, np.maximum(np.abs(values), 1), norms)
    if errors.max() <= tol:
        return errors, 0
    floor = _core.rounding_floor(columns[0], columns[1], columns[2], *limits)
    return errors, count_shortfalls(values, errors, tol, floor)


def count_shortfalls(
    values: NDArray[np.inexact], errors: RealArray, tol: float, floor: RealArray | float = 0.0
) -> int:
    """Marks what failed, and counts the errors above (tol + floor) * max(1, |value|)."""
    mark_failures(values, errors)
    return int(np.count_nonzero(_core.excess_error(errors, np.fmax(np.abs(values), 1), tol, floor)))


def pronounce(
    values: NDArray[np.inexact],
    errors: RealArray,
    tol: float,
    fit_error: float = 0.0,
    sensitivity: RealArray | float = 0.0,
) -> None:
    """Judges results that come from no request, such as I(tau), in place; and warns if need be.

    `sensitivity` bounds the change of each value for each unit by which psi is off.
    """
    if fit_error:
        errors += fit_error * sensitivity
    if count := count_shortfalls(values, errors, tol):
        warn_of_shortfall(count, values.size, float(errors.max()), tol, fit_error)


def _of_chain_rule(request: Request, values: ComplexArray) -> RealArray:
    assert request.family is not None
    sizes, errors = (
        natural_sizes(request.amplitudes, request.sources),
        request.family.tangent.errors,
    )
    errors = np.concatenate([np.zeros(request.rows - errors.size), errors])
    shares = errors / [each.unit for each in request.amplitudes]
    return np.asarray(shares[:, None] * sizes * _scales(values, sizes))


def _scales(values: ComplexArray, sizes: RealArray) -> RealArray:
    """max(1, |E|), or each row over its natural size if that is larger."""
    moduli = np.abs(values) / sizes
    return np.asarray(np.maximum(np.maximum(moduli[0], 1), moduli))


def _rounding_at_images(request: Request, field: ComplexArray) -> RealArray:
    """The error that the rounding of the phase at the images causes; 0 where they are unknown."""
    from scipy.sparse import csr_array

    lens, sources = request.lens, request.sources
    if lens._is_periodic:
        return np.zeros(sources.size)
    if request.limits is not None:
        integral = line_integral(request)
        return integral.rounding_at_images(sources.kappa, sources.x, sources.nu)
    if form := round_form(lens):
        radii = np.sqrt(sources.measured_from(form.centre).squared_distances())
        return form.field.rounding_at_images(sources.kappa, radii, sources.nu)
    kappa, x, y, nu = (np.broadcast_to(column, sources.size) for column in sources.columns)
    # The frequencies of a band share one search, which takes a second beside an Einstein ring.
    places, place = np.unique([kappa, x, y], axis=1, return_inverse=True)
    try:
        images = plane_images(lens, *places)
    except ValueError:  # the lens, or a parameter this large, has no search for images
        return np.zeros(sources.size)
    count = images.source.size
    owners = csr_array((np.ones(count), (images.source, np.arange(count))), (len(places.T), count))
    i, seen = owners[place.ravel()].nonzero()
    images = PlaneImages._make(column[seen] for column in images)
    geometric = ((images.x - x[i]) ** 2 + (images.y - y[i]) ** 2) / 2
    # Diffraction limits the magnification on a caustic, but not that of a shear.
    far = np.abs(FarHessian(plane_of(lens), kappa).determinant)
    least = np.minimum(far, 1) / np.sqrt(1 + np.abs(nu))
    magnification = 1 / np.maximum(np.abs(images.determinant), least[i])
    phases = 1 + geometric + np.abs(images.phase - geometric)
    waves, weighted = (
        np.bincount(i, np.sqrt(magnification) * w, sources.size) for w in (1, phases)
    )
    # An Einstein ring is brighter than that limit allows: the waves add up to the field at least.
    ring = np.fmax(np.abs(field) / np.maximum(waves, 1), 1)
    return _core.rounding_of_waves(nu, ring * weighted)
