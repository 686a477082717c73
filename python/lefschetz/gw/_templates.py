"""Templates for a sampler: conj(F) of what arrives within a segment of data.

Frequencies 1 / T apart cannot tell a delay t from t + T, so a late echo would wrap round, and pass
for that of a lighter lens. F is then sampled so finely that nothing wraps into the segment, and
its Fourier transform is cut off at the segment's ends. That keeps all diffraction.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._base.arguments import ComplexArray, RealArray, real_number
from .._base.notices import warn_at_caller
from .._calls.options import Keywords
from .._lenses.lens import Lens, checked_lens
from ._amplification import factor_from_zero
from ._arrivals import arrivals, default_zero, images_that_count
from ._strain import seconds_per_phase
from ._time_zero import far_shape, part_centres

FAINTEST_ECHO = 1e-3  # images below this relative amplitude may wrap round

# In segments from time zero: an echo is whole up to the first, and gone from the second. It fades
# in between, so that the template is continuous in the mass.
_WHOLE, _GONE = 0.5, 0.6
_FADE = (_GONE - _WHOLE) / 6.4  # the scale of the error function, which leaves 3e-6 at each end
# The cut mixes frequencies this many steps 1 / T apart, with a weight of exp(-16).
_MIXED_STEPS = 4 / (math.pi * _FADE)
# Up to the first of these refinements of the step, all echoes fit into the longer segment. Later
# ones are left to wrap, with a refinement up to the second that lands them outside the cut.
_ALL_FIT, _FINEST = 16, 64
_GHOST_MARGIN = 1.25  # for the waves that are no images, as just outside a caustic
_OVERSAMPLING = 8  # with it, a spline of degree 5 interpolates between the steps to 1e-8
# A relative error e of the waveform moves ln L by up to e SNR^2: by 0.4 at an SNR of 20.
_BINNING_ERROR = 1e-3


class Template:
    """One lens, of a redshifted `mass`, with the source at (`y`, 0). The `segment` is in seconds.

    Where there is no wave, as behind a critical shear, the factor is NaN.
    """

    def __init__(self, lens: Lens, mass: Any, y: Any, segment: float, options: Keywords) -> None:
        self._lens, self._segment, self._options = checked_lens(lens), segment, options
        self._scale = real_number("lens_mass", seconds_per_phase(mass))
        self._source = np.array(real_number("lens_y", y)), np.zeros(())
        self.zero = math.nan
        # In seconds from time zero, which lies between them.
        self.first_image = self.last_image = 0.0
        if lens._is_periodic or not far_shape(lens).is_critical:
            found = arrivals(lens, *self._source, FAINTEST_ECHO)
            self.zero = float(default_zero(lens, found) if lens._is_periodic else found.zero)
            self.first_image = float(np.fmin(0, self._seconds(found.first)))
            self.last_image = float(np.fmax(0, self._seconds(found.last)))

    def factor(self, hertz: RealArray, is_needed: Any = True) -> ComplexArray:
        """conj(F). It is 1 where the factor is not needed."""
        factor, is_needed = np.ones(hertz.shape, complex), np.broadcast_to(is_needed, hertz.shape)
        if math.isnan(self.zero):
            return np.full(hertz.shape, np.nan, complex)
        if is_needed.any():
            refinement, at = self._refinement(), hertz[is_needed]
            factor[is_needed] = self._whole(at) if refinement == 1 else self._cut(at, refinement)
        return factor

    def has_wide_bins(self, grid: RealArray, edges: RealArray, size: Any, at_edges: Any) -> bool:
        """Whether, and with a warning that, F is not linear within the bins of relative binning.

        That likelihood interpolates the ratio of a waveform to the fiducial one between the edges,
        at which the strain has the modulus `size`.
        """
        widths = np.diff(edges)
        weights = widths * np.minimum(size[:-1], size[1:])
        if not weights.any():
            return False
        inside = grid[np.searchsorted(grid, edges[:-1] + widths / 2).clip(max=grid.size - 1)]
        deviation = np.abs(self.factor(inside) - np.interp(inside, edges, at_edges))
        error = np.dot(weights, deviation) / np.dot(weights, np.abs(at_edges[1:]))
        if error > _BINNING_ERROR:
            warn_at_caller(
                "The bins of relative binning are too wide for the fringes of this lens: between "
                f"their edges the waveform is off by {error:.1%}, so the likelihood is wrong away "
                "from the fiducial parameters. Lower its epsilon, or use the full likelihood.",
                UserWarning,
            )
        return bool(error > _BINNING_ERROR)

    def _seconds(self, phase: Any) -> Any:
        return (phase - self.zero) * self._scale

    def _whole(self, hertz: RealArray) -> ComplexArray:
        w, zero = hertz * (2 * math.pi * self._scale), np.array(self.zero)
        return np.asarray(
            factor_from_zero(self._lens, w, *self._source, zero, self._options)
        ).conj()

    def _refinement(self) -> int:
        """By what factor the frequency step must shrink, so that nothing wraps into the segment."""
        y = float(self._source[0])
        # The tip of a cone sends a wave even where it has no image.
        tips = [((y - a) ** 2 + b**2) / 2 + psi for a, b, psi in part_centres(self._lens)]
        delays = [self.first_image, self.last_image, *map(self._seconds, tips)]
        furthest = max(map(abs, delays)) / self._segment
        if furthest <= _WHOLE:
            return 1
        if (enough := _GHOST_MARGIN * furthest + _GONE) <= _ALL_FIT:
            return math.ceil(enough)
        images = images_that_count(self._lens, np.array([y]), np.zeros(1), FAINTEST_ECHO)
        late = self._seconds(np.r_[images.phase, tips]) / self._segment
        energies = np.r_[1 / np.maximum(np.abs(images.determinant), 1e-6), np.ones(len(tips))]
        refinements = np.arange(_ALL_FIT, _FINEST + 1)[:, None]
        turns = np.round(late / refinements)
        wrapped = ((turns != 0) & (np.abs(late - turns * refinements) < 1)) @ energies
        return _ALL_FIT + int(np.argmin(np.maximum(wrapped, FAINTEST_ECHO**2)))

    def _cut(self, hertz: RealArray, refinement: int) -> ComplexArray:
        from scipy import fft, ndimage, special

        steps, margin = hertz * (refinement * self._segment), refinement * _MIXED_STEPS
        first = math.floor(steps.min() - margin)
        count = fft.next_fast_len(math.ceil(steps.max() + margin) - first)
        response = fft.ifft(self._whole((first + np.arange(count)) / (refinement * self._segment)))
        times = fft.fftfreq(count, 1 / refinement)
        response *= special.erfc((np.abs(times) - (_WHOLE + _GONE) / 2) / _FADE) / 2
        if np.abs(steps - np.round(steps)).max() < 1e-6:
            return np.asarray(fft.fft(response)[np.round(steps).astype(int) - first])
        padded = np.insert(response, count // 2, np.zeros((_OVERSAMPLING - 1) * count))
        places = [(steps - first) * _OVERSAMPLING]
        return np.asarray(ndimage.map_coordinates(fft.fft(padded), places, order=5))
