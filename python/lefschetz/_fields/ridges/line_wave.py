"""The wave exp(i strength psi) behind a lens on a line: its samples, and a bound on its band."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ... import _core
from ..._base.arguments import ComplexArray, RealArray
from ..._fourier.light_curves import strip_of
from ..._fourier.potential import potential_of
from ..._lenses.lens import Lens
from ..._lenses.line import line_shape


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
        self._smooth, self._shape = smooth, line_shape(smooth) if parts else None

    @property
    def has_bounded_slope(self) -> bool:
        return self._shape is None or self._shape.growth <= 1

    @cached_property
    def height(self) -> float:
        """About the largest |psi| near the lens."""
        screens = sum(s.height + abs(s.weight * s.function.mean) for s in self._potential.screens)
        if self._shape is None:
            return screens
        centres = np.array([part.centre[0] for part in self._potential.parts])
        return screens + float(np.abs(self._shape.values(centres)).max())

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
        strip = strip_of(self._smooth)
        return band + float(((abs(strength) * strip.growth + depth) / strip.heights).min())


def line_wave(lens: Lens) -> LineWave:
    return lens._cached("line wave", lambda: LineWave(lens._copy()))
