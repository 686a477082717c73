"""What a solver is asked for: the integrals with some amplitudes, for some sources, to some tol."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.arguments import RealArray
from .._calls.options import Options
from .._lenses.lens import Lens
from .._lenses.line import line_shape
from .._lenses.plane import plane_of
from .sources import Sources

Limits = tuple[float, float]
WHOLE_LINE = (-np.inf, np.inf)


class Amplitude(NamedTuple):
    """A factor in the integrand, and so one row of the results."""

    name: str
    # The size against which the row's error is measured, where |E| is 1: one, or one a source.
    natural_size: Callable[[Sources], RealArray]


def _size_of_derivative(which: int, sources: Sources) -> RealArray:
    point = (sources.kappa, np.sqrt(sources.squared_distances()), sources.nu)
    return _core.natural_size(which, *point)


_SLOPE, _DELAY = partial(_size_of_derivative, 2), partial(_size_of_derivative, 3)

# The amplitude 1 gives the field. Its derivatives have the amplitudes -i nu psi, -i nu (x - beta),
# and i phi plus the share of the prefactor.
ONE = Amplitude("field", lambda _: np.ones(1))
KAPPA, NU = Amplitude("kappa", _SLOPE), Amplitude("nu", _DELAY)
BETA_X, BETA_Y = Amplitude("beta_x", _SLOPE), Amplitude("beta_y", _SLOPE)

Amplitudes = tuple[Amplitude, ...]  # the first is always ONE
FIELD: Amplitudes = (ONE,)
DERIVATIVES_ON_LINE: Amplitudes = (ONE, KAPPA, BETA_X, NU)
DERIVATIVES_IN_PLANE: Amplitudes = (ONE, KAPPA, BETA_X, BETA_Y, NU)


class Layers(Protocol):
    """Several lenses along one line of sight, with what each of them sees of the sources."""

    def each_alone(self, options: Options) -> list[Request]:
        """For each lens, the request for its field if the others were not there."""

    def take(self, chosen: NDArray[np.intp]) -> Layers:
        """The same for the sources at these flat indices."""


class Request(NamedTuple):
    """One row of results for each amplitude, and one column for each source."""

    lens: Lens
    options: Options
    amplitudes: Amplitudes = FIELD
    limits: Limits | None = None  # of the integral on a line, where y is 0; None in the plane
    sources: Sources = Sources([np.empty(0)] * 4, (0,))
    # If the wave crosses several lenses. Then `lens` and `sources` are those of the first alone.
    layers: Layers | None = None

    @property
    def on_line(self) -> bool:
        return self.limits is not None

    @property
    def rows(self) -> int:
        return len(self.amplitudes)

    @property
    def fit_error(self) -> float:
        """How far the psi that is integrated may lie from the one that the user gave."""
        lens = self.lens
        if not self.options.is_named_method:
            return lens._cached("fit error", lambda: lens.fit_error)
        if self.limits is None:
            return plane_of(lens, rational=True).fit_error
        return line_shape(lens, rational=True, limits=self.limits).fit_error

    def take(self, chosen: NDArray[np.intp]) -> Request:
        """The same for the sources at these flat indices."""
        layers = None if self.layers is None else self.layers.take(chosen)
        return self._replace(sources=self.sources.take(chosen), layers=layers)


def natural_sizes(amplitudes: Amplitudes, sources: Sources) -> RealArray:
    """A row for each amplitude, with one column for each source or one for all."""
    if amplitudes == FIELD:
        return np.ones((1, 1))
    return np.array(np.broadcast_arrays(*(each.natural_size(sources) for each in amplitudes)))


def line_integral(request: Request) -> _core.Integral:
    """The core's form of a request on a line. A named method takes a Gaussian's rational fit."""
    lens, limits, rational = (
        request.lens,
        request.limits or WHOLE_LINE,
        request.options.is_named_method,
    )

    def build() -> _core.Integral:
        return _core.Integral(line_shape(lens, rational=rational, limits=limits), *limits)

    return build() if rational or limits != WHOLE_LINE else lens._cached("whole line", build)
