"""A spectrum as named numbers, texts and arrays, which .npz and FITS both hold."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ... import _core
from ..._base.arguments import ComplexArray, RealArray, real_array
from .._layers import TwoScreens
from .._model import Model, Observation, OneLens, Record
from .._settings import checked_axis

_FORMAT_VERSION = 1
MODELS: dict[str, type[Model]] = {
    kind.file_format: kind for kind in (OneLens, TwoScreens, Observation)
}


class Contents(NamedTuple):
    """All of a spectrum. An observation has no field, and its intensity has a mask."""

    model: Model
    frequencies: RealArray
    times: RealArray
    field: ComplexArray | None
    intensity: Any


def record_of(spectrum: Contents) -> dict[str, Any]:
    """The record of a spectrum. A blanked pixel has the intensity NaN."""
    return {
        "format": spectrum.model.file_format,
        "format_version": _FORMAT_VERSION,
        "creator": f"lefschetz {_core.version}",
        **spectrum.model.record(),
        "frequencies": spectrum.frequencies,
        "times": spectrum.times,
        **({} if spectrum.field is None else {"field": spectrum.field}),
        "intensity": np.ma.filled(spectrum.intensity, np.nan),
    }


def model_kind(record: Record) -> type[Model]:
    """The kind of model that the record says it holds, if this release can read it."""
    kind = MODELS.get(str(record.get("format")))
    if kind is None:
        raise ValueError("it is not a dynamic spectrum that lefschetz saved.")
    version = str(record.get("format_version"))
    if version != str(_FORMAT_VERSION):
        raise ValueError(
            f"its format version is {version:.20}, and this release reads {_FORMAT_VERSION}. "
            "Upgrade lefschetz."
        )
    return kind


def contents_of(record: Record) -> Contents:
    """The spectrum of a file's record, checked."""
    beside: dict[str, Any]
    try:
        model = model_kind(record).from_record(record)
        frequencies, times = (checked_axis(name, record[name]) for name in ("frequencies", "times"))
        if isinstance(model, Observation):
            field, beside = None, {"flux_err": model.flux_err}
            intensity = with_blanks(np.asarray(record["intensity"], np.float64))
        else:
            field = np.asarray(record["field"], np.complex128)
            intensity, beside = real_array("intensity", record["intensity"]), {"field": field}
    except KeyError as problem:
        raise ValueError(f"it lacks {problem}.") from None
    for name, values in beside.items():
        if not values.shape == intensity.shape == (frequencies.size, times.size):
            raise ValueError(
                f"its {name} {values.shape} and intensity {intensity.shape} do not fit its "
                f"{frequencies.size} frequencies and {times.size} times."
            )
        if not np.isfinite(values).all():
            raise ValueError(f"its {name} is not finite.")
    return Contents(model, frequencies, times, field, intensity)


def with_blanks(intensity: RealArray) -> Any:
    """The intensity, with 0 under a mask wherever it is not finite."""
    is_blank = ~np.isfinite(intensity)
    return np.ma.masked_array(np.where(is_blank, 0.0, intensity), is_blank, fill_value=0.0)
