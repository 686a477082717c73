"""The wave behind a lens on a line, g = exp(i strength psi), carried to the observer by an FFT.

g is sampled under a smooth window. Its plane wave of wavenumber q reaches the observer with the
factor exp(-i q^2 / 2 nu), and from q / nu away. The spectrum of g is bounded beforehand, by the
core's `strip.hpp`, so one transform is enough.
"""

from __future__ import annotations

import math

import numpy as np

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .transform import Axis, centred

_EDGE_BINS = 8  # to each side of the highest wavenumber; they must prove to be empty


class LineWaves:
    """The plane waves at the observer, for each row of samples of a `wave`, which they replace.

    The samples are `step` apart. Waves that travel farther than `reach` may be dropped, under an
    edge like the window's `edges`.
    """

    def __init__(
        self, wave: ComplexArray, step: float, nu: float, edges: _core.Edges, reach: float
    ) -> None:
        from scipy import fft

        spectra, count = fft.fft(wave, norm="forward", overwrite_x=True), wave.shape[1]
        highest = spectra[:, max(count // 2 - _EDGE_BINS, 0) : count // 2 + _EDGE_BINS]
        self.aliased = np.abs(highest).sum(axis=1)  # for each row
        self._nu, self._unit = nu, 2 * math.pi / (step * count)
        factors = _propagator(count, step, nu, edges, reach)
        kept = factors.size - 1
        self._waves = np.empty((len(spectra), 2 * kept + 1), np.complex128)  # q = 0 in the middle
        np.multiply(spectra[:, : kept + 1], factors, out=self._waves[:, kept:])
        np.multiply(spectra[:, count - kept :], factors[:0:-1], out=self._waves[:, :kept])

    def add_moments(self) -> None:
        """Puts the first row times X and X^2 / 2 after the second. X counts from the source."""
        # The wave of q comes from -q / nu, with a spread of its own.
        offsets = centred(self._waves.shape[1]) * (self._unit / -self._nu)
        factors = offsets, offsets * offsets / 2 + 0.5j / self._nu
        moments = [self._waves[0] * factor for factor in factors]
        self._waves = np.vstack([self._waves[:2], *moments, self._waves[2:]])

    def at_steps(self, count: int) -> ComplexArray:
        """The field at `count` even steps through the period, from the first sample on."""
        from scipy import fft

        rows, size = self._waves.shape
        # Waves that lie `count` apart take the same values there.
        first = -(size // 2) % count
        padded = np.zeros((rows, -(-(first + size) // count), count), np.complex128)
        padded.reshape(rows, -1)[:, first : first + size] = self._waves
        return np.asarray(fft.ifft(padded.sum(axis=1), norm="forward", overwrite_x=True))

    def at(self, offsets: RealArray) -> ComplexArray:
        """The field at any offsets from the first sample."""
        axis = Axis(self._waves.shape[1], self._unit, -offsets, None)
        field = np.empty((len(self._waves), offsets.size), np.complex128)
        weighted = self._waves * axis.weights
        axis.sums(weighted.T if axis.period > 1 else weighted.sum(axis=1)[None], field.T)
        return field


def carried_back(
    weights: ComplexArray, count: int, step: float, nu: float, edges: _core.Edges, reach: float
) -> ComplexArray:
    """The transpose of `LineWaves.at_steps`: a weight for each sample, from one for each step."""
    from scipy import fft

    factors = _propagator(count, step, nu, edges, reach)
    bins, spectrum = centred(2 * factors.size - 1).astype(np.intp), np.zeros(count, np.complex128)
    spectrum[bins] = factors[np.abs(bins)] * fft.ifft(weights, norm="forward")[bins % weights.size]
    return np.asarray(fft.fft(spectrum, norm="forward", overwrite_x=True))


def _propagator(
    count: int, step: float, nu: float, edges: _core.Edges, reach: float
) -> ComplexArray:
    """The factor of each wave that is kept, from q = 0 upward."""
    unit = 2 * math.pi / (step * count)
    travel = unit / abs(nu)  # from one wave to the next
    kept = int(min((reach + edges.width) / travel, (count - 1) // 2))
    bins = np.arange(kept + 1.0)
    factors = _core.wave_behind(bins * bins, -unit * unit / (2 * nu))
    if kept * travel > reach:
        factors *= _core.Edges((0, reach), edges.width, edges.depth, True).at(bins * travel)
    return factors
