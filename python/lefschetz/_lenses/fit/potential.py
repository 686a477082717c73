"""The potential of a round mass, by integrating its surface density twice.

With s = ln r, the mass within r is m = integral of 2 r^2 density ds, and the potential is the
integral of m ds. Both are taken on panels of Chebyshev points, which are halved at each edge or
kink of the density.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from ..._base.arguments import RealArray
from .survey import Shape

_DEGREE = 16
# The points include a panel's ends, so that no edge can hide between two panels.
_POINTS = -np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_POINTS, _DEGREE)).T
# The first width of a panel in s. Its points lie up to 2.5% apart.
_WIDTH = 0.25
# So many halvings reach the spacing of doubles. Each takes only the worst panels, or the rounding
# noise of a formula would be followed without end.
_HALVINGS, _WORST_PANELS = 46, 64
# A panel is done once its last coefficients are this small beside its values.
_RESOLVED = 4e-15
# A panel has missed a thin shell if a sample of the survey is further from its series than this
# many times its last coefficients and its rounding.
_MISSED = 300.0
_NUDGES = (-1e-9, 3e-10, 1e-9)
_MOST_BREAKS = 24


@dataclass
class _Panel:
    left: float
    width: float
    coefficients: RealArray  # of dm / ds
    error: float  # of the mass in the panel
    halves: list[_Panel] = field(default_factory=list)

    def best(self) -> list[_Panel]:
        """Itself, or its parts if they do better. They do worse where a formula loses digits."""
        parts = [part for half in self.halves for part in half.best()]
        return parts if parts and sum(part.error for part in parts) < self.error else [self]


class Potential:
    """The potential as a function of r, out to the last radius of a survey. It is 0 at the centre.

    `mass_rate` gives dm / ds = 2 r^2 density, and is resolved beside itself or beside `scale(r)`.
    Within the first radius of the `survey` it is taken as a power of r.
    """

    def __init__(self, mass_rate: Shape, survey: RealArray, scale: Shape) -> None:
        panels, inner = _panels(mass_rate, survey, scale), float(survey[0])
        self._edges = np.array([panel.left for panel in panels])
        self._halves = np.array([panel.width / 2 for panel in panels])
        self._errors = np.array([panel.error for panel in panels])
        first, second = mass_rate(inner * np.array([1, math.e]))
        self._inner = inner
        self._power = math.log(second / first) if first * second > 0 else 2.0
        self._core = first / max(self._power, 1e-3) ** 2  # the potential at `inner`
        series = np.array([panel.coefficients for panel in panels]).T
        self._masses = self._integral(series, self._core * self._power)
        self._series = self._integral(self._masses, self._core)

    def __call__(self, r: RealArray) -> RealArray:
        return self._evaluated(self._series, r)

    def mass(self, r: RealArray) -> RealArray:
        """Within each radius."""
        return self._evaluated(self._masses, r)

    @cached_property
    def breaks(self) -> RealArray:
        """Values of s at which a quadrature should be cut: at and beside edges and thin shells."""
        halves = np.pad(self._halves, 1, mode="edge")
        is_narrowest = (halves[1:-1] < halves[:-2]) & (halves[1:-1] <= halves[2:])
        is_break = (self._halves < _WIDTH / 2) & (is_narrowest | (self._halves > _WIDTH / 64))
        order = np.argsort(np.where(is_narrowest, self._halves, _WIDTH - self._halves)[is_break])
        return np.asarray(self._edges[is_break][order[:_MOST_BREAKS]])

    @property
    def radii(self) -> RealArray:
        """The Chebyshev points of each panel, as rows."""
        return np.asarray(np.exp(self._edges[:, None] + self._halves[:, None] * (_POINTS + 1)))

    def series_through(self, values: RealArray) -> RealArray:
        """The series [panel, degree, k] of functions k that have these values at the `radii`."""
        return np.asarray(_TO_COEFFICIENTS.T @ values)

    def interpolated(
        self, series: RealArray, r: RealArray
    ) -> Iterator[tuple[NDArray[np.intp], RealArray]]:
        """Such functions, a panel at a time: the indices of its radii, and a row for each."""
        index, t, inward = self._located(r)
        order = np.argsort(index, kind="stable")
        for members in np.split(order, np.flatnonzero(np.diff(index[order])) + 1):
            values = chebyshev.chebvander(t[members], _DEGREE) @ series[index[members[0]]]
            yield members, values * inward[members, None]

    def _evaluated(self, series: RealArray, r: RealArray) -> RealArray:
        index, t, inward = self._located(r)
        return np.asarray(chebyshev.chebval(t, series[:, index], tensor=False) * inward)

    def _located(self, r: RealArray) -> tuple[NDArray[np.intp], RealArray, RealArray]:
        """The panel, the place in it, and the power of r that continues the first one inward."""
        s = np.log(np.maximum(r, self._inner))
        index = np.maximum(np.searchsorted(self._edges, s, side="right") - 1, 0)
        t = (s - self._edges[index]) / self._halves[index] - 1
        return index, t, np.minimum(r / self._inner, 1) ** self._power

    def error(self, r: float) -> float:
        """An estimate at this radius. The panels' errors have no common sign."""
        return float(np.linalg.norm(self._errors * np.maximum(math.log(r) - self._edges, 0)))

    def _integral(self, series: RealArray, start: float) -> RealArray:
        integral = chebyshev.chebint(series, lbnd=-1) * self._halves
        gains = [start, *integral.sum(axis=0).tolist()]
        integral[0] += [math.fsum(gains[: k + 1]) for k in range(integral.shape[1])]
        return np.asarray(integral)


def _panels(mass_rate: Shape, survey: RealArray, scale: Shape) -> list[_Panel]:
    """Panels in order, which also agree with the samples of the survey."""
    known_s, known_rates = np.log(survey), mass_rate(survey)

    def size(left: float, series: RealArray) -> float:
        return float(abs(series[0]) + scale(np.exp(left)))

    def panel_of(left: float, width: float, series: RealArray) -> _Panel:
        inside = slice(*np.searchsorted(known_s, [left, left + width]))
        interpolated = chebyshev.chebval(2 * (known_s[inside] - left) / width - 1, series)
        misses = np.abs(interpolated - known_rates[inside])
        error = float(np.abs(series[-3:]).max())
        if (is_missed := misses > _MISSED * (error + _RESOLVED * size(left, series))).any():
            # Unlike a shell, the noise of a formula that loses digits changes with the least step.
            nudged = [mass_rate(survey[inside] * (1 + step)) for step in _NUDGES]
            is_missed &= misses > _MISSED * np.ptp([known_rates[inside], *nudged], axis=0)
        return _Panel(left, width, series, width * float(misses[is_missed].max(initial=error)))

    def sampled(lefts: RealArray, width: float) -> list[_Panel]:
        s = lefts[:, None] + width * (_POINTS + 1) / 2
        series = mass_rate(np.exp(s).ravel()).reshape(s.shape) @ _TO_COEFFICIENTS
        return [
            panel_of(left, width, row) for left, row in zip(lefts.tolist(), series, strict=True)
        ]

    def excess(panel: _Panel) -> float:
        return panel.error / (_WIDTH * size(panel.left, panel.coefficients))

    level = roots = sampled(np.arange(known_s[0], known_s[-1], _WIDTH), _WIDTH)
    for _ in range(_HALVINGS):
        rough = [panel for panel in level if excess(panel) > _RESOLVED]
        if not rough:
            break
        rough = sorted(rough, key=excess, reverse=True)[:_WORST_PANELS]
        width = rough[0].width / 2
        level = sampled(np.add.outer([p.left for p in rough], [0, width]).ravel(), width)
        for k, panel in enumerate(rough):
            panel.halves = level[2 * k : 2 * k + 2]
    return [part for root in roots for part in root.best()]
