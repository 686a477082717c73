"""What a solver is asked for: the integrals with some amplitudes, for some sources, to some tol."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.arguments import RealArray
from .._calls.options import Options
from .._lenses.family import Family
from .._lenses.lens import Lens
from .._lenses.line import line_shape
from .._lenses.plane import plane_of
from .sources import Sources

Limits = tuple[float, float]
WHOLE_LINE = (-np.inf, np.inf)
_OVER_CHAIN_RULE = 8.0
_PROFILES_OF_SMALL_LENS = 5.0  # decides only the speed


class Amplitude(NamedTuple):
    """A factor in the integrand, and so one row of the results."""

    name: str
    # The size against which the row's error is measured, where |E| is 1: one, or one a source.
    natural_size: Callable[[Sources], RealArray]
    unit: float = 1.0  # a factor of that size


def _size_of_slope(sources: Sources) -> RealArray:
    return np.where(sources.nu == 0, 1, np.abs(sources.nu) * np.sqrt(sources.typical_phase))


def _size_of_delay(sources: Sources) -> RealArray:
    return sources.typical_phase


def _size_in_parameter(sources: Sources) -> RealArray:
    return np.asarray((1 + np.abs(sources.kappa)) * (1 + _size_of_slope(sources)))


# The amplitude 1 gives the field. Its derivatives have the amplitudes -i nu psi, -i nu (x - beta),
# and i phi plus the share of the prefactor. That in a parameter p has -i nu kappa dpsi / dp.
ONE = Amplitude("field", lambda _: np.ones(1))
KAPPA, NU = Amplitude("kappa", _size_of_slope), Amplitude("nu", _size_of_delay)
BETA_X, BETA_Y = Amplitude("beta_x", _size_of_slope), Amplitude("beta_y", _size_of_slope)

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
    # If the lens has parameters. Then all derivatives are asked for, and those in them come last.
    family: Family | None = None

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

    @property
    def size_of_lens(self) -> float:
        """How many times longer a plan in the plane takes than for a small lens."""
        if self.on_line or self.layers is not None or self.lens._is_periodic:
            return 1.0
        return max(1.0, plane_of(self.lens).cost / _PROFILES_OF_SMALL_LENS)

    def with_parameters(self, family: Family) -> Request:
        """The request for all derivatives, and for those in the family's parameters."""
        tangent = family.tangent
        units = tangent.units + np.abs(tangent.velocities).sum(axis=1)
        # What rounding leaves in the chain rule is no shortfall.
        units = np.maximum(units, _OVER_CHAIN_RULE * tangent.errors / self.options.tol)
        further = (
            Amplitude(f"{p}", _size_in_parameter, unit) for p, unit in enumerate(units.tolist())
        )
        amplitudes = (*self.without_parameters().amplitudes, *further)
        return self._replace(lens=family.supporting_lens, amplitudes=amplitudes, family=family)

    def without_parameters(self, amplitudes: Amplitudes | None = None) -> Request:
        """The request for these amplitudes; by default, for the other derivatives."""
        usual = DERIVATIVES_ON_LINE if self.on_line else DERIVATIVES_IN_PLANE
        return self._replace(amplitudes=amplitudes or usual, family=None)

    def variation(self, *, moving: bool = False) -> _core.Variation | None:
        """The core's form of the amplitudes of the parameters, if there is one; see `Tangent`."""
        if self.family is None or self.options.is_named_method:
            return None
        return self.family.tangent.variation(on_line=self.on_line, moving=moving)

    def take(self, chosen: NDArray[np.intp]) -> Request:
        """The same for the sources at these flat indices."""
        layers = None if self.layers is None else self.layers.take(chosen)
        return self._replace(sources=self.sources.take(chosen), layers=layers)


def natural_sizes(amplitudes: Amplitudes, sources: Sources) -> RealArray:
    """A row for each amplitude, with one column for each source or one for all."""
    if amplitudes == FIELD:
        return np.ones((1, 1))
    laws = {law: law(sources) for law in {each.natural_size for each in amplitudes}}
    sizes = np.empty((len(amplitudes), max(each.size for each in laws.values())))
    for row, (_, law, unit) in zip(sizes, amplitudes, strict=True):
        np.multiply(laws[law], unit, out=row)
    return sizes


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
