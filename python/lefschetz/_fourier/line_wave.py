"""The wave behind a lens on a line, g = exp(i strength psi), carried to the observer by an FFT.

g is sampled under a smooth window. Its plane wave of wavenumber q reaches the observer with the
factor exp(-i q^2 / 2 nu), and from q / nu away.

The spectrum of g is bounded beforehand. Shifting its Fourier integral to the height y shows that it
lies below exp(|strength| M(y) - |q| y), where M(y) is the largest |Im psi| there. So beyond some Q
it is negligible: that gives the step of the samples, and the window must reach Q / nu beyond the
sources.
"""

from __future__ import annotations

import math

import numpy as np

from .. import _core
from .._base.arguments import ComplexArray, RealArray

_HEIGHTS = np.array([0.8, 0.6, 0.4, 0.25, 0.15, 0.08, 0.03])  # over that of the strip
_SAMPLING_MARGIN = 1 + 0.02 / (1 - _HEIGHTS)  # for the maxima of Im psi that fall between samples
_EDGE_BINS = 8  # to each side of the highest wavenumber; they must prove to be empty


class Strip:
    """psi at some heights above the real axis, which bounds the spectrum of the wave."""

    def __init__(self, shape: _core.Shape) -> None:
        self.x, self.heights = shape.abscissas(), shape.strip_height * _HEIGHTS  # x resolves psi
        psi = shape.values(self.x + 1j * self.heights[:, None]).reshape(_HEIGHTS.size, -1)
        self.local_growth = np.abs(psi.imag) * _SAMPLING_MARGIN[:, None]  # [height, x]
        self.growth = self.local_growth.max(axis=1)  # M at each of the heights
        # |psi| + |x psi'|, which scales the rounding of a sample.
        self.blur = np.abs(psi[-1]) + np.abs(self.x * psi[-1].imag) / self.heights[-1]

    def band(
        self, strength: RealArray | float, depth: RealArray | float, growth: RealArray | None = None
    ) -> RealArray:
        """Q, past which the wave is below exp(-depth). `growth` may be M on parts of it."""
        exponents = np.abs(strength)[..., None] * (self.growth if growth is None else growth)
        return np.asarray(((exponents + np.asarray(depth)[..., None]) / self.heights).min(axis=-1))


class LineGrid:
    """`period` sources, `step` apart, with `fine` samples of the wave from each to the next."""

    def __init__(self, step: float, fine: int, period: int) -> None:
        self._step, self._fine, self._period = step, fine, period
        self._bins = np.arange(count := fine * period, dtype=float)
        self._bins[(count + 1) // 2 :] -= count
        self._squares = self._bins * self._bins

    def carried(
        self,
        psi: RealArray,
        strength: float,
        nu: float,
        softness: float,
        depth: float,
        *,
        with_moments: bool = False,
    ) -> tuple[ComplexArray, float]:
        """The field at the sources, and the size of the highest waves, which may be aliased.

        Each row of `psi` gives a row of the field; or, `with_moments`, its one row gives the five
        moments about each source. The window falls to exp(-depth) at the ends of the grid, as an
        error function of this `softness`.
        """
        from scipy import fft, special

        wave, reach = _core.wave_behind(psi, strength), math.sqrt(depth)
        edge = special.erfc(np.arange(reach, -reach, -abs(self._step) / self._fine / softness)) / 2
        wave[:, : edge.size] *= edge
        wave[:, : -edge.size - 1 : -1] *= edge
        wave = np.vstack([wave, wave * psi]) if with_moments else wave
        spectra = fft.fft(wave, norm="forward", overwrite_x=True)
        middle, unit = self._bins.size // 2, 2 * math.pi / (self._step * self._period)
        highest = np.abs(spectra[0, middle - _EDGE_BINS : middle + _EDGE_BINS]).sum()
        spectra *= _core.wave_behind(self._squares, -unit * unit / (2 * nu))
        if with_moments:  # the wave of q comes from -q / nu, with a spread of its own
            offsets = self._bins * (unit / -nu)
            factors = offsets, 0, offsets * offsets / 2 + 0.5j / nu
            spectra = np.vstack([spectra, *(spectra[0] * factor for factor in factors)])
        if self._fine > 1:  # adding the waves that lie a period apart leaves only the sources
            spectra = spectra.reshape(len(spectra), self._fine, -1).sum(axis=1)
        return fft.ifft(spectra, norm="forward", overwrite_x=True), float(highest)
