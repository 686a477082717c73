"""A spectrum as named numbers, texts and arrays, which .npz and FITS both hold."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ... import _core
from ..._base.arguments import ComplexArray, RealArray, real_number
from ..._base.quantities import require_paired
from .._layers import Layers, OneLens, TwoScreens
from .._model import Model, Observation, Record
from .._pixels import squared_modulus
from .._settings import checked_axis

_FORMAT_VERSION = 1
MODELS: dict[str, type[Model]] = {
    kind.file_format: kind for kind in (OneLens, Layers, TwoScreens, Observation)
}


class Contents(NamedTuple):
    """All of a spectrum. An observation may have no field, and its intensity has a mask."""

    model: Model
    frequencies: RealArray
    times: RealArray
    field: ComplexArray | None
    intensity: Any
    mjd: float | None = None  # the date of time 0


def record_of(spectrum: Contents) -> dict[str, Any]:
    """The record of a spectrum. A blanked pixel has the intensity NaN."""
    return {
        "format": spectrum.model.file_format,
        "format_version": _FORMAT_VERSION,
        "creator": f"lefschetz {_core.version}",
        **spectrum.model.record(),
        **({} if spectrum.mjd is None else {"mjd": spectrum.mjd}),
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
    """The spectrum of a file's record, checked. One that names no format is an observation."""
    if not ("format" in record or {"frequencies", "times"} <= record.keys()):
        raise ValueError(
            "it needs the arrays frequencies, times, and intensity or field, but it has "
            f"{', '.join(record) or 'none':.200}."
        )
    kind = model_kind(record) if "format" in record else None
    record = dict(record) if kind else record  # of another program's .npz, little is read
    try:
        model = kind.from_record(record) if kind else None
        axes = record["frequencies"], record["times"]
        mjd = real_number("mjd", record["mjd"]) if "mjd" in record else None
        if model is None or isinstance(model, Observation):
            values = (record.get(name) for name in ("intensity", "field", "flux_err"))
            return observed(*axes, *values, mjd=mjd)
        frequencies, times = map(checked_axis, ("frequencies", "times"), axes)
        field = _pixels("field", record["field"], frequencies, times)
        intensity = _pixels("intensity", record["intensity"], frequencies, times)
    except KeyError as problem:
        raise ValueError(f"it lacks {problem}.") from None
    return Contents(model, frequencies, times, field, intensity, mjd)


def observed(
    frequencies: Any,
    times: Any,
    intensity: Any,
    field: Any = None,
    flux_err: Any = None,
    *,
    mjd: float | None = None,
) -> Contents:
    """An observation from its arrays, checked. Its intensity is 0 under the mask of its blanks."""
    axes = checked_axis("frequencies", frequencies), checked_axis("times", times)
    for name, values in {"intensity": intensity, "field": field, "flux_err": flux_err}.items():
        require_paired({"times": times, name: values})
        require_paired({"frequencies": frequencies, f"{name}.T": getattr(values, "T", None)})
    if intensity is None and field is None:
        raise TypeError("A spectrum needs an intensity or a field.")
    field = None if field is None else _pixels("field", field, *axes)
    flux = squared_modulus(field) if intensity is None else _pixels("intensity", intensity, *axes)
    errors = np.zeros(flux.shape) if flux_err is None else _pixels("flux_err", flux_err, *axes)
    is_blank = ~np.isfinite(flux)
    errors[is_blank | ~np.isfinite(errors)] = 0
    flux = np.ma.masked_array(np.where(is_blank, 0.0, flux), is_blank, fill_value=0.0)
    return Contents(Observation(mjd, errors), *axes, field, flux, mjd)


def _pixels(name: str, given: Any, frequencies: RealArray, times: RealArray) -> Any:
    """A copy in double precision, with NaN in place of a mask."""
    values = np.ma.asarray(given)  # it keeps the masks of a list of rows too
    dtype, kinds = (np.complex128, "cfiu") if name == "field" else (np.float64, "fiu")
    if values.dtype.kind not in kinds:
        hint = "; give complex values as the field" * (values.dtype.kind == "c")
        raise TypeError(f"{name} cannot hold values of the type {values.dtype}{hint}.")
    shape = (frequencies.size, times.size)
    if values.shape != shape:
        hint = " The order is (frequency, time), so transpose it." * (values.T.shape == shape)
        raise ValueError(
            f"The values of {name}, of shape {values.shape}, do not fit its {shape[0]} frequencies "
            f"and {shape[1]} times.{hint}"
        )
    result = np.array(values.data, dtype)
    result[np.ma.getmaskarray(values)] = np.nan
    return result
