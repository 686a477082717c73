"""The field along the track, and the intensity that a telescope records of it."""

from __future__ import annotations

from typing import Any

import numpy as np

import lefschetz as lf

from .._accuracy import Shortfall, held_shortfalls, warn
from .._arguments import RealArray
from .._lens import Lens
from .._options import Keywords, checked_options
from .._progress import progress_bar
from ._settings import Settings

# No telescope tells more, and every further digit has fainter fringes to resolve.
_TIGHTEST_AVERAGE = 1e-6
# The points that a pixel may take on average. The first bounds a call on a line at some minutes.
_MOST_POINTS = 4e9
_LEAST_POINTS_A_PIXEL = 2e3
_CHANNELS_AT_A_TIME = 4
_ROWS_AT_A_TIME = 32


def field_at(
    lens: Lens, settings: Settings, frequencies: Any, beta: Any, beta_y: Any, options: Keywords
) -> Any:
    """E on a line, or if the settings have an impact, in the plane. The arrays broadcast."""
    kappa, nu = settings.kappa_and_nu(frequencies)
    if settings.impact is None:
        return lf.field_1d(lens, kappa=kappa, beta=beta, nu=nu, **options)
    return lf.field_2d(lens, kappa=kappa, beta_x=beta, beta_y=beta_y, nu=nu, **options)


def squared_modulus(field: Any) -> Any:
    return field.real * field.real + field.imag * field.imag


def averaged_intensity(
    frequencies: RealArray,
    *,
    times: RealArray,
    lens: Lens,
    settings: Settings,
    options: Keywords,
    channels: int,
) -> RealArray:
    """|E|^2 averaged over each channel and sample, and over the source.

    The averages nest: the outermost, over frequency, sees only the fringes that the others leave.
    `frequencies` may be a part of the spectrum's `channels`, and then gets a part of the budget.
    """
    from ._averaging import Windows

    chosen = checked_options(options)
    tol = max(chosen.tol, _TIGHTEST_AVERAGE)
    inner: Keywords = {**options, "tol": tol / 10, "progress": False}
    speed = settings.beta_per_second
    # Each average returns the finer of two rules that agree, whose own error is far smaller.
    along = Windows(speed * times, abs(speed) * settings.sample_time, settings.blur, tol / 3)
    blur_across = 0 if settings.impact is None else settings.blur
    across = Windows(np.array([settings.beta_y]), 0, blur_across, tol / 3)

    def over_track(frequency: RealArray, beta_y: RealArray, each: float) -> tuple[RealArray, float]:
        """Indexed by the pair of frequency and beta_y, and by the time."""
        rows = np.broadcast_arrays(frequency[:, None], beta_y)
        results = []
        for start in range(0, rows[0].size, _ROWS_AT_A_TIME):
            f, y = (row.reshape(-1, 1)[start : start + _ROWS_AT_A_TIME] for row in rows)

            def intensity(beta: RealArray, _: float, f: Any = f, y: Any = y) -> tuple[Any, float]:
                return squared_modulus(field_at(lens, settings, f, beta, y, inner)), 0.0

            results.append(along.average(intensity, each))
        return np.concatenate([values for values, _ in results]), max(e for _, e in results)

    def over_source(frequency: RealArray, budget: float) -> tuple[RealArray, float]:
        """Indexed by the time and the frequency."""

        def on_tracks(beta_y: RealArray, each: float) -> tuple[RealArray, float]:
            values, error = over_track(frequency, beta_y, each)
            values = values.reshape(frequency.size, beta_y.size, times.size)
            return values.transpose(2, 0, 1).reshape(-1, beta_y.size), error

        values, error = across.average(on_tracks, budget)
        return values.reshape(times.size, frequency.size), error

    budget = max(_MOST_POINTS / channels, _LEAST_POINTS_A_PIXEL * times.size)
    intensity, worst = np.empty((frequencies.size, times.size)), 0.0
    band: Windows | None = None
    with progress_bar(chosen.progress) as report, held_shortfalls() as shortfalls:
        for start in range(0, frequencies.size, _CHANNELS_AT_A_TIME):
            part = slice(start, start + _CHANNELS_AT_A_TIME)
            band = Windows(frequencies[part], settings.channel_width, 0, tol / 3, like=band)
            values, error = band.average(over_source, budget * frequencies[part].size)
            intensity[part], worst = values.T, max(worst, error)
            report(part.stop / frequencies.size)
    if worst > tol:
        message = (
            f"The averaged intensity may miss tol = {tol:g}: its relative error may reach "
            f"{worst:.1e}, as the fringes are too many to resolve. Ask for fewer or narrower "
            "channels and samples."
        )
        warn(Shortfall(message, worst))
    if (worst := max((shortfall.worst for shortfall in shortfalls), default=0.0)) > tol:
        message = f"The averaged field may miss tol = {tol:g}: the error may reach {worst:.1e}."
        warn(Shortfall(message, worst))
    return np.maximum(intensity, 0, out=intensity)
