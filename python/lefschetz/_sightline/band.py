"""Interpolates a field along the frequency, where each frequency is costly and the fringes few."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from .._base.arguments import ComplexArray, RealArray
from .._calls.progress import Report
from .._solve.registry import candidates, cheapest
from .._solve.request import Request
from .._solve.solve import by_cheapest
from .._solve.solver import Errors, Solver
from .image_sum import ImageSolver
from .sheets import Pixels
from .solver import LayerSolver, Stack

_NODE_SHARE = 0.03  # of tol, for the field at the nodes
_FIRST_INTERVALS, _MOST_INTERVALS = 12, 1536
_LEBESGUE = 6.0  # bounds the factor by which so many nodes magnify their errors
# The nodes may cost this share of what the pixels themselves would. If no solver takes those, a
# refusal must not be long in coming, and the nodes may cost about ten seconds.
_SHARE_OF_COST, _COST_OF_TRYING = 1 / 3, 2.5e8


class BandSolver(LayerSolver):
    """Chebyshev's points in ln f are doubled until the old ones predict the new."""

    name = "interpolation"

    def refusal(self) -> str | None:
        if self._most_intervals < 2 * _FIRST_INTERVALS:
            return ""
        return None if self._direct_cost < math.inf or self._interpolated else ""

    def least_cost(self) -> float:
        return _SHARE_OF_COST * self._direct_cost if self._has_band else math.inf

    def cost(self) -> float:
        return min(self.least_cost(), 1e300)

    def fill(self, values: ComplexArray, report: Report) -> Errors:
        self._report = report
        if not self._interpolated:
            return by_cheapest(self._others, self.request, values, report)
        index, errors = self.pixels.table()[2], np.empty(self.pixels.size)
        values[0, index], errors[index] = self._interpolated
        return Errors(errors)

    _report: Report = staticmethod(lambda _: None)

    @property
    def _has_band(self) -> bool:
        f, places = self.pixels.frequencies, self.pixels.places[0]
        is_table = f.size * places.size == self.pixels.size
        return is_table and _SHARE_OF_COST * f.size >= 2 * _FIRST_INTERVALS and bool(np.ptp(f))

    @property
    def _others(self) -> list[type[Solver]]:
        """The sum over the images has an interpolation of its own."""
        return [kind for kind in candidates(self.request) if kind not in (BandSolver, ImageSolver)]

    def _cost_of(self, request: Request) -> float:
        solver = cheapest(self._others, request)
        return solver.cost() if isinstance(solver, Solver) else math.inf

    @cached_property
    def _direct_cost(self) -> float:
        return self._cost_of(self.request)

    @cached_property
    def _most_intervals(self) -> float:
        if not self._has_band:
            return 0
        allowed = self.least_cost() if self._direct_cost < math.inf else _COST_OF_TRYING
        each = self._cost_of(self._request_at(_points(_FIRST_INTERVALS))) / _FIRST_INTERVALS
        most = min(_SHARE_OF_COST * self.pixels.frequencies.size, _MOST_INTERVALS)
        return min(allowed / max(each, 1), most)

    def _request_at(self, x: RealArray) -> Request:
        """For the frequencies that lie so far along the band, from 0 to 1."""
        f, places, _ = self.pixels.table()
        nodes = Pixels(f[0] * (f[-1] / f[0]) ** x[:, None], places.transpose(2, 0, 1))
        return Stack(self.sheets, nodes).request(self.options._replace(tol=_NODE_SHARE * self.tol))

    def _field_at(self, x: RealArray) -> tuple[ComplexArray, RealArray]:
        """The field, with a row for each of `x`; and the largest error in each column."""
        request = self._request_at(x)
        values = np.empty(request.sources.shape, complex)
        found = by_cheapest(self._others, request, values.reshape(1, -1), lambda _: self._report(0))
        errors = np.broadcast_to(found.estimate, (1, values.size)).reshape(values.shape)
        return values, errors.max(axis=0)

    @cached_property
    def _interpolated(self) -> tuple[ComplexArray, RealArray] | None:
        """The field and its error in the table of the pixels, unless that needs too many nodes."""
        f, count = self.pixels.table()[0][:, 0], _FIRST_INTERVALS
        values, noise = self._field_at(_points(count))
        while (count := 2 * count) <= self._most_intervals and _LEBESGUE * noise.max() <= self.tol:
            new, errors = self._field_at(between := _points(count)[1::2])
            miss = np.abs(_polynomial(values, between) - new).max(axis=0)
            values = np.insert(values, np.arange(1, len(values)), new, axis=0)
            noise = np.maximum(noise, errors)
            if (error := 2 * miss + _LEBESGUE * noise).max() <= self.tol:
                return _polynomial(values, np.log(f / f[0]) / np.log(f[-1] / f[0])), error
        return None


def _points(intervals: int) -> RealArray:
    return np.asarray(np.sin(np.pi / 2 * np.arange(intervals + 1) / intervals) ** 2)


def _polynomial(values: ComplexArray, x: RealArray) -> ComplexArray:
    """That through the rows of `values` at Chebyshev's points, with a row for each of `x`."""
    from scipy.interpolate import BarycentricInterpolator

    weights = (-1.0) ** np.arange(len(values))
    weights[[0, -1]] /= 2
    polynomial = BarycentricInterpolator(_points(len(values) - 1), values, wi=weights)
    return np.concatenate([polynomial(some) for some in np.array_split(x, x.size // 1024 + 1)])
