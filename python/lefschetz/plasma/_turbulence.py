"""Random screens with a power-law spectrum."""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.arguments import RealArray, positive_number, real_number
from .._base.units import radians
from .._lenses.screen import MOST_SAMPLES, Screen


def turbulence(
    shape: int | Sequence[int],
    *,
    spacing: float = 1,
    index: float = 11 / 3,
    inner: float = 0,
    axial_ratio: float = 1,
    angle: float = 0,
    seed: Any = None,
) -> Screen:
    """A random, periodic screen whose spectrum is a power law.

    An endless screen would have the structure function mean((psi(x + r) - psi(x))^2) =
    r^(index - 2). So `dm` is the rms difference of the column over the length `size`. A finite one
    lacks the waves longer than itself and shorter than two samples, and falls below that.

    Parameters
    ----------
    shape : int or (int, int)
        The samples on a line, or the rows and the columns in the plane.
    spacing : float, optional
        The distance between them, in units of `size`.
    index : float, optional
        That of the spectrum of the electron density, between 2 and 4. Kolmogorov's is 11/3.
    inner : float, optional
        The inner scale, in units of `size`: the power at k is damped by exp(-(k inner)^2).
    axial_ratio, angle : float, optional
        In the plane, the scattered image is `axial_ratio` times longer along `angle` (radians from
        x) than across. With u along and v across, r^2 above is axial_ratio u^2 + v^2 / axial_ratio.
    seed : int or numpy.random.Generator, optional
        The same seed gives the same screen.

    Returns
    -------
    Screen

    Examples
    --------
    >>> screen = lf.plasma.turbulence(65536, index=3, seed=1)
    >>> psi = screen.samples
    >>> print(np.mean((psi[16:] - psi[:-16]) ** 2).round(-1), screen)
    20.0 <Screen of 65536 samples, spacing 1>
    """
    counts, spacing = _checked_shape(shape), positive_number("spacing", spacing)
    index, inner = real_number("index", index), real_number("inner", inner)
    ratio, angle = positive_number("axial_ratio", axial_ratio), radians("angle", angle)
    if not 2 < index < 4:
        raise ValueError(
            f"index must lie between 2 and 4, but it is {index:g}. It is that of the spectrum, "
            "11/3 for Kolmogorov's; the structure function has the exponent index - 2."
        )
    if inner < 0:
        raise ValueError(f"inner must not be negative, but it is {inner:g}.")
    if len(counts) == 1 and (ratio != 1 or angle):
        raise ValueError("axial_ratio and angle need a screen in the plane, of (rows, columns).")
    try:
        noise = np.random.default_rng(seed).standard_normal(counts)
    except (TypeError, ValueError):
        raise ValueError(
            f"seed must be a whole number from 0, or a Generator, not {seed!r:.60}."
        ) from None
    exponent = index - 2
    # Lengths count samples here. Each wave stands for a cell of (2 pi)^d / samples in k.
    power = _power(counts, exponent, inner / spacing, ratio, angle) * (2 * math.pi) ** len(counts)
    psi = np.fft.irfftn(np.fft.rfftn(noise) * np.sqrt(power), counts, range(len(counts)))
    return Screen(psi * spacing ** (exponent / 2), spacing)


def _power(
    counts: tuple[int, ...], exponent: float, inner: float, ratio: float, angle: float
) -> RealArray:
    """P(k), for which 2 * integral of P (1 - cos k.r) dk is r^exponent. The mean has none."""
    kx = 2 * math.pi * np.fft.rfftfreq(counts[-1])
    if len(counts) == 1:
        squared = stretched = kx * kx
        scale = math.gamma(1 + exponent) * math.sin(math.pi * exponent / 2) / (2 * math.pi)
    else:
        ky = 2 * math.pi * np.fft.fftfreq(counts[0])[:, None]
        along = kx * math.cos(angle) + ky * math.sin(angle)
        across = ky * math.cos(angle) - kx * math.sin(angle)
        squared, stretched = kx * kx + ky * ky, along * along / ratio + across * across * ratio
        scale = exponent * 2**exponent * math.gamma(1 + exponent / 2)
        scale /= 4 * math.pi * math.gamma(1 - exponent / 2)
    law = np.where(squared > 0, stretched, np.inf) ** (-(exponent + len(counts)) / 2)
    return np.asarray(scale * law * np.exp(-squared * min(inner, 1e100) ** 2))


def _checked_shape(shape: Any) -> tuple[int, ...]:
    counts = tuple(shape) if np.iterable(shape) else (shape,)
    if len(counts) not in (1, 2) or not all(isinstance(n, numbers.Integral) for n in counts):
        raise TypeError(f"shape must be a whole number, or two of them, not {shape!r:.60}.")
    counts = tuple(map(int, counts))
    if min(counts) < 1:
        raise ValueError(f"shape is {counts}, so the screen would be empty.")
    if math.prod(counts) > MOST_SAMPLES:
        raise ValueError(
            f"shape is {counts}, which is too large: the limit is {MOST_SAMPLES:,} samples."
        )
    return counts
