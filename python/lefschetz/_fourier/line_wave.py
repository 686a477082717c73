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
from .moments import ROWS

_HEIGHTS = np.array([0.8, 0.6, 0.4, 0.25, 0.15, 0.08, 0.03])  # over that of the strip
_SAMPLING_MARGIN = 1 + 0.02 / (1 - _HEIGHTS)  # for the maxima of Im psi that fall between samples
_EDGE_BINS = 8  # to each side of the highest wavenumber; they must prove to be empty
_ONE, _FIRST_ROW = np.ones(1, np.complex128), np.zeros(1, np.intp)


class Strip:
    """psi at some heights above the real axis, which bounds the spectrum of the wave."""

    def __init__(self, shape: _core.Shape) -> None:
        self.x, self.heights = shape.abscissas(), shape.strip_height * _HEIGHTS  # x resolves psi
        psi = [shape.values(self.x + 1j * y) for y in self.heights]
        self.local_growth = np.abs(np.imag(psi)) * _SAMPLING_MARGIN[:, np.newaxis]  # [height, x]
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
        self._q = 2 * np.pi * np.fft.fftfreq(fine * period, step / fine)
        self._half_squares = self._q * self._q / 2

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
        spacing = abs(self._step) / self._fine
        edge = special.erfc(np.arange(reach, -reach, -spacing / softness)) / 2
        wave[:, : edge.size] *= edge
        wave[:, : -edge.size - 1 : -1] *= edge
        spectra = fft.fft(np.vstack([wave, wave * psi]) if with_moments else wave, overwrite_x=True)
        middle = self._q.size // 2
        highest = np.abs(spectra[0, middle - _EDGE_BINS : middle + _EDGE_BINS]).sum() / self._q.size
        # Adding the waves that lie a period apart leaves only the sources among the samples.
        if len(spectra) == 1:
            sums = np.zeros((1, self._period), np.complex128)
            _core.fold_waves(sums, self._half_squares, -1 / nu, _ONE, _FIRST_ROW, spectra[0])
        else:
            spectra *= _core.wave_behind(self._half_squares, -1 / nu)
            if with_moments:  # the wave of q comes from -q / nu, with a spread of its own
                factors = self._q / -nu, self._half_squares / nu**2 + 0.5j / nu
                spectra = np.vstack([spectra, *(spectra[0] * factor for factor in factors)])
            sums = spectra.reshape(len(spectra), self._fine, -1).sum(axis=1)
        rows = fft.ifft(sums, overwrite_x=True)
        rows *= 1 / self._fine
        return (np.insert(rows, ROWS - 2, 0, axis=0) if with_moments else rows), float(highest)
