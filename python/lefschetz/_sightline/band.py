"""Interpolates a field along the frequency, where each frequency is costly and the fringes few."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._base.arguments import ComplexArray, RealArray

NODE_SHARE = 0.03  # of tol, for the field at the nodes
_FIRST_INTERVALS, _MOST_INTERVALS = 12, 1536
_LEAST_GAIN = 3  # frequencies for each node; speed only
_LEBESGUE = 6.0  # bounds the factor by which so many nodes magnify their errors

# Gives the field and its error, with a row for each frequency.
Field = Callable[[RealArray], tuple[ComplexArray, RealArray]]


def interpolated(field: Field, f: RealArray, tol: float) -> tuple[ComplexArray, RealArray] | None:
    """The field and its error at the frequencies `f`; or None, if that needs too many nodes.

    The Chebyshev points in ln f are doubled until the old ones predict the new.
    """
    from scipy.interpolate import BarycentricInterpolator

    def points(count: int) -> RealArray:
        return np.asarray(np.sin(np.pi / 2 * np.arange(count + 1) / count) ** 2)

    def through(values: ComplexArray, x: RealArray) -> ComplexArray:
        weights = (-1.0) ** np.arange(len(values))
        weights[[0, -1]] /= 2
        polynomial = BarycentricInterpolator(points(len(values) - 1), values, wi=weights)
        return np.concatenate([polynomial(some) for some in np.array_split(x, x.size // 1024 + 1)])

    low, count, most = f.min(), _FIRST_INTERVALS, min(f.size // _LEAST_GAIN, _MOST_INTERVALS)
    if 2 * count > most or not (span := np.log(f.max() / low)):
        return None
    values, errors = field(low * np.exp(span * points(count)))
    noise = errors.max(axis=0)
    while (count := 2 * count) <= most and (_LEBESGUE * noise <= tol).all():
        between = points(count)[1::2]
        new, errors = field(low * np.exp(span * between))
        miss, noise = (
            np.abs(through(values, between) - new).max(axis=0),
            np.maximum(noise, errors.max(axis=0)),
        )
        values = np.insert(values, np.arange(1, len(values)), new, axis=0)
        if ((error := 2 * miss + _LEBESGUE * noise) <= tol).all():
            return through(values, np.log(f / low) / span), np.broadcast_to(
                error, (f.size, error.size)
            )
    return None
