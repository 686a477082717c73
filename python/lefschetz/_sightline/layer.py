"""What a layer of plasma and a layer of mass have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import fields
from typing import Any, ClassVar

from .._base.arguments import real_number
from .._base.units import in_unit, positive
from .._lenses.lens import Lens, checked_lens, short_name

UNITS = {
    "dm": "pc / cm3",
    "mass": "solMass",
    "size": "AU",
    "d_lens": "kpc",
    "d_source": "kpc",
    "z": "",
    "z_source": "",
    "velocity": "km / s",
    "offset": "AU",
    "impact": "AU",
    "angle": "rad",
}
_POSITIVE = {"size", "d_lens", "d_source", "z", "z_source"}
_OPTIONAL = {"size", "d_lens", "z", "impact"}


def checked_number(name: str, value: object) -> float:
    """The argument with this name, in its unit and within its range."""
    values = in_unit(name, value, UNITS[name])
    if name in _POSITIVE or name == "mass":
        positive(name, values, or_zero=name == "mass")
    return real_number(name, values)


def require_one_of(what: str, **given: object) -> None:
    """Refuses both a distance and a redshift, or neither."""
    if (count := sum(value is not None for value in given.values())) != 1:
        raise ValueError(
            f"{what} needs either a distance or a redshift: give {' or '.join(given)}"
            f"{', not both' if count else ''}."
        )


class ThinLayer(ABC):
    """The base of `plasma.Layer` and `gw.Layer`, which are frozen dataclasses."""

    __dataclass_fields__: ClassVar[dict[str, Any]]
    _power: ClassVar[int]  # of the frequency, in the phase that the layer adds

    lens: Lens
    size: float | None
    d_lens: float | None
    z: float | None
    velocity: float
    offset: float
    impact: float | None
    angle: float

    def __post_init__(self) -> None:
        checked_lens(self.lens)
        require_one_of("A layer", d_lens=self.d_lens, z=self.z)
        for name, value in self._numbers.items():
            vars(self)[name] = checked_number(name, value)
        if self.impact is None and (reason := self.lens._why_not_1d):
            raise ValueError(
                f"A layer is a lens on a line unless it has an impact, but {self.lens!r} is not: "
                f"{reason}."
            )

    @property
    @abstractmethod
    def _strength(self) -> float:
        """The phase that it adds where psi is 1, at an observed frequency of 1 MHz."""

    @property
    def _numbers(self) -> dict[str, float]:
        """Its arguments, but for the lens and those that were left out."""
        given = {field.name: getattr(self, field.name) for field in fields(self)[1:]}
        return {k: v for k, v in given.items() if v is not None or k not in _OPTIONAL}

    def __repr__(self) -> str:
        numbers = ", ".join(f"{name}={value!r}" for name, value in self._numbers.items())
        return f"Layer({short_name(self.lens)}, {numbers})"
