"""The model of every computed dynamic spectrum: layers between an observer and a source.

Its two short spellings differ only in the names under which they show and store their numbers.
Released pickles look for `Layer` in this module.
"""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np

from .._base.arguments import RealArray, real_array, real_number
from .._calls.options import Keywords
from .._lenses.lens import Lens, short_name
from .._lenses.record import lens_from_json, lens_to_json
from .._sightline import mass_layer
from .._sightline.geometry import Geometry
from .._sightline.images import image_columns
from .._sightline.layer import ThinLayer
from .._sightline.plasma_layer import Layer as Layer
from .._sightline.solve import field_behind
from ._images import Images, Passage
from ._model import Model, Record, equations
from ._notices import AVERAGES, aliasing, axes_aliased_by_images, axes_aliased_in, repetition
from ._settings import ZERO_BY_DEFAULT, Averages, Settings

_KINDS: dict[str, Any] = {"plasma": Layer, "mass": mass_layer.Layer}
_MOST_NAMED = 3  # layers, in a title
AT_REST = np.zeros((4, 1)), np.zeros(1)  # the tracks and their epochs


@dataclass(frozen=True, eq=False)
class Layers(Model):
    """The model of `Sightline.dynamic_spectrum`."""

    file_format = "lefschetz dynamic spectrum of a line of sight"
    geometry: Geometry
    averages: Averages
    # Rows for the x and y of the observer and of the source (AU), at each of the `epochs` (s).
    tracks: RealArray
    epochs: RealArray

    def ends(self, times: Any) -> Any:
        """The four rows at any times. Between the epochs they follow a cubic spline."""
        if self.epochs.size == 1:
            return self.tracks[:, 0]
        if np.array_equal(times, self.epochs):
            return self.tracks
        return self._spline(times)

    @cached_property
    def _spline(self) -> Any:
        from scipy.interpolate import CubicSpline

        epochs, first = np.unique(self.epochs, return_index=True)
        if (self.tracks != self.tracks[:, first[np.searchsorted(epochs, self.epochs)]]).any():
            raise ValueError("The observer or the source has two places at one time.")
        return CubicSpline(epochs, self.tracks[:, first], axis=1)

    def places(self, times: Any) -> list[RealArray]:
        """For each layer, the argument of psi on the straight line."""
        x, y, *source = self.ends(times)
        return self.geometry.places(times, (x, y), (source[0], source[1]))

    def field(self, frequencies: RealArray, times: RealArray, options: Keywords) -> Any:
        """E, indexed by frequency and time."""
        return field_behind(self.geometry.sheets, frequencies[:, None], self.places(times), options)

    @property
    def _named(self) -> dict[str, ThinLayer]:
        return {f"layer {k}": layer for k, layer in enumerate(self.geometry.layers)}

    @property
    def _numbers(self) -> dict[str, Any]:
        z, distance = self.geometry.z_source, self.geometry.distance
        return ({"z_source": z} if z else {"d_source": distance}) | self.averages.given

    @property
    def lens(self) -> Any:
        return tuple(layer.lens for layer in self.geometry.layers)

    @property
    def name(self) -> str:
        if not 0 < len(layers := self.geometry.layers) <= _MOST_NAMED:
            return f"{len(layers)} layers"
        order = np.argsort(self.geometry.distances, kind="stable")
        return " before ".join(short_name(layers[k].lens) for k in order)

    def settings(self) -> dict[str, Any]:
        x, y, *source = self.tracks if self.epochs.size > 1 else self.tracks[:, 0].tolist()
        ends = {"observer": (x, y), "source": tuple(source)}
        return {"layers": self.geometry.layers, **self._numbers, **ends}

    def parameters(self) -> list[str]:
        phrases = []
        for name, layer in self._named.items() if len(self.lens) <= _MOST_NAMED else ():
            numbers = layer._numbers.items()
            first, *others = equations(
                {k: v for k, v in numbers if v or k not in ("offset", "angle")}
            )
            phrases += [f"{name}: {first}", *others]
        return phrases + equations(self._numbers)

    def record(self) -> dict[str, Any]:
        """Comoving distances stand for the cosmology."""
        geometry = self.geometry
        layers = [
            layer._numbers
            | {"kind": "plasma" if isinstance(layer, Layer) else "mass", "comoving": distance}
            | {"lens": lens_to_json(layer.lens)}
            for layer, distance in zip(geometry.layers, geometry.distances, strict=True)
        ]
        source = {"d_source": geometry.distance, "z_source": geometry.z_source}
        tracks = {"tracks": self.tracks, "epochs": self.epochs}
        return {"layers": json.dumps(layers), **source, **self.averages.given, **tracks}

    @classmethod
    def from_record(cls, record: Record) -> Self:
        layers, distances = [], []
        try:
            for given in json.loads(str(record["layers"])):
                distances.append(real_number("a layer's distance", given.pop("comoving")))
                layers.append(_KINDS[given.pop("kind")](lens_from_json(given.pop("lens")), **given))
        except (AttributeError, TypeError, RecursionError) as problem:
            raise ValueError(f"its list of layers is damaged: {problem}") from None
        source = (real_number(name, record[name]) for name in ("d_source", "z_source"))
        tracks, epochs = (real_array(name, record[name]) for name in ("tracks", "epochs"))
        if tracks.shape != (4, *epochs.shape) or epochs.ndim != 1:
            raise ValueError("its tracks do not fit their epochs.")
        geometry = Geometry(tuple(layers), tuple(distances), *source)
        return cls(geometry, Averages.among(record), tracks, epochs)

    def state(self) -> tuple[Any, ...]:
        return self.geometry.state, tuple(self.averages), self.tracks, self.epochs

    @classmethod
    def from_state(cls, state: tuple[Any, ...]) -> Self:
        return cls(Geometry(*state[0]), Averages(*state[1]), *state[2:])

    def images(self, frequency: float, time: float) -> Images:
        x, y, *source = self.ends(time)
        speeds = self._spline(time, 1) if self.epochs.size > 1 else np.zeros(4)
        ends = (x, y), (source[0], source[1])
        return Images(*image_columns(self.geometry, frequency, time, *ends, speeds))

    def notices(self, frequencies: RealArray, times: RealArray, intensity: Any) -> Iterator[str]:
        sheets = self.geometry.sheets
        for (name, layer), place in zip(self._named.items(), self.places(times), strict=True):
            screen = f"the screen of {name}" if " " in name else f"the {name} screen"
            yield from repetition(layer.lens, place[0], screen if sheets[1:] else "the screen")
        if not (open_axes := [k for k, v in AVERAGES.items() if v not in self.averages.given]):
            return
        if len(sheets) == self.epochs.size == 1 and not sheets[0].lens._is_periodic:
            axes = axes_aliased_by_images(self._passage, self.averages, frequencies, times)
        else:
            axes = axes_aliased_in(intensity, frequencies, times)
        yield from aliasing({name: axes[name] for name in open_axes if name in axes})

    @property
    def _passage(self) -> Passage:
        """That of the first layer, if the ends are at rest."""
        return Passage(self.geometry.sheets[0], self.places(0.0)[0], self.geometry.rates()[0][0])


@dataclass(frozen=True, eq=False)
class OneLens(Layers):
    """The spelling of `dynamic_spectrum`."""

    file_format = "lefschetz dynamic spectrum"
    physics: Settings

    @classmethod
    def of(cls, lens: Lens, physics: Settings) -> Self:
        return cls(physics.geometry(lens), Averages(*physics[-3:]), *AT_REST, physics)

    @property
    def lens(self) -> Lens:
        return self.geometry.layers[0].lens

    def settings(self) -> dict[str, Any]:
        return self.physics._asdict()

    def parameters(self) -> list[str]:
        behind = self.physics.d_source - self.physics.d_lens
        defaults = ZERO_BY_DEFAULT | {"impact": None, "d_ls": behind}
        given = self.settings().items()
        return equations({k: v for k, v in given if k not in defaults or np.any(v != defaults[k])})

    def record(self) -> dict[str, Any]:
        numbers = {name: value for name, value in self.settings().items() if value is not None}
        return numbers | {"lens": lens_to_json(self.lens)}

    @classmethod
    def from_record(cls, record: Record) -> Self:
        numbers = {name: record[name] for name in Settings._fields if name != "impact"}
        physics = Settings.checked(**numbers, impact=record.get("impact"))
        return cls.of(lens_from_json(str(record["lens"])), physics)

    def state(self) -> tuple[Any, ...]:
        return self.lens, *self.physics

    @classmethod
    def from_state(cls, state: tuple[Any, ...]) -> Self:
        return cls.of(state[0], Settings(*state[1:]))

    def images(self, frequency: float, time: float) -> Images:
        _, images = self._passage.images(np.array([frequency]), np.array([time]))
        if np.isnan(images.group_delay).any():
            raise RuntimeError(
                "The images cannot be told apart here; try a slightly different time."
            )
        return Images._make(column[np.argsort(images.group_delay)] for column in images)


class TwoScreens(Layers):
    """The spelling of `two_screens`, whose layers have names of their own."""

    file_format = "lefschetz dynamic spectrum of two screens"

    @classmethod
    def of(cls, near: Layer, far: Layer, d_source: object, *averages: Any) -> Self:
        for name, layer in {"near": near, "far": far}.items():
            if not isinstance(layer, Layer):
                raise TypeError(f"{name} must be a plasma.Layer, not {layer!r:.60}.")
        geometry = Geometry.of((near, far), d_source, None, None)
        if geometry.distances[0] > geometry.distances[1]:
            raise ValueError(
                "The near layer, at d_lens = {:g} kpc, lies behind the far one, at {:g} kpc. "
                "Swap them.".format(*geometry.distances)
            )
        return cls(geometry, Averages(*averages), *AT_REST)

    @property
    def _named(self) -> dict[str, ThinLayer]:
        return dict(zip(("near", "far"), self.geometry.layers, strict=True))

    def settings(self) -> dict[str, Any]:
        return self._named | self._numbers

    def record(self) -> dict[str, Any]:
        record = self._numbers
        for name, layer in self._named.items():
            record |= {f"{name}_{key}": value for key, value in layer._numbers.items()}
            record[f"{name}_lens"] = lens_to_json(layer.lens)
        return record

    @classmethod
    def from_record(cls, record: Record) -> Self:
        def layer(name: str) -> Layer:
            keys = {field.name: f"{name}_{field.name}" for field in fields(Layer)[1:]}
            given = {k: record[v] for k, v in keys.items() if v in record or k in ("dm", "size")}
            return Layer(lens_from_json(str(record[f"{name}_lens"])), **given)

        return cls.of(layer("near"), layer("far"), record["d_source"], *Averages.among(record))

    def state(self) -> tuple[Any, ...]:
        return *self.geometry.layers, self.geometry.distance, *self.averages

    @classmethod
    def from_state(cls, state: tuple[Any, ...]) -> Self:
        return cls.of(*state)
