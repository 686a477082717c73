"""The eikonal limit: the field as a sum over images."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._calls.broadcast import broadcast
from .._calls.lazy import lazy_over
from .._calls.options import checked_options
from .._calls.progress import Report
from .._lenses.fit_range import checked_doubt
from .._lenses.lens import Lens
from .._lenses.line import line_map, line_shape
from .._lenses.plane import plane_of
from .plane_images import SOURCES_AT_ONCE, plane_images


@lazy_over("kappa", "beta", "nu")
def eikonal_1d(
    lens: Lens,
    *,
    kappa: ArrayLike,
    beta: ArrayLike,
    nu: ArrayLike,
    complex_images: bool = False,
    threads: int | None = None,
    progress: bool | None = None,
) -> Any:
    """The sum of sqrt(|mu|) exp(i nu phi - i n pi / 2) over the real images, which E tends to.

    n is 0 at a minimum of phi and 1 at a maximum. The sum diverges on a caustic, and at nu = 0 it
    is its own limit, not 1.

    Parameters
    ----------
    lens : Lens
        The shape psi.
    kappa, beta, nu : array_like
        The strength, the source's position and the reduced frequency. They broadcast.
    complex_images : bool
        Whether to add the effective complex images, which matter just outside a caustic.
    threads, progress
        As in `field_1d`.

    Returns
    -------
    complex or ndarray
        The sum.

    Examples
    --------
    The one image has the magnification 1 / (1 + 2 kappa):

    >>> print(round(abs(lf.eikonal_1d(lf.Lorentzian(), kappa=2, beta=0, nu=100)) ** 2, 6))
    0.2
    """
    options = checked_options({"threads": threads, "progress": progress})
    rays = line_map(lens)
    rational = line_shape(lens, rational=True) if complex_images else None

    def compute(
        columns: list[RealArray], values: ComplexArray, report: Report
    ) -> tuple[RealArray, int]:
        kappa, beta, nu = columns
        checked_doubt(lens, kappa, beta, None, nu, options.tol)
        rays.eikonal(rational, columns, values, options.thread_count, report)
        return _failures(values)

    return broadcast(compute, {"kappa": kappa, "beta": beta, "nu": nu}, options)


@lazy_over("kappa", "beta_x", "beta_y", "nu")
def eikonal_2d(
    lens: Lens,
    *,
    kappa: ArrayLike,
    beta_x: ArrayLike,
    beta_y: ArrayLike = 0,
    nu: ArrayLike,
    threads: int | None = None,
    progress: bool | None = None,
) -> Any:
    """The sum of sqrt(|mu|) exp(i nu phi - i n pi / 2) over all real images in the plane.

    n is 0 at a minimum of phi, 1 at a saddle and 2 at a maximum. The sum diverges on a caustic,
    and at nu = 0 it is its own limit, not 1.

    A source at the centre of a round lens has rings for images. A ring of radius r adds what it
    gives to E at large nu: r sqrt(2 pi nu / |phi''|) exp(i nu phi - i (n + 1/2) pi / 2), where
    phi'' and n are taken across the ring.

    Parameters
    ----------
    lens : Lens
        The shape psi.
    kappa, beta_x, beta_y, nu : array_like
        The strength, the source's position and the reduced frequency. They broadcast.
    threads, progress
        As in `field_1d`.

    Returns
    -------
    complex or ndarray
        The sum.

    Examples
    --------
    >>> print(round(abs(lf.eikonal_2d(lf.SIS(), kappa=-1, beta_x=2, nu=100)) ** 2, 6))
    1.5
    """
    options = checked_options({"threads": threads, "progress": progress})
    plane_of(lens)  # refuses a bad lens also where there is no source

    def compute(
        columns: list[RealArray], values: ComplexArray, report: Report
    ) -> tuple[RealArray, int]:
        kappa, beta_x, beta_y, nu = columns
        checked_doubt(lens, kappa, beta_x, beta_y, nu, options.tol)
        whole = [np.broadcast_to(column, values.shape) for column in columns]
        for first in range(0, values.size, SOURCES_AT_ONCE):
            part = slice(first, first + SOURCES_AT_ONCE)
            with np.errstate(over="ignore", invalid="ignore"):  # what overflows is a failure
                values[part] = _sum_in_plane(lens, [c[part] for c in whole], options.thread_count)
            report(min(1.0, part.stop / values.size))
        return _failures(values)

    arguments: dict[str, object] = {"kappa": kappa, "beta_x": beta_x, "beta_y": beta_y, "nu": nu}
    return broadcast(compute, arguments, options)


def _sum_in_plane(lens: Lens, columns: list[RealArray], threads: int) -> ComplexArray:
    *source, nu = columns
    # A run of points that differ in nu alone shares one search.
    is_new = np.append(True, np.any([c[1:] != c[:-1] for c in source], axis=0))
    starts = np.flatnonzero(is_new)
    kappa, beta_x, beta_y = (c[starts] for c in source)
    images = plane_images(lens, kappa, beta_x, beta_y, threads)
    lengths = np.diff(starts, append=nu.size)[images.source]
    image = np.repeat(np.arange(lengths.size), lengths)
    point = np.arange(image.size) + (starts[images.source] + lengths - np.cumsum(lengths))[image]

    frequency, ring = np.abs(nu[point]), images.ring[image]
    with np.errstate(divide="ignore"):
        size = 1 / np.sqrt(np.abs(images.determinant[image]))
    size = np.where(ring > 0, ring * np.sqrt(2 * np.pi * frequency), size)
    morse = images.morse[image] + (ring > 0) / 2
    total = np.zeros(nu.size, np.complex128)
    np.add.at(total, point, _core.image_wave(size, images.phase[image], morse, nu[point]))
    total[point[np.isinf(size)]] = np.inf
    total[point[np.isnan(images.phase[image])]] = np.nan  # the search has failed
    return total


def _failures(values: ComplexArray) -> tuple[RealArray, int]:
    """Gives each NaN, with which the core marks a failure, an infinite error."""
    failed = np.isnan(values)
    return np.where(failed, np.inf, 0.0), int(failed.sum())
