"""The real images along the track: when they arrive, and how fine their fringes are."""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._base.arguments import RealArray
from .._lenses.lens import Lens
from .._lenses.screen import has_screen
from ._probes import FAINT_FRINGE, PROBE_OPTIONS, aliased_periods
from ._rays import find_rays
from ._settings import UNITS, Settings
from ._track import field_at

_AVERAGES = {"frequencies": "channel_width", "times": "sample_time"}  # along each axis
# At most so many channels and samples are searched for images.
_PROBES_ON_LINE = (16, 4096)
_PROBES_IN_PLANE = (4, 256)


class Images(NamedTuple):
    """The real images, from `DynamicSpectrum.images`: arrays with one entry for each.

    Attributes
    ----------
    x, y : ndarray
        The place in the lens plane (AU); y is 0 for a lens on a line.
    magnification : ndarray
        Negative for a mirrored image; the flux is its modulus.
    group_delay : ndarray
        How much later than without the lens a pulse arrives (microseconds).
    doppler : ndarray
        The rate at which the image's phase lag grows (mHz).

    Examples
    --------
    >>> import lefschetz as lf
    >>> clump = dict(dm=5e-6, size=0.02, d_lens=0.5, d_source=1, velocity=50)
    >>> spectrum = lf.plasma.dynamic_spectrum(lf.Gaussian(), **clump, frequencies=800, times=0)
    >>> spectrum.images(frequency=800, time=2.5e5).magnification.size
    3
    """

    x: RealArray
    y: RealArray
    magnification: RealArray
    group_delay: RealArray
    doppler: RealArray

    def __repr__(self) -> str:
        short = partial(np.array2string, precision=4, threshold=6, max_line_width=200)
        lines = (f"{name}={short(column)}" for name, column in self._asdict().items())
        return "Images(" + ",\n       ".join(lines) + ")"


def images_of(lens: Lens, settings: Settings, frequency: float, time: float) -> Images:
    """The images at one frequency and time, in order of arrival."""
    _, images = _find(lens, settings, np.array([frequency]), np.array([time]))
    if np.isnan(images.group_delay).any():
        raise RuntimeError("The images cannot be told apart here; try a slightly different time.")
    return Images._make(column[np.argsort(images.group_delay)] for column in images)


def fringe_notice(
    lens: Lens, settings: Settings, frequencies: RealArray, times: RealArray
) -> str | None:
    """A sentence if the grid aliases any fringes. Each pair of images makes one set of them."""
    if settings.channel_width and settings.sample_time:
        return None
    if has_screen(lens):
        return aliasing_sentence(_periods_behind_screen(lens, settings, frequencies, times))
    most = _PROBES_ON_LINE if settings.impact is None else _PROBES_IN_PLANE
    (f, f_step), (t, t_step) = map(_probes, (frequencies, times), most)
    source, images = _find(lens, settings, np.repeat(f, t.size), np.tile(t, f.size))
    first, second = _pairs(source)
    row, column = np.divmod(source[first], t.size)
    x, y, _, delay, doppler = (np.abs(values[first] - values[second]) for values in images)
    rate = 1e-3 * doppler  # in Hz
    blurred = settings.kappa_and_nu(f)[1][row] * np.hypot(x, y) / settings.size * settings.blur
    with np.errstate(all="ignore"):  # a magnification is infinite on a caustic
        depth = 2 * np.sqrt(np.abs(images.magnification[first] * images.magnification[second]))
        depth *= np.exp(-blurred * blurred / 2)
        depth /= np.maximum(1, np.pi * delay * settings.channel_width)
        depth /= np.maximum(1, np.pi * rate * settings.sample_time)
    axes = {"frequencies": (delay, f_step[row]), "times": (rate, t_step[column])}
    periods = {}
    for name, (cycles, step) in axes.items():
        aliased = (depth > FAINT_FRINGE) & (cycles * step > 0.5)
        if aliased.any() and not getattr(settings, _AVERAGES[name]):
            periods[name] = 1 / cycles[aliased].max()
    return aliasing_sentence(periods)


def aliasing_sentence(periods: dict[str, float], *, can_average: bool = True) -> str | None:
    """The notice for fringes of these periods along "frequencies" and "times", if there are any."""
    if not periods:
        return None
    finest = " and ".join(f"{period:.3g} {UNITS[name]}" for name, period in periods.items())
    cure = f", or average with {' and '.join(map(_AVERAGES.__getitem__, periods))}" * can_average
    return (
        f"The fringes are finer than the grid, down to {finest}, so the intensity is aliased. "
        f"Refine the grid{cure}."
    )


def _periods_behind_screen(
    lens: Lens, settings: Settings, frequencies: RealArray, times: RealArray
) -> dict[str, float]:
    def field(f: RealArray, t: RealArray) -> Any:
        beta = settings.beta_per_second * t
        return field_at(lens, settings, f, beta, settings.beta_y, PROBE_OPTIONS)

    periods = aliased_periods(field, frequencies, times)
    if settings.blur > abs(settings.beta_per_second) * periods.get("times", np.inf) / 2:
        return {}
    return {
        name: value for name, value in periods.items() if not getattr(settings, _AVERAGES[name])
    }


def _find(
    lens: Lens, settings: Settings, frequency: RealArray, time: RealArray
) -> tuple[Any, Images]:
    """The images at each pair of frequency and time, with the index of that pair."""
    rays = find_rays(lens, settings, frequency, settings.beta_per_second * time)
    delay = rays.per_mhz / (2 * np.pi)
    doppler = 1e3 * rays.per_beta * settings.beta_per_second / (2 * np.pi)  # in mHz
    x, y = rays.x * settings.size, rays.y * settings.size
    return rays.source, Images(x, y, rays.magnification, delay, doppler)


def _probes(axis: RealArray, most: int) -> tuple[RealArray, RealArray]:
    """Some values from end to end of the axis, and its step at each."""
    values = np.unique(axis)
    steps = np.gradient(values) if values.size > 1 else np.zeros(1)
    chosen = np.linspace(0, values.size - 1, min(most, values.size)).round().astype(np.intp)
    return values[chosen], steps[chosen]


def _pairs(source: Any) -> tuple[Any, Any]:
    """The indices of every two images that have the same source."""
    order = np.argsort(source)
    pairs = [np.empty((2, 0), np.intp)]
    for gap in range(1, np.bincount(source, minlength=1).max()):
        both = np.array([order[:-gap], order[gap:]])
        pairs.append(both[:, source[both[0]] == source[both[1]]])
    first, second = np.concatenate(pairs, axis=1)
    return first, second
