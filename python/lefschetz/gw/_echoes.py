"""F as a sum of echoes, each with a delay and an amplitude that is smooth in ln w.

One lifted plane serves the whole band, and each of its nodes is shared among the delays that lie
nearest to its own phi. A node's wave exp(i w (phi - delay)) turns only a few times before it dies
away, since Im phi grows with the distance from the images. The shares of a node add up to 1, so
the echoes add up to F however the nodes are shared.
"""

from __future__ import annotations

import math
from typing import NamedTuple, Unpack

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._calls.accuracy import warn_of_shortfall
from .._calls.options import Keywords, checked_options
from .._calls.progress import progress_bar
from .._calls.threads import Threads
from .._fields.surface import SurfaceSolver, lifted
from .._fields.tiles.waves import chebyshev_transform
from .._lenses.features import Features
from .._lenses.lens import Lens, checked_lens
from .._lenses.plane import plane_of
from .._ray_optics.plane_images import plane_images
from .._solve import judge
from .._solve.request import Request
from .._solve.solver import Errors
from .._solve.sources import Sources
from ._amplification import amplification, checked_points
from ._arrivals import arrivals, default_zero

_FOR_SURFACE, _FOR_SERIES = 0.6, 0.2  # shares of tol
# A node is shared among so many delays. Its share of each falls to 0 where |phi - delay| is
# `_SHARING` e-folds above the least; a distant place in the plane adds up to `_ELSEWHERE`.
_NEIGHBOURS, _SHARING, _ELSEWHERE = 8, 0.8, 1.2
# Waves that come from no real image are sought down to so many times the error of a surface whose
# tol is at most the second number.
_ABOVE_NOISE, _ROUGHEST_SEARCH = 300.0, 1e-7
_MOST_TRIALS = 200  # of delays at which such a wave might arrive
_SERIES_TERMS = 20  # of a series in ln w; speed only
_NODES_AT_ONCE = 1 << 18  # sharing takes about a kilobyte for each
_DEEPEST = 80.0  # e-folds, beyond which a node is nothing


class Echoes(NamedTuple):
    """The result of `echoes`: F is the sum of ``amplitude * exp(1j * w * delay)``.

    Attributes
    ----------
    delay : ndarray
        The n rising delays, in the units of phi. Times 4 G M (1 + z) / c^3, they are times.
    amplitude : ndarray
        Of the shape ``(n, *w.shape)``.

    Examples
    --------
    >>> delay, amplitude = lf.gw.echoes(lf.SIS(), w=[1, 10], y=0.3, tol=1e-4)
    >>> delay.round(3), amplitude.shape
    (array([0.   , 0.6  , 0.845]), (3, 2))
    """

    delay: RealArray
    amplitude: ComplexArray


class _Waves(NamedTuple):
    """Nodes or echoes. A place is x + i y, from the source."""

    phi: ComplexArray
    place: ComplexArray
    weight: ComplexArray

    def take(self, chosen: slice | NDArray[np.intp] | NDArray[np.bool_]) -> _Waves:
        return _Waves._make(column[chosen] for column in self)


def echoes(
    lens: Lens,
    *,
    w: ArrayLike,
    y: float,
    y2: float = 0,
    phase_zero: float | None = None,
    **options: Unpack[Keywords],
) -> Echoes:
    """The amplification factor as one smooth amplitude for each delay.

    There is an echo for each image, and for whatever else sends a wave: a cusp, a clump without an
    image, or a pair of images that have merged at a fold. At a high w, the amplitude of an image
    tends to sqrt(abs(mu)) (-i)^morse. Echoes less than a period apart share their wave.

    Parameters
    ----------
    lens : Lens
        Any lens in the plane but a `Screen`.
    w : array_like
        The reduced frequencies.
    y, y2 : float
        The position of one source, in Einstein radii.
    phase_zero : float, optional
        The value of phi that has the delay 0, as for `amplification`.
    **options
        `tol`, which holds for the sum of the echoes; `threads` and `progress`.

    Returns
    -------
    Echoes

    Examples
    --------
    >>> found = lf.gw.echoes(lf.PointMass(), w=[10, 1e4], y=1)
    >>> found.delay.round(4)
    array([0.    , 2.0805])
    >>> abs(found.amplitude[:, 1]).round(3)
    array([1.082, 0.413])
    """
    chosen = checked_options(options, in_plane=True)
    if chosen.return_error or options.get("method", "auto") not in ("auto", "surface"):
        raise TypeError("echoes takes only the options tol, threads and progress.")
    (w,), (*source, zero) = checked_points(w=w), checked_points(y=y, y2=y2, phase_zero=phase_zero)
    if any(np.ndim(each) for each in (*source, zero)):
        raise ValueError("echoes takes one source: y, y2 and phase_zero must be single numbers.")
    if checked_lens(lens)._is_periodic:
        raise ValueError("A Screen has no list of images, and so none of echoes.")
    nus, index = np.unique(np.abs(w), return_inverse=True)
    one, positive = np.ones(1), nus[nus > 0]
    at = Sources([-one, source[0] * one, source[1] * one, positive], positive.shape)
    request = Request(lens, chosen, sources=at)
    if reason := SurfaceSolver(request).refusal():
        raise ValueError(reason)
    zero = default_zero(lens, arrivals(lens, *source)) if zero is None else zero

    delays = _images_and_cusps(lens, complex(*source))
    if positive.size:
        with progress_bar(chosen.progress) as report:
            delays, amplitudes = _judged(request, delays, Threads(chosen.thread_count, report))
    else:
        delays = _at_least_one(delays)
        amplitudes = np.empty((delays.phi.size, 0), complex)
    if nus.size > positive.size:  # as w falls to 0, the echoes come to share the wave equally
        limit = amplification(lens, w=0, y=y, y2=y2, phase_zero=0) / len(amplitudes)
        amplitudes = np.insert(amplitudes, 0, limit, axis=1)
    amplitudes = amplitudes[:, index.reshape(w.shape)]
    return Echoes(delays.phi.real - zero, np.conjugate(amplitudes, out=amplitudes, where=w < 0))


def _judged(request: Request, delays: _Waves, threads: Threads) -> tuple[_Waves, ComplexArray]:
    """All echoes, and their amplitudes at the request's ascending w. It warns if need be."""
    sources, tol, lens = request.sources, request.options.tol, request.lens
    w, fit_error = sources.nu, judge.fit_errors(request)
    # Stars have delays so close together that no other wave needs one of its own.
    seeks = not plane_of(lens).point_count
    goal = _FOR_SURFACE * (min(tol, _ROUGHEST_SEARCH) if seeks else tol)
    band = (w[0] / 2, 2 * w[-1]) if seeks else (w[0], w[-1])
    centre = [-1.0, sources.x[0], sources.y[0]]
    rule, error, rounding = _core.tile_rule(
        lifted(lens), centre, [], band, goal, *threads.part(0, 0.3)
    )
    nodes = _Waves(rule[:, 1], rule[:, 3].real + 1j * rule[:, 4].real, rule[:, 0] / (2j * np.pi))
    if seeks and math.isfinite(error):
        delays = _with_other_waves(delays, nodes, w, _ABOVE_NOISE * error, rounding / band[1])
    delays = _at_least_one(delays, nodes)
    amplitudes = np.full((delays.phi.size, w.size), complex(np.nan, np.nan))
    if math.isfinite(error):
        amplitudes = np.zeros((delays.phi.size, w.size), complex)
        starts = range(0, len(rule), _NODES_AT_ONCE)
        for done, start in enumerate(starts):
            shared, echo = _shared(nodes.take(slice(start, start + _NODES_AT_ONCE)), delays)
            part = threads.part(0.3 + 0.7 * done / len(starts), 0.7 / len(starts))
            error += _add(amplitudes, shared, echo, w, _FOR_SERIES * tol / len(starts), part)
    total = sum(
        a * np.exp(1j * w * phi.real) for a, phi in zip(amplitudes, delays.phi, strict=True)
    )
    field, found = np.atleast_2d(total), Errors(error + rounding * w[None] / band[1])
    errors, count = judge.verdict(
        request, field, judge.whole_errors(request, field, found, fit_error)
    )
    if count:
        warn_of_shortfall(count, w.size, float(errors.max()), tol, request.fit_error)
    return delays, amplitudes


def _images_and_cusps(lens: Lens, source: complex) -> _Waves:
    """In the order of their arrival."""
    images, plane = plane_images(lens, -1.0, source.real, source.imag), plane_of(lens)
    if np.isnan(images.phase).any():
        raise ValueError(f"The images of this source behind {lens!r} cannot be told apart.")
    features = Features(plane.features())
    singular = features.points[(features.radii == 0) & (features.widths == 0)]
    cusps = np.setdiff1d(singular, features.points[features.point_masses != 0])
    at_cusps = np.abs(cusps - source) ** 2 / 2 + plane.local(cusps.real, cusps.imag)[0]
    phi = np.append(images.phase, at_cusps).astype(complex)
    found = _Waves(phi, np.append(images.x + 1j * images.y, cusps) - source, np.ones_like(phi))
    return found.take(np.argsort(phi.real, kind="stable"))


def _at_least_one(delays: _Waves, nodes: _Waves | None = None) -> _Waves:
    """A source may have no image. Its field then has the delay of the least damped node, or 0."""
    if delays.phi.size:
        return delays
    if nodes is None or not nodes.phi.size:
        return _Waves(*np.zeros((3, 1), complex))
    phi, place, weight = nodes.take(np.argmin(nodes.phi.imag, keepdims=True))
    return _Waves(phi.real.astype(complex), place, weight)


def _with_other_waves(
    delays: _Waves, nodes: _Waves, w: RealArray, faintest: float, rounding: float
) -> _Waves:
    """Adds the waves of complex images that last for many turns against the nearest delay.

    They show as nodes far from any delay at which Im phi is small. A poor lift gives such nodes
    too, so the wave is measured: under a Gaussian window in phi, which by Cauchy's theorem gives
    the same on any surface.
    """
    phi, e_folds = nodes.phi, -math.log(min(faintest, 1e-3) / _ABOVE_NOISE)
    gaps = np.full(phi.size, 1e3 if not delays.phi.size else np.inf)
    for delay in delays.phi.real:
        gaps = np.minimum(gaps, np.abs(phi.real - delay))
    is_open = np.ones(phi.size, bool)
    for _ in range(_MOST_TRIALS):
        # At this w the window, whose tails end at the nearest delay, passes nothing that is smooth.
        is_open &= (gaps * w[-1] > e_folds) & (gaps > 2 * phi.imag)
        some = np.flatnonzero(is_open)
        probes = np.maximum(2 * e_folds / gaps[some], w[0])
        sizes = probes * np.abs(nodes.weight[some]) * np.exp(-probes * phi.imag[some])
        is_open[some] = sizes > faintest / _ABOVE_NOISE
        if not is_open.any():
            break
        k = int(np.argmax(np.where(is_open[some], sizes, 0)))
        node, probe = some[k], probes[k]
        width = gaps[node] / math.sqrt(2 * e_folds)
        near = nodes.take(
            (np.abs(phi.real - phi[node].real) < 1.5 * gaps[node]) & (phi.imag < gaps[node])
        )
        offset = near.phi - phi[node].real
        waves = probe * near.weight * np.exp(1j * probe * offset - (offset / width) ** 2 / 2)
        is_open &= np.abs(phi.real - phi[node].real) > width
        if abs(waves.sum()) > faintest + _ABOVE_NOISE * rounding * probe:
            delay = phi[node].real + np.clip((waves @ offset / waves.sum()).real, -width, width)
            new = (delay, near.place[np.argmax(np.abs(waves))], 1)
            at = np.searchsorted(delays.phi.real, delay)
            delays = _Waves._make(
                np.insert(old, at, one) for old, one in zip(delays, new, strict=True)
            )
            gaps = np.minimum(gaps, np.abs(phi.real - delay))
    return delays


def _shared(nodes: _Waves, delays: _Waves) -> tuple[_Waves, NDArray[np.intp]]:
    """The shares of the nodes, with phi measured from their delays; and the ascending echoes."""
    count = min(_NEIGHBOURS, delays.phi.size)
    first = np.searchsorted(delays.phi.real, nodes.phi.real) - count // 2
    echo = first.clip(0, delays.phi.size - count) + np.arange(count)[:, None]
    tiny = np.finfo(float).tiny
    distances = np.log(np.abs(nodes.place - delays.place[echo]) + tiny)
    scores = np.log(np.abs(nodes.phi - delays.phi[echo]) + tiny)
    scores += np.minimum(distances - distances.min(axis=0), _ELSEWHERE)
    shares = np.maximum(1 - (scores - scores.min(axis=0)) / _SHARING, 0) ** 2
    shares /= shares.sum(axis=0)
    row, node = np.nonzero(shares)
    order = np.argsort(echo[row, node], kind="stable")
    row, node = row[order], node[order]
    phi, place, weight = nodes.take(node)
    echo = echo[row, node]
    return _Waves(phi - delays.phi[echo], place, weight * shares[row, node]), echo


def _add(
    amplitudes: ComplexArray,
    nodes: _Waves,
    echo: NDArray[np.intp],
    w: RealArray,
    tol: float,
    threads: Threads,
) -> float:
    """Adds to the amplitudes at ascending w, from series in ln w if they are many; their error."""
    is_live = w[0] * nodes.phi.imag < _DEEPEST
    nodes, echo = nodes.take(is_live), echo[is_live]
    if not echo.size:
        return 0.0
    ends = np.searchsorted(echo, np.arange(len(amplitudes)), "right")

    def at(w: RealArray) -> ComplexArray:
        slopes, quiet = nodes.phi[:, None], threads.part(0, 0)
        return np.asarray(w * _core.wave_sums(nodes.weight, slopes, ends, w[:, None], *quiet))

    if w.size <= 2 * _SERIES_TERMS:
        amplitudes += at(w)
        return 0.0
    middle, half = math.sqrt(w[0]) * math.sqrt(w[-1]), math.log(w[-1] / w[0]) / 2
    if half < 1:
        t, to_series = chebyshev_transform(_SERIES_TERMS)
        series = at(middle * np.exp(half * t)) @ to_series.T
        if (error := float(np.abs(series[:, -3:]).sum())) <= tol:
            amplitudes += series @ chebyshev.chebvander(np.log(w / middle) / half, t.size - 1).T
            return error
    cut = min(max(int(np.searchsorted(w, middle)), 1), w.size - 1)
    halves = zip((slice(cut), slice(cut, None)), (0, 0.5), strict=True)
    return max(
        _add(amplitudes[:, part], nodes, echo, w[part], tol, threads.part(start, 0.5))
        for part, start in halves
    )
