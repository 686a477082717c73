"""The wave exp(i strength psi) behind a lens on a line: its samples, and a bound on its band."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ... import _core
from ..._base.arguments import ComplexArray, RealArray
from ..._lenses.lens import Lens
from ..._lenses.line import line_shape
from ..solvers.fourier.potential import potential_of

# The bound is tried at these imaginary offsets, over the distance to the nearest singularity.
_OFFSETS = 0.8 * 0.5 ** np.arange(14)
# Im psi is sought at these distances from each centre and singularity, over that one's own width.
_AROUND = np.sinh(np.linspace(-4, 4, 49)) / 3
_PEAK_MARGIN = 1.05  # covers what those places miss of the peak
_ENTIRE = 3.0  # a Gaussian has no singularity; beyond this many widths, no offset is better


class LineWave:
    """For any lens on a line, with or without screens."""

    def __init__(self, lens: Lens) -> None:
        self._potential = potential_of(lens, on_line=True)
        parts = self._potential.parts
        smooth = lens
        if self._potential.screens and parts:
            first, *others = (
                p.weight * p.profile.scaled(1 / p.matrix[0]).shifted(p.centre[0]) for p in parts
            )
            smooth = sum(others, first)
        self._shape = line_shape(smooth) if parts else None

    @property
    def has_bounded_slope(self) -> bool:
        return self._shape is None or self._shape.growth <= 1

    @cached_property
    def height(self) -> float:
        """About the largest |psi| near the lens."""
        screens = sum(s.height + abs(s.weight * s.function.mean) for s in self._potential.screens)
        return screens + (
            float(np.abs(self._shape.values(self._places[0])).max()) if self._shape else 0
        )

    def at(self, x: RealArray, strength: float) -> ComplexArray:
        psi = self._shape.values(x.ravel()).real if self._shape else np.zeros(x.size)
        if self._potential.screens:
            psi = psi + self._potential.rough(x.reshape(1, -1), np.zeros((1, 1))).ravel()
        return _core.wave_behind(psi, strength).reshape(x.shape)

    def band(self, strength: float, depth: float) -> float:
        """The wavenumber past which the wave is below exp(-depth), as in `Periodic.bandwidth`."""
        band = float(self._potential.screens_band(strength, depth)[0])
        if self._shape is None:
            return band
        offsets, growths = self._growths
        return band + float(((abs(strength) * growths + depth) / offsets).min())

    @cached_property
    def _places(self) -> tuple[RealArray, float]:
        """Where the smooth parts have their structure, and the nearest singularity's height."""
        assert self._shape is not None
        features = [p.centre[0] + 1j * _ENTIRE / p.matrix[0] for p in self._potential.parts]
        points = np.array([*features, *self._shape.singularities])
        points = np.unique(points.real + 1j * np.abs(points.imag))
        places = points.real[:, None] + points.imag[:, None] * _AROUND
        return np.sort(places, axis=None), float(points.imag.min())

    @cached_property
    def _growths(self) -> tuple[RealArray, RealArray]:
        """Some imaginary offsets, and the largest |Im psi| at each."""
        assert self._shape is not None
        places, regular = self._places
        offsets = regular * _OFFSETS
        peaks = [np.abs(self._shape.values(places + 1j * s).imag).max() for s in offsets]
        return offsets, _PEAK_MARGIN * np.array(peaks)


def line_wave(lens: Lens) -> LineWave:
    return lens._cached("line wave", lambda: LineWave(lens))
