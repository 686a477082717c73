"""The mean intensity over a box of frequency and beta, from its real images, with its error.

Away from caustics E is a sum of A_j exp(i phase_j) with slowly varying A_j. So the intensity is a
smooth sum of A_j^2, and one oscillating term for each pair of images. Levin's rule integrates such
a term from a fixed number of nodes, however often it oscillates.

A box that has both a width in frequency and one in beta needs only its two edges in beta. On a line
the flux up to beta is the sum of +-x_j over the images, whatever caustics lie before it, and each
pair's term divided by i times its rate in beta.

The pair that is nearest to merging is corrected as at a fold. The true field at the nodes shows
how far the rays are off, and so where they cannot be used.
"""

from __future__ import annotations

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ..._base.arguments import ComplexArray, RealArray
from .._rays import Rays, find_rays, spread
from .fold import Fold, nearest_fold
from .scene import Scene, finest_scale

NODES = 17  # on a path; every other one of them gives the rule that checks the result
# A pair whose phase turns by less than this over half a path is summed like a smooth term.
_SLOW = 1.5
# A pair whose rate varies by more than this factor on a path may have a stationary point there.
_STEADY = 4.0
# Where the field of the rays is off by d, their smooth intensity is off by up to this times d^2.
# It is 7 at a fold, from the asymptotic series of the Airy function.
_SECOND_ORDER = 10.0
# The part of the flux that the rays miss oscillates this much more than it drifts; 5 at a fold.
_OSCILLATING = 6.0


class Track:
    """The straight track of a point source behind one sheet."""

    def __init__(self, scene: Scene) -> None:
        (self.sheet,), self._scene = scene.sheets, scene
        self._aside = scene.track(np.zeros(1))[1:, 0].tolist()  # beta_y, in the plane
        self.scale, centres = finest_scale(self.sheet), self.sheet.features.centres
        self.corners = centres.min(axis=0), centres.max(axis=0)  # of the box that holds the clumps

    def field(self, frequency: RealArray, beta: RealArray) -> Any:
        return self._scene.field(frequency, [beta, *self._aside])

    def rays(self, frequency: RealArray, beta: RealArray) -> tuple[Rays, RealArray]:
        """The images, and the rates per MHz and per beta of the fastest fringe in each row."""
        rays = find_rays(self.sheet, frequency.ravel(), beta.ravel(), sum(self._aside))
        rates = [spread(rate, rays.source, beta.size) for rate in (rays.per_mhz, rays.per_beta)]
        return rays, np.reshape(rates, (2, *beta.shape)).max(axis=2)


class Paths(NamedTuple):
    """Straight paths: frequency + t * d_frequency and beta + t * d_beta, for t from -1 to 1."""

    frequency: RealArray
    d_frequency: RealArray
    beta: RealArray
    d_beta: RealArray


class Means(NamedTuple):
    """Of each path. The error is infinite where the rule does not apply."""

    value: RealArray
    error: RealArray
    per_mhz: RealArray  # the rates of the fastest fringe on the path, in radians
    per_beta: RealArray


def path_means(track: Track, paths: Paths, *, of_flux: bool) -> Means:
    """The mean of the intensity; or if `of_flux`, of its excess over 1 integrated up to beta."""
    t, count = _rule(NODES)[0], paths.beta.size
    frequency = paths.frequency[:, None] + paths.d_frequency[:, None] * t
    beta = paths.beta[:, None] + paths.d_beta[:, None] * t
    rays, rates = track.rays(frequency, beta)
    # Each image must keep its place in this order along a path. If not, the two rules disagree.
    keys = (rays.x,) if track.sheet.is_line else (rays.phase, rays.morse)
    rays = rays.take(np.lexsort((*keys, rays.source)))
    is_sound = np.isfinite(rays.phase) & np.isfinite(rays.magnification)
    images = np.bincount(rays.source, minlength=beta.size).reshape(beta.shape)
    applies = (images == images[:, :1]).all(axis=1) & (images[:, 0] > 0)
    applies[rays.source[~is_sound] // NODES] = False
    first = (np.cumsum(images) - images.ravel()).reshape(beta.shape)
    value, error = np.zeros(count), np.full(count, np.inf)
    for number in np.unique(images[applies, 0]):
        rows = np.flatnonzero(applies & (images[:, 0] == number))
        some = rays.take(first[rows, None, :] + np.arange(number)[:, None])
        at = Paths(frequency[rows], paths.d_frequency[rows], beta[rows], paths.d_beta[rows])
        rule = _of_one_image if number == 1 else _of_many_images
        value[rows], error[rows] = rule(track, at, some, of_flux)
        error[rows[_may_skip_a_feature(track, some)]] = np.inf
    return Means(value, error, *rates)


def _of_one_image(track: Track, at: Paths, rays: Rays, of_flux: bool) -> tuple[Any, Any]:
    """The rays are indexed by path, image and node, and `at` holds the nodes themselves."""
    ray, field = rays.take((slice(None), 0)), track.field(at.frequency, at.beta)
    brightness, intensity = np.abs(ray.magnification), np.abs(field) ** 2
    # On its dark side, a caustic shows only as a ripple on the slowly varying part of the field.
    envelope = field * np.exp(-1j * ray.phase)
    ripple = 2 * np.abs(field).max(axis=1) * np.abs(envelope @ _roughness()).max(axis=1)
    if not of_flux:
        value, error = _smooth_mean(intensity)
        return value, error + ripple / NODES
    value, error = _smooth_mean(np.sign(ray.magnification) * ray.x - at.beta)
    # The ripple dies away within the Fresnel zone of the image.
    zone = np.sqrt(brightness / track.sheet.kappa_and_nu(at.frequency)[1]).max(axis=1)
    error += (ripple + np.abs(intensity - brightness).max(axis=1)) * zone
    wave = np.sqrt(brightness) * np.exp(-0.5j * np.pi * ray.morse)
    drift = (np.abs(envelope - wave) ** 2 / np.minimum(brightness, 1)).max(axis=1)
    return value, error + _SECOND_ORDER * drift * track.scale


def _of_many_images(track: Track, at: Paths, rays: Rays, of_flux: bool) -> tuple[Any, Any]:
    fold = nearest_fold(rays, on_line=track.sheet.is_line)
    turns = np.exp(1j * (rays.phase - np.pi / 2 * rays.morse))
    waves = fold.amplitudes(np.sqrt(np.abs(rays.magnification))) * turns
    miss = np.abs(track.field(at.frequency, at.beta) - waves.sum(axis=1)).max(axis=1)
    miss_of_terms = 2 * miss * np.abs(waves).sum(axis=1).max(axis=1)

    j, k = np.triu_indices(waves.shape[1], 1)
    phases, per_mhz, per_beta = (
        a[:, j] - a[:, k] for a in (rays.phase, rays.per_mhz, rays.per_beta)
    )
    terms = 2 * waves[:, j] * waves[:, k].conj()
    rates = per_mhz * at.d_frequency[:, None, None] + per_beta * at.d_beta[:, None, None]
    slowest = np.maximum(np.abs(rates).min(axis=(1, 2)), 1)
    if of_flux:
        terms /= 1j * per_beta
        excess, error = _flux_at_fold(track, rays, fold, terms)
        smooth = (np.sign(rays.magnification) * rays.x).sum(axis=1) - at.beta + excess
        error += miss_of_terms / np.abs(per_beta).min(axis=(1, 2)) * (1 + _OSCILLATING / slowest)
        error += _SECOND_ORDER * miss * miss * track.scale
    else:
        smooth = (np.abs(waves) ** 2).sum(axis=1)
        error = miss_of_terms / slowest + _SECOND_ORDER * miss * miss
    value, of_smooth = _smooth_mean(smooth)
    pairs, of_pairs = _oscillating_means(terms, phases, rates)
    return value + pairs.sum(axis=1), error + of_smooth + of_pairs.sum(axis=1)


def _flux_at_fold(track: Track, rays: Rays, fold: Fold, terms: ComplexArray) -> tuple[Any, Any]:
    """Corrects the fold's own term in place. Returns its smooth excess, and the error of both."""
    paths, (smooth, factor) = np.arange(len(terms)), fold.flux_factors()
    first, second = rays.take((paths, fold.first)), rays.take((paths, fold.second))
    fluxes = np.abs(first.magnification), np.abs(second.magnification)
    term = (
        2 * np.sqrt(fluxes[0] * fluxes[1]) * np.exp(1j * (second.phase - first.phase - np.pi / 2))
    )
    term /= 1j * (second.per_beta - first.per_beta)
    j, k = np.triu_indices(rays.x.shape[1], 1)
    for one, other, own in ((k, j, term * factor), (j, k, np.conj(term * factor))):
        path, pair = np.nonzero((other == fold.first[:, None]) & (one == fold.second[:, None]))
        terms[path, pair] = np.conj(own[path])
    excess = (first.x - second.x) * (smooth - 1)
    # The corrections are those of a symmetric fold, and are off by the square of its asymmetry.
    asymmetry = ((first.x - second.x) / track.scale) ** 2 + np.log(fluxes[0] / fluxes[1]) ** 2
    error = (np.abs(excess) + np.abs(term * (factor - 1))) * np.minimum(asymmetry, 1)
    return excess, error.max(axis=1)


def _smooth_mean(values: RealArray) -> tuple[RealArray, RealArray]:
    mean = values @ _rule(NODES)[1]
    return mean, np.abs(mean - values[:, ::2] @ _rule(NODES // 2 + 1)[1])


def _oscillating_means(terms: ComplexArray, phases: RealArray, rates: RealArray) -> tuple[Any, Any]:
    """The means of the real parts of terms with these phases, along the last axis; their errors."""
    fastest = np.abs(rates).max(axis=-1)
    is_slow = fastest < _SLOW
    is_steady = ~is_slow & (rates * np.sign(rates[..., :1]) > fastest[..., None] / _STEADY).all(-1)
    means = np.zeros((2, *fastest.shape), complex)
    for mean, step in zip(means, (1, 2), strict=True):
        term, phase, rate = (a[..., ::step] for a in (terms, phases, rates))
        mean[is_slow] = term[is_slow] @ _rule(term.shape[-1])[1]
        mean[is_steady] = _levin(term[is_steady], phase[is_steady], rate[is_steady])
    errors = np.where(is_slow | is_steady, np.abs(means[0] - means[1]), np.abs(terms).max(axis=-1))
    return means[0].real, errors


def _levin(terms: ComplexArray, phases: RealArray, rates: RealArray) -> ComplexArray:
    """If p' + i rate p = a, then p exp(i phase) is the integral of a exp(i phase)."""
    turns, derivative = np.exp(1j * phases), _rule(rates.shape[-1])[2]
    matrices = derivative + 1j * rates[:, :, None] * np.eye(len(derivative))
    integral = np.linalg.solve(matrices, (terms / turns)[..., None])[..., 0] * turns
    return np.asarray((integral[:, -1] - integral[:, 0]) / 2)


def _may_skip_a_feature(track: Track, rays: Rays) -> Any:
    """Whether, between two nodes, an image moves so far that it could pass a clump unseen."""
    places = np.stack([rays.x, rays.y], axis=-1)
    outside = np.linalg.norm(places - np.clip(places, *track.corners), axis=-1)
    allowed = track.scale + np.minimum(outside[..., 1:], outside[..., :-1])
    return (np.linalg.norm(np.diff(places, axis=-2), axis=-1) > allowed / 2).any(axis=(1, 2))


@cache
def _rule(size: int) -> tuple[RealArray, RealArray, Any]:
    """Chebyshev's points, with the ends; the weights of a mean; the matrix of the derivative."""
    t = chebyshev.chebpts2(size)
    cardinal = np.linalg.inv(chebyshev.chebvander(t, size - 1))
    weights = chebyshev.chebval(1.0, chebyshev.chebint(cardinal, lbnd=-1)) / 2
    return t, np.asarray(weights), np.asarray(chebyshev.chebval(t, chebyshev.chebder(cardinal))).T


@cache
def _roughness() -> RealArray:
    """Takes values at the nodes to their last Chebyshev coefficients, scaled like a spike."""
    return np.asarray(
        NODES * np.linalg.inv(chebyshev.chebvander(_rule(NODES)[0], NODES - 1))[-3:].T
    )
