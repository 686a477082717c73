"""Layers in their places between an observer and a source, in a flat universe.

Let chi be the comoving distance. A ray's comoving displacement in a layer, over 1 - chi / chi_s, is
that displacement as the source projects it on the observer's plane. In this coordinate v, the wave
from the source is a plane wave, and a layer lies at the distance chi chi_s / (chi_s - chi).
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from .._base.arguments import RealArray
from .._base.units import AU, LIGHT_SPEED, PARSEC
from .layer import ThinLayer, checked_number, require_one_of
from .sheets import Sheet

Pair = tuple[Any, Any]

_AREA = 1e3 * PARSEC * LIGHT_SPEED / (2e6 * math.pi * AU**2)  # 1 kpc / k at 1 MHz, in AU^2
_AU_A_KM = 1e3 / AU
# A source that moves by a microarcsecond shifts v in a sheet by this times the sheet's `area`.
AU_A_UAS = 1e-3 / _AREA


@dataclass(frozen=True)
class Geometry:
    """The layers in the order given, their comoving `distances` (kpc), and those of the source."""

    layers: tuple[ThinLayer, ...]
    distances: tuple[float, ...]
    distance: float
    z_source: float  # 0 for a source that was given a distance
    # D_ls / D_s for a lone layer whose distances were given one by one, and need fit no universe.
    behind: float | None = None

    def __post_init__(self) -> None:
        for k, (layer, distance) in enumerate(zip(self.layers, self.distances, strict=True)):
            if not 0 < distance < self.distance:
                raise ValueError(
                    f"The layers must lie in front of the source, but layers[{k}] is at "
                    f"{_where(layer.z, distance)} and the source at "
                    f"{_where(self.z_source, self.distance)}."
                )

    @classmethod
    def of(cls, layers: Any, d_source: object, z_source: object, cosmology: Any) -> Self:
        """From a user's arguments. The cosmology None is Planck18."""
        layers = tuple(layers) if isinstance(layers, Iterable) else (layers,)
        for k, layer in enumerate(layers):
            if not isinstance(layer, ThinLayer):
                raise TypeError(
                    f"layers[{k}] must be a plasma.Layer or a gw.Layer, not {layer!r:.60}."
                )
        require_one_of("The source", d_source=d_source, z_source=z_source)
        if cosmology is not None:
            _require_flat(cosmology)
        z = 0.0 if z_source is None else checked_number("z_source", z_source)
        distance = _comoving(z, cosmology) if z else checked_number("d_source", d_source)
        distances = tuple(layer.d_lens or _comoving(layer.z, cosmology) for layer in layers)
        return cls(layers, distances, distance, z)

    @property
    def state(self) -> tuple[Any, ...]:
        """The fields, for a pickle."""
        return self.layers, self.distances, self.distance, self.z_source

    @cached_property
    def sheets(self) -> tuple[Sheet, ...]:
        """One for each layer."""
        return tuple(map(self._sheet, self.layers, self.distances))

    def _sheet(self, layer: ThinLayer, chi: float) -> Sheet:
        behind = self.behind or (self.distance - chi) / self.distance
        area, projection = _AREA * chi / behind, (1 + (layer.z or 0)) / behind
        # In units of the Einstein radius, nu is w. A layer with no mass may have any unit.
        unit = layer.size * projection if layer.size else math.sqrt(layer._strength * area) or 1.0
        if not 0 < unit * unit / area < math.inf or not math.isfinite(layer._strength):
            raise ValueError(f"kappa or nu overflows; check the units in {layer!r}.")
        is_line, size = layer.impact is None, unit / projection
        return Sheet(
            layer.lens, is_line, layer.angle, size, unit, area, layer._strength, layer._power
        )

    def places(self, times: Any, observer: Pair, source: Pair) -> list[RealArray]:
        """For each layer, the argument of psi on the straight line, with its axes first."""
        places = self._moved(times, *observer, *source)
        for layer, sheet, place in zip(self.layers, self.sheets, places, strict=True):
            place[0] += layer.offset / sheet.size
            place[1:] += (layer.impact or 0) / sheet.size
        return places

    def rates(self, speeds: Any = (0, 0, 0, 0)) -> list[RealArray]:
        """How fast those change (1/s), given the speeds of the observer and the source (AU/s)."""
        return self._moved(1.0, *speeds)

    def _moved(self, *times_and_ends: Any) -> list[RealArray]:
        times, *ends = np.broadcast_arrays(*times_and_ends)
        observer, source, places = np.array(ends[:2]), np.array(ends[2:]), []
        for layer, chi, sheet in zip(self.layers, self.distances, self.sheets, strict=True):
            lever = (1 + self.z_source) * chi / (self.distance - chi)
            places.append(np.tensordot(sheet.matrix, observer + lever * source, 1))
            places[-1][0] += layer.velocity * _AU_A_KM / sheet.size * times
        return places


def _where(z: float | None, distance: float) -> str:
    return f"z = {z:.10g}" if z else f"{distance:.10g} kpc"


def _comoving(z: float | None, cosmology: Any) -> float:
    from astropy.cosmology import Planck18  # it is slow to load

    cosmology = Planck18 if cosmology is None else cosmology
    return float(cosmology.comoving_distance(z).to_value("kpc"))


def _require_flat(cosmology: Any) -> None:
    if not hasattr(cosmology, "comoving_distance"):
        raise TypeError(
            f"cosmology must be one of astropy's, such as Planck18, not {cosmology!r:.60}."
        )
    if abs(cosmology.Ok0) > 1e-12:
        raise ValueError(
            f"A Sightline needs a flat universe, but this one is curved: Ok0 = {cosmology.Ok0:g}."
        )
