"""What a dynamic spectrum is a spectrum of: a line of sight, or an observation."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from .._base.arguments import RealArray, real_array, real_number
from ._images import Images
from ._settings import UNITS

Record = Mapping[str, Any]


class Model(ABC):
    """All that a spectrum depends on, beside its axes."""

    file_format: ClassVar[str]  # what a saved file says that it holds

    @property
    @abstractmethod
    def lens(self) -> Any:
        """What `DynamicSpectrum.lens` gives."""

    @property
    @abstractmethod
    def name(self) -> str:
        """A few words for a title or a repr."""

    @abstractmethod
    def settings(self) -> dict[str, Any]:
        """What `DynamicSpectrum.settings` gives."""

    @abstractmethod
    def record(self) -> dict[str, Any]:
        """The numbers, texts and arrays that a file keeps."""

    @classmethod
    @abstractmethod
    def from_record(cls, record: Record) -> Self:
        """The model of a file's record, checked as a user's arguments are."""

    def state(self) -> tuple[Any, ...]:
        """The fields, for a pickle."""
        return tuple(vars(self).values())

    @classmethod
    def from_state(cls, state: tuple[Any, ...]) -> Self:
        return cls(*state)

    @abstractmethod
    def images(self, frequency: float, time: float) -> Images:
        """The real images, in order of arrival."""

    def notices(self, frequencies: RealArray, times: RealArray, intensity: Any) -> Iterable[str]:
        """A sentence for each way in which the grid misleads."""
        return ()

    @abstractmethod
    def parameters(self) -> list[str]:
        """Phrases such as "size = 1 AU", for a title."""


@dataclass(frozen=True, eq=False)
class Observation(Model):
    """What a telescope gives beside the intensity: the date of time 0, and the errors."""

    file_format = "lefschetz observed dynamic spectrum"
    mjd: float | None
    flux_err: RealArray

    @property
    def lens(self) -> None:
        return None

    @property
    def name(self) -> str:
        return "an observation"

    def settings(self) -> dict[str, Any]:
        return {} if self.mjd is None else {"mjd": self.mjd}

    def record(self) -> dict[str, Any]:
        return self.settings() | {"flux_err": self.flux_err}

    @classmethod
    def from_record(cls, record: Record) -> Self:
        mjd = real_number("mjd", record["mjd"]) if "mjd" in record else None
        return cls(mjd, real_array("flux_err", record["flux_err"]))

    def images(self, frequency: float, time: float) -> Images:
        raise TypeError("An observed spectrum has no lens, and so no images to find.")

    def parameters(self) -> list[str]:
        return [] if self.mjd is None else [f"time 0 at MJD {self.mjd:.11g}"]


def _written(value: Any) -> str:
    return f"{value[0]:g} to {value[-1]:g}" if np.ndim(value) else f"{value:g}"


def equations(numbers: Mapping[str, float]) -> list[str]:
    """Each number with its name and its unit."""
    spelling = {"pc / cm3": "pc/cm³", "km / s": "km/s", "uas": "µas"}
    return [
        f"{name} = {_written(value)} {spelling.get(UNITS[name], UNITS[name])}".strip()
        for name, value in numbers.items()
    ]
