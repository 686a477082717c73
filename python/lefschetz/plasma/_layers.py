"""Two thin layers of plasma, each of which varies along one direction on the sky.

The rays' distances s_1 and s_2 from the line of sight have the Fresnel kernel exp(i s.C^-1.s / 2).
In coordinates where C is round, that is the kernel of one lens in the plane: the sum of two ridges,
which meet at the angle whose cosine is C_12 / sqrt(C_11 C_22).
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any, Self

import numpy as np

from .._base.arguments import RealArray, real_number
from .._calls.options import Keywords
from .._fields.field_1d import field_1d
from .._fields.field_2d import field_2d
from .._lenses.lens import Lens, checked_lens
from .._lenses.record import lens_from_json, lens_to_json
from .._lenses.ridge import Ridge
from ._images import Images
from ._model import Model, Record, equations, short_name
from ._notices import aliasing, axes_aliased_in, repetition
from ._settings import Settings, checked, checked_settings

# Parallel layers at one distance span no plane. Ridges at this angle stand in for them.
_LEAST_SINE = 1e-12


@dataclass(frozen=True, repr=False)
class Layer:
    """A thin layer of plasma that varies along one direction on the sky, for `two_screens`.

    The numbers may be astropy quantities. They are kept as attributes, in the units below.

    Parameters
    ----------
    lens : Lens
        Any lens on a line, such as a sum of clumps or a `Screen`.
    dm, size, d_lens : float
        As for `parameters` (pc/cm^3, AU and kpc).
    velocity, offset : float
        The line of sight meets the layer at ``offset + velocity * time``, along its direction (km/s
        and AU).
    angle : float, optional
        That direction (radians).

    Examples
    --------
    >>> lf.plasma.Layer(lf.Gaussian(), dm=2e-6, size=0.02, d_lens=0.3, velocity=40)
    Layer(Gaussian(), dm=2e-06, size=0.02, d_lens=0.3, velocity=40.0, offset=0.0, angle=0.0)
    """

    lens: Lens
    _: KW_ONLY
    dm: float
    size: float
    d_lens: float
    velocity: float
    offset: float = 0
    angle: float = 0

    def __post_init__(self) -> None:
        if reason := checked_lens(self.lens)._why_not_1d:
            raise ValueError(f"A layer is a lens on a line, but {self.lens!r} is not: {reason}.")
        for name, value in self._numbers.items():
            vars(self)[name] = real_number(name, checked(name, value))

    @property
    def _numbers(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in _NUMBERS}

    def __repr__(self) -> str:
        numbers = ", ".join(f"{name}={value!r}" for name, value in self._numbers.items())
        return f"Layer({short_name(self.lens)}, {numbers})"


_NUMBERS = tuple(field.name for field in fields(Layer))[1:]


@dataclass(frozen=True)
class TwoScreens(Model):
    """The model of `two_screens`."""

    file_format = "lefschetz dynamic spectrum of two screens"
    near: Layer
    far: Layer
    d_source: float

    def __post_init__(self) -> None:
        for name, layer in self._layers.items():
            if not isinstance(layer, Layer):
                raise TypeError(f"{name} must be a plasma.Layer, not {layer!r:.60}.")
        vars(self)["d_source"] = real_number("d_source", checked("d_source", self.d_source))
        if self.near.d_lens > self.far.d_lens:
            raise ValueError(
                f"The near layer, at d_lens = {self.near.d_lens:g} kpc, lies behind the far one, "
                f"at {self.far.d_lens:g} kpc. Swap them."
            )
        if self.far.d_lens >= self.d_source:
            raise ValueError(
                f"The layers must lie in front of the source, but the far one has d_lens = "
                f"{self.far.d_lens:g} kpc and d_source is {self.d_source:g} kpc."
            )

    @property
    def _layers(self) -> dict[str, Layer]:
        return {"near": self.near, "far": self.far}

    def field(self, frequencies: RealArray, times: RealArray, options: Keywords) -> Any:
        """E, indexed by frequency and time."""
        near, far, frequencies = self.near, self.far, frequencies[:, None]
        if not near.dm or not far.dm:
            layer = near if near.dm else far
            kappa, nu = self._alone(layer).kappa_and_nu(frequencies)
            beta = self._place(layer, times)
            return field_1d(layer.lens, kappa=kappa, beta=beta, nu=nu, **_on_line(options))
        cosine, sine = self._angle_of_ridges
        if sine <= _LEAST_SINE:
            is_rigid = math.copysign(1, cosine) * far.velocity == near.velocity
            is_smooth = not (near.lens._is_periodic or far.lens._is_periodic)
            if cosine > 0 and (is_rigid or is_smooth):
                return self._as_one_layer(frequencies, times, _on_line(options))
        lens, beta_x, beta_y = self._in_plane(times)
        kappa, nu = self._alone(near).kappa_and_nu(frequencies)
        return field_2d(lens, kappa=kappa, beta_x=beta_x, beta_y=beta_y, nu=nu, **options)

    def _alone(self, layer: Layer) -> Settings:
        """The settings of one layer by itself."""
        given = {name: getattr(layer, name) for name in ("dm", "size", "d_lens", "velocity")}
        return checked_settings(**given, d_source=self.d_source)

    def _place(self, layer: Layer, times: RealArray) -> RealArray:
        """Where the line of sight meets a layer, in units of its size."""
        return layer.offset / layer.size + self._alone(layer).beta_per_second * times

    @property
    def _angle_of_ridges(self) -> tuple[float, float]:
        """Its cosine and its sine, each without cancellation."""
        near, far, source = self.near.d_lens, self.far.d_lens, self.d_source
        turn, scale = self.far.angle - self.near.angle, far * (source - near)
        cosine = math.cos(turn) * math.sqrt(near * (source - far) / scale)
        return cosine, math.hypot(
            math.sin(turn), math.cos(turn) * math.sqrt(source * (far - near) / scale)
        )

    def _in_plane(self, times: RealArray) -> tuple[Lens, RealArray, RealArray]:
        """The lens and the sources, at the kappa and nu of the near layer. That varies along x."""
        near, far = self.near, self.far
        cosine, sine = self._angle_of_ridges
        width = math.sqrt(
            self._alone(far).kappa_and_nu(1.0)[1] / self._alone(near).kappa_and_nu(1.0)[1]
        )
        slanted = Ridge(far.lens).scaled(width).rotated(math.atan2(max(sine, _LEAST_SINE), cosine))
        along_x, along_y, *_ = slanted._components[0].matrix
        beta_x = self._place(near, times)
        beta_y = (self._place(far, times) - along_x * beta_x) / along_y
        return Ridge(near.lens) + far.dm / near.dm * slanted, beta_x, beta_y

    def _as_one_layer(self, frequencies: Any, times: RealArray, options: Keywords) -> Any:
        """Parallel layers at one distance are one lens on a line, for each shift between them."""
        near, far = self.near, self.far
        kappa, nu = self._alone(near).kappa_and_nu(frequencies)
        beta, width = self._place(near, times), far.size / near.size
        other = far.dm / near.dm * far.lens.scaled(width)
        if near.velocity == far.velocity:
            lens = near.lens + other.shifted((near.offset - far.offset) / near.size)
            return field_1d(lens, kappa=kappa, beta=beta, nu=nu, **options)
        shifts = beta - width * self._place(far, times)
        columns = [
            field_1d(near.lens + other.shifted(shift), kappa=kappa, beta=place, nu=nu, **options)
            for place, shift in zip(beta.tolist(), shifts.tolist(), strict=True)
        ]
        return np.concatenate(columns, axis=1)

    @property
    def lens(self) -> tuple[Lens, Lens]:
        return self.near.lens, self.far.lens

    @property
    def name(self) -> str:
        return f"{short_name(self.near.lens)} before {short_name(self.far.lens)}"

    def settings(self) -> dict[str, Any]:
        return {**self._layers, "d_source": self.d_source}

    def parameters(self) -> list[str]:
        phrases = []
        for name, layer in self._layers.items():
            numbers = layer._numbers.items()
            first, *others = equations(
                {k: v for k, v in numbers if v or k not in ("offset", "angle")}
            )
            phrases += [f"{name}: {first}", *others]
        return phrases + equations({"d_source": self.d_source})

    def record(self) -> dict[str, Any]:
        record: dict[str, Any] = {"d_source": self.d_source}
        for name, layer in self._layers.items():
            record |= {f"{name}_{key}": value for key, value in layer._numbers.items()}
            record[f"{name}_lens"] = lens_to_json(layer.lens)
        return record

    @classmethod
    def from_record(cls, record: Record) -> Self:
        near, far = (
            Layer(
                lens_from_json(str(record[f"{name}_lens"])),
                **{key: record[f"{name}_{key}"] for key in _NUMBERS},
            )
            for name in ("near", "far")
        )
        return cls(near, far, record["d_source"])

    def images(self, frequency: float, time: float) -> Images:
        raise TypeError("The images of two screens are not listed; see their secondary spectrum.")

    def notices(self, frequencies: RealArray, times: RealArray, intensity: Any) -> Iterator[str]:
        for name, layer in self._layers.items():
            yield from repetition(layer.lens, self._place(layer, times), f"the {name} screen")
        yield from aliasing(axes_aliased_in(intensity, frequencies, times), can_average=False)


def _on_line(options: Keywords) -> Keywords:
    """A method of the plane has no meaning where the plane has shrunk to a line."""
    return {**options, "method": "auto"} if options.get("method") == "surface" else options
