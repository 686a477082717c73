"""The ways in which a spectrum's grid misleads: aliased fringes, and a screen that repeats.

A notice must cost far less than its spectrum. So it looks at the images of a small share of the
pixels, or where there are no images to list, at the field that is there already.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._base.arguments import RealArray
from .._base.quantities import is_lazy
from .._lenses.lens import Lens
from .._lenses.screen import screens_in
from .._sightline.geometry import AU_A_UAS
from ._images import Images, Passage
from ._pixels import Pixels
from ._settings import UNITS, Averages

# The aliased ones of "frequencies" and "times", each with its finest period if that is known.
Aliased = dict[str, float | None]

AVERAGES = {"frequencies": "channel_width", "times": "sample_time"}  # along each axis
_FAINT_FRINGE = 0.01  # fringes that change the intensity by less are not worth a notice
# Images are sought at this share of the pixels, in so many channels, and within these limits.
_SHARE_OF_PIXELS, _CHANNELS = 1 / 32, 3
_FEWEST_PROBES, _MOST_PROBES = 48, 4096
_MOST_PROBES_TIMES_PARTS = 5000  # each part of a lens makes its own images
# Neighbouring pixels differ, in the mean square, by this many variances if the fringes turn by a
# quarter of a cycle between them in the rms. Those twice as fast then have under two samples each.
_ALIASED_DIFFERENCE = 1.4
_FEWEST_VALUES = 4  # along an axis; with fewer, a mere slope would pass for fringes
_MOST_PIXELS = 1 << 16  # that are compared with their neighbours

_FINER, _LONGER = "fringes are finer than the grid", "track is longer than the period"
_LABELS = {_FINER: f"aliased: {_FINER}", _LONGER: f"the screen repeats: the {_LONGER}"}


def labels_of(notice: str | None) -> list[str]:
    """A few words for each sentence of a notice, for a picture."""
    return [label for words, label in _LABELS.items() if words in (notice or "")]


def repetition(lens: Lens, beta: RealArray, name: str) -> Iterator[str]:
    """A sentence if the track `beta` crosses more than one period of a screen."""
    periods = [
        float(np.ptp(beta)) * abs(slope) / (count * screen.spacing)
        for screen, part in screens_in(lens)
        for count, slope in zip(screen.samples.shape[::-1], part.matrix[::2], strict=False)
        if count > 1
    ]
    if (most := max(periods, default=0.0)) > 1 + 1e-9:
        yield (
            f"The {_LONGER} of {name}, by a factor of {most:.3g}, so the screen repeats. "
            "Give it more samples along the track."
        )


def aliasing(axes: Aliased) -> Iterator[str]:
    """A sentence if any axes are aliased."""
    if not axes:
        return
    finest = " and ".join(f"{period:.3g} {UNITS[name]}" for name, period in axes.items() if period)
    where = f", down to {finest}" if finest else f" of {' and '.join(axes)}"
    cure = f", or average with {' and '.join(map(AVERAGES.__getitem__, axes))}"
    yield f"The {_FINER}{where}, so the intensity is aliased. Refine the grid{cure}."


def axes_aliased_in(intensity: Any, frequencies: RealArray, times: RealArray) -> Aliased:
    """The axes along which neighbouring pixels have little in common."""
    if is_lazy(intensity):
        return {}
    # Scattering is strongest at the lowest frequencies.
    rows = np.argsort(frequencies)[: max(_FEWEST_VALUES, _MOST_PIXELS // times.size)]
    values = Pixels(frequencies[rows], times, intensity[rows]).ascending().intensity
    axes: Aliased = {}
    for name, along in zip(AVERAGES, (values, values.T), strict=True):
        if len(along) < 2 or not along.count():
            continue
        is_short = len(along) < _FEWEST_VALUES
        changes = along - along.mean(axis=1 if is_short else None, keepdims=True)
        variance, steps = changes.var(), np.ma.compressed(changes[1:] - changes[:-1])
        if (
            variance > _FAINT_FRINGE**2
            and steps @ steps > _ALIASED_DIFFERENCE * variance * steps.size
        ):
            axes[name] = None
    return axes


def axes_aliased_by_images(
    passage: Passage, averages: Averages, frequencies: RealArray, times: RealArray
) -> Aliased:
    """Each pair of images makes one set of fringes."""
    sheet, lens = passage.sheet, passage.sheet.lens
    probes = np.clip(_SHARE_OF_PIXELS * frequencies.size * times.size, _FEWEST_PROBES, _MOST_PROBES)
    probes = max(int(min(probes, _MOST_PROBES_TIMES_PARTS / len(lens._components))), _CHANNELS)
    f, f_step = _spread(frequencies, max(_CHANNELS, probes // times.size))
    t, t_step = _spread(times, probes // f.size)
    source, images = passage.images(np.repeat(f, t.size), np.tile(t, f.size))
    with np.errstate(all="ignore"):  # a magnification is infinite on a caustic
        first, second = _pairs(source, images)
        row, column = np.divmod(source[first], t.size)
        x, y, _, delay, doppler = (np.abs(values[first] - values[second]) for values in images)
        rate = 1e-3 * doppler  # in Hz
        # The radians by which a fringe turns across the source's standard deviation.
        blurred = f[row] * np.hypot(x, y) / sheet.size * sheet.unit * AU_A_UAS
        blurred *= np.min(averages.source_size)
        depth = 2 * np.sqrt(np.abs(images.magnification[first] * images.magnification[second]))
        depth *= np.exp(-blurred * blurred / 2)
        depth /= np.maximum(1, np.pi * delay * averages.channel_width)
        depth /= np.maximum(1, np.pi * rate * averages.sample_time)
    axes: Aliased = {}
    for name, cycles, step in (
        ("frequencies", delay, f_step[row]),
        ("times", rate, t_step[column]),
    ):
        if (aliased := (depth > _FAINT_FRINGE) & (cycles * step > 0.5)).any():
            axes[name] = 1 / cycles[aliased].max()
    return axes


def _spread(axis: RealArray, most: int) -> tuple[RealArray, RealArray]:
    """Some values from end to end of the axis, and the step from each to its nearer neighbour."""
    values = np.unique(axis)
    gaps = np.diff(values) if values.size > 1 else np.zeros(1)
    steps = np.minimum(np.r_[gaps[0], gaps], np.r_[gaps, gaps[-1]])
    chosen = np.linspace(0, values.size - 1, min(most, values.size)).round().astype(np.intp)
    return values[chosen], steps[chosen]


def _pairs(source: Any, images: Images) -> tuple[Any, Any]:
    """The indices of the pairs that make the deepest and the finest fringes of each source.

    All pairs would cost as the square of the images. Each image is paired only with its neighbour,
    with the brightest, and with the extremes in delay and in Doppler frequency.
    """

    def largest(values: RealArray) -> Any:
        """For each image, that of its source which has the largest value."""
        order = np.lexsort((np.nan_to_num(values, nan=-np.inf), source))
        return order[np.searchsorted(source[order], source, "right") - 1]

    flux, order = np.abs(images.magnification), np.lexsort((images.x, source))
    partners = [largest(flux), order[np.argsort(order) - 1]]
    is_seen = 2 * np.sqrt(flux * flux[partners[0]]) > _FAINT_FRINGE
    for values in (images.group_delay, images.doppler):
        partners += [largest(np.where(is_seen, sign * values, np.nan)) for sign in (1, -1)]
    first, second = np.tile(np.arange(source.size), len(partners)), np.concatenate(partners)
    is_pair = source[first] == source[second]
    return first[is_pair], second[is_pair]
