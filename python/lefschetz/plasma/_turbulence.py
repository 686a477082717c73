"""Random screens with a power-law spectrum, and the column that gives them a strength."""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import RealArray, broadcast_shape, positive_number, real_number
from .._base.quantities import require_paired
from .._base.units import radians
from .._lenses.screen import MOST_SAMPLES, Screen
from ._settings import checked, parameters

# The waves of a screen sample its spectrum well, unless the spectrum changes across one cell of k
# this many times faster along one axis than along the other.
_COARSE_CELL = 1.5
_NEAR_PEAK = 32.0  # cells; further out, the centre of a cell gives its mean to 1e-3
# In its smoothest direction, a strip may have this many times the endless structure function.
_ROUGHEST = 2.0


def turbulence(
    shape: int | Sequence[int],
    *,
    spacing: float = 1,
    index: float = 11 / 3,
    inner: float = 0,
    outer: float = math.inf,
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
    outer : float, optional
        The outer scale, in units of `size`: in the power law, k^2 becomes k^2 + 1 / outer^2. Past
        that distance the structure function levels off.
    axial_ratio, angle : float, optional
        In the plane, the scattered image is `axial_ratio` times longer along `angle` (radians from
        x) than across. With u along and v across, r^2 above is axial_ratio u^2 + v^2 / axial_ratio.
        A strip is refused if its ripples are so long and slanting that it cannot hold them.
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
    exponent, inner = _exponent(index), real_number("inner", inner)
    is_endless = isinstance(outer, float) and outer == math.inf
    least = 0.0 if is_endless else spacing / positive_number("outer", outer)
    ratio, angle = positive_number("axial_ratio", axial_ratio), radians("angle", angle)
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
    # Lengths count samples here. Each wave stands for a cell of (2 pi)^d / samples in k.
    power = _power(counts, exponent, min(inner / spacing, 1e100), min(least, 1e100), ratio, angle)
    if ratio != 1:
        _require_room_for_ripples(power, counts, exponent, ratio, angle)
    amplitude = np.sqrt(power * (2 * math.pi) ** len(counts))
    psi = np.fft.irfftn(np.fft.rfftn(noise) * amplitude, counts, range(len(counts)))
    return Screen._restored(psi * spacing ** (exponent / 2), spacing)


def turbulent_dm(
    *,
    size: ArrayLike,
    d_lens: ArrayLike,
    d_source: ArrayLike,
    frequency: ArrayLike,
    index: float = 11 / 3,
    dim: int = 2,
    mb2: ArrayLike | None = None,
    s0: ArrayLike | None = None,
    scattering_time: ArrayLike | None = None,
) -> RealArray:
    """The `dm` (pc/cm^3) at which a screen from `turbulence` scatters as strongly as is given.

    Give one of `mb2`, `s0` and `scattering_time`. They are those of an endless, isotropic screen
    with no inner or outer scale. All arguments but `index` and `dim` broadcast.

    Parameters
    ----------
    size, d_lens, d_source : array_like
        As for `parameters`.
    frequency : array_like
        At which the strength is given (MHz).
    index : float, optional
        As for `turbulence`.
    dim : {1, 2}, optional
        Whether the screen lies on a line or in the plane. Only `mb2` depends on that.
    mb2 : array_like, optional
        The variance of the intensity in Born's approximation, which holds if it is well below 1.
    s0 : array_like, optional
        The diffractive scale on the screen (AU), over which the phase differs by 1 radian rms.
    scattering_time : array_like, optional
        In seconds: r_F^2 / (2 pi f s0^2), with the Fresnel scale r_F = size / sqrt(nu). As `index`
        nears 4, the tail of a pulse falls as exp(-t / scattering_time); on a line, as that over
        sqrt(t).

    Returns
    -------
    float or ndarray

    Examples
    --------
    >>> place = dict(size=0.002, d_lens=0.5, d_source=1, frequency=1400)
    >>> print(f"{lf.plasma.turbulent_dm(**place, s0=0.002):.3g}")
    5.37e-08
    """
    a = _exponent(index)
    if not isinstance(dim, numbers.Integral) or dim not in (1, 2):
        raise ValueError(f"dim must be 1 for a line or 2 for the plane, not {dim!r:.30}.")
    measures = {"mb2": mb2, "s0": s0, "scattering_time": scattering_time}
    given = {name: checked(name, value) for name, value in measures.items() if value is not None}
    if len(given) != 1:
        raise TypeError(f"Give one of mb2, s0 and scattering_time, not {len(given)} of them.")
    place = {"size": size, "d_lens": d_lens, "d_source": d_source, "frequency": frequency}
    require_paired({**place, **measures})
    kappa, nu = parameters(dm=1, **place)
    broadcast_shape({"size, the distances and frequency": nu} | given)
    # The phase has the structure function (kappa nu)^2 (r / size)^a, which is (r / s0)^a.
    if mb2 is not None:
        # The variance is the integral of 4 P(k) sin^2(k^2 / 2 nu) times (kappa nu)^2.
        half = math.gamma(1 + a / 2)
        born = math.cos(math.pi * a / 4) * (2**a * half if dim == 2 else math.gamma(1 + a) / half)
        squared = given["mb2"] * nu ** (a / 2) / born
    elif s0 is not None:
        squared = (checked("size", size) / given["s0"]) ** a
    else:
        hertz = 1e6 * checked("frequency", frequency)
        squared = (2 * math.pi * hertz * given["scattering_time"] * nu) ** (a / 2)
    dm: RealArray = np.sqrt(squared) / (kappa * nu)
    return dm


def _exponent(index: float) -> float:
    """That of the structure function."""
    index = real_number("index", index)
    if not 2 < index < 4:
        raise ValueError(
            f"index must lie between 2 and 4, but it is {index:g}. It is that of the spectrum, "
            "11/3 for Kolmogorov's; the structure function has the exponent index - 2."
        )
    return index - 2


def _power(
    counts: tuple[int, ...], a: float, inner: float, least: float, ratio: float, angle: float
) -> RealArray:
    """P, for which 2 * integral of P (1 - cos k.r) dk is r^a; it is level below k = `least`."""
    kx = 2 * math.pi * np.fft.rfftfreq(counts[-1])
    ky = 2 * math.pi * np.fft.fftfreq(counts[0])[:, None] if len(counts) == 2 else np.zeros(1)
    with np.errstate(divide="ignore", invalid="ignore"):  # at k = 0
        if len(counts) == 1:
            power = _on_line(kx * kx + least * least, a)
        else:
            power = _in_plane(kx, ky, counts, a, least, ratio, angle)
    power.flat[0] = 0  # the mean
    return np.asarray(power * np.exp(-(kx * kx + ky * ky) * inner * inner))


def _on_line(k_squared: RealArray, a: float) -> RealArray:
    scale = math.gamma(1 + a) * math.sin(math.pi * a / 2) / (2 * math.pi)
    return np.asarray(scale * k_squared ** (-(a + 1) / 2))


def _in_plane(
    kx: RealArray,
    ky: RealArray,
    counts: tuple[int, ...],
    a: float,
    least: float,
    ratio: float,
    angle: float,
) -> RealArray:
    """The power at the centre of each cell of k; or across a narrow screen, its mean over the cell.

    The long waves of a strip lie in a peak that is far narrower than a cell. Its height would
    overstate them many times.
    """
    cosine, sine = math.cos(angle), math.sin(angle)
    xx, yy = cosine**2 / ratio + sine**2 * ratio, sine**2 / ratio + cosine**2 * ratio
    xy = cosine * sine * (1 / ratio - ratio)
    rows, columns = counts
    if yy * columns / rows >= xx * rows / columns:
        along, across, steepness, cell, coarseness = kx, ky, yy, 2 * math.pi / rows, columns / rows
    else:
        along, across, steepness, cell, coarseness = (
            ky,
            kx,
            xx,
            2 * math.pi / columns,
            rows / columns,
        )
    # The stretched k^2 is steepness * offset^2 + floor, since xx yy - xy^2 = 1.
    offset, floor = across + xy / steepness * along, along * along / steepness + least * least
    scale = a * 2**a * math.gamma(1 + a / 2) / (4 * math.pi * math.gamma(1 - a / 2))
    squared = steepness * offset * offset + floor
    power: RealArray = scale * squared ** (-a / 2 - 1)
    if steepness * coarseness > _COARSE_CELL:
        from scipy.special import stdtr  # SciPy is slow to load

        # Across the strip, the power has the form of Student's distribution. Its whole is the
        # power on a line.
        near = (squared < steepness * (_NEAR_PEAK * cell) ** 2) & (floor > 0)
        offset, floor = (np.broadcast_to(x, near.shape)[near] for x in (np.abs(offset), floor))
        width = np.sqrt(floor / (steepness * (a + 1)))
        share = stdtr(a + 1, (cell / 2 - offset) / width) - stdtr(
            a + 1, (-cell / 2 - offset) / width
        )
        mean = _on_line(floor, a) * share / (cell * math.sqrt(steepness))
        # On a square, to raise a wave beside a slanting peak would roughen the smooth direction.
        power[near] = mean if coarseness > _COARSE_CELL else np.minimum(mean, power[near])
    return power


def _require_room_for_ripples(
    power: RealArray, counts: tuple[int, ...], a: float, ratio: float, angle: float
) -> None:
    """Refuses a screen that is too rough along the crests of its ripples.

    A slanting crest that leaves a strip comes back at the other edge, further along. So no periodic
    strip is both as smooth along the crests as an endless screen, and as rough along its length.
    """
    crest = angle + math.pi / 2 * (ratio > 1)
    steps = np.arange(1, max(counts))
    y, x = (np.rint(steps * part).astype(int) for part in (math.sin(crest), math.cos(crest)))
    is_inside = (2 * np.abs(y) <= counts[0]) & (2 * np.abs(x) <= counts[1])
    x, y = x[is_inside], y[is_inside]
    covariance = np.fft.irfft2(power, counts) * (2 * math.pi) ** 2
    turned = (x + 1j * y) * np.exp(-1j * angle)
    endless = (ratio * turned.real**2 + turned.imag**2 / ratio) ** (a / 2)
    excess = (2 * (covariance[0, 0] - covariance[y, x]) / endless).max(initial=0)
    if excess > _ROUGHEST:
        raise ValueError(
            f"A periodic strip of {counts} cannot hold the slanting ripples of axial_ratio = "
            f"{ratio:g} at angle = {angle:g}: along them it would be {excess:.1f} times too rough. "
            "Draw a square screen, or let angle lie along the strip or across it."
        )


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
