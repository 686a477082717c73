"""The PyCBC approximant "Lensed". PyCBC finds these functions as entry points of the package."""

from __future__ import annotations

import importlib
import math
import sys
import traceback
import weakref
from collections.abc import Callable
from functools import lru_cache, partial
from itertools import islice
from typing import Any

import numpy as np

from .._base.spelling import concerning
from .._base.units import in_unit, positive
from .._lenses.lens import Lens
from .._lenses.text import parse_lens
from ._strain import multiplied
from ._templates import Template

_NAME = "Lensed"
_RINGING = 8  # periods of its lowest frequency by which a time series is padded, for diffraction
_LONGEST_SERIES = 1 << 27  # samples; with its spectrum, that takes 4 GB
_BINNING_DEPTH = 4  # calls from a relative-binning model down to the approximant, at most

_WARNED_MODELS: weakref.WeakSet[Any] = weakref.WeakSet()


def frequency_domain(**parameters: Any) -> tuple[Any, Any]:
    """The two polarisations, for ``get_fd_waveform``."""
    template_for, base = _split(parameters)
    plus, cross = _waveforms().get_fd_waveform(**base)
    hertz, size = plus.sample_frequencies.numpy(), np.abs(plus.numpy()) + np.abs(cross.numpy())
    return _both(plus, cross, _factor(template_for(1 / plus.delta_f), hertz, size != 0))


def frequency_sequence(**parameters: Any) -> tuple[Any, Any]:
    """The two polarisations, for ``get_fd_waveform_sequence``."""
    template_for, base = _split(parameters)
    plus, cross = _waveforms().get_fd_waveform_sequence(**base)
    hertz, model = np.asarray(base["sample_points"], float), _relative_binning_model()
    data = None if model is None else next(iter(model.data.values()))
    template = template_for(math.inf if data is None else 1 / data.delta_f)
    factor = _factor(template, hertz)
    if data is not None and model not in _WARNED_MODELS:
        size = np.abs(plus.numpy()) + np.abs(cross.numpy())
        if template.has_wide_bins(data.sample_frequencies.numpy(), hertz, size, factor):
            _WARNED_MODELS.add(model)
    return _both(plus, cross, factor)


def time_domain(**parameters: Any) -> tuple[Any, Any]:
    """The two polarisations, for ``get_td_waveform``, lengthened to hold the echoes.

    PyCBC could derive them from `frequency_domain`, but it leaves a fixed time after the merger.
    """
    from scipy import fft

    template_for, base = _split(parameters)
    series = _waveforms().get_td_waveform(**base)
    template, step = template_for(math.inf), series[0].delta_t
    padding = _RINGING / base["f_lower"] if base["f_lower"] > 0 else 0
    if base.get("taper"):
        # PyCBC tapers the ends of what it gets back, which are padding. Each image needs its own.
        method, window = base.get("taper_method", "lal"), base.get("taper_window")
        series = [
            one.taper_timeseries(base["taper"], method, taper_window=window) for one in series
        ]
        padding += 2 * (window or 0)
    before = math.ceil((padding - template.first_image) / step)
    after = math.ceil((padding + template.last_image) / step)
    size = before + len(series[0]) + after
    if size > _LONGEST_SERIES:
        raise ValueError(
            f"The images span {(before + after) * step:.3g} s, too long for one time series. "
            "Lower lens_mass, or treat each image as a signal of its own."
        )
    padded = fft.next_fast_len(size, real=True)
    factor = _factor(template, np.asarray(fft.rfftfreq(padded, step)))

    def behind_lens(one: Any) -> Any:
        spectrum = fft.rfft(np.pad(one.numpy().astype(float), (before, 0)), padded)
        samples = fft.irfft(spectrum * factor, padded)[:size].astype(one.dtype)
        return type(one)(samples, delta_t=step, epoch=one.start_time - before * step)

    return behind_lens(series[0]), behind_lens(series[1])


def length_in_time(**parameters: Any) -> float | None:
    """The seconds that a segment needs for all images; None if the base has no estimate."""
    template_for, base = _split(parameters)
    if (length := _waveforms().get_waveform_filter_length_in_time(**base)) is None:
        return None
    template = template_for(math.inf)
    early, late = -template.first_image, template.last_image
    return float(max(early + length + late, 2 * early, 2 * late))


# PyCBC checks that these are given; the base approximant checks its own.
for _function in (frequency_domain, frequency_sequence, time_domain):
    vars(_function)["required"] = ()

# An estimate that is added after its approximant, as an entry point is, makes PyCBC replace
# `time_domain` by a transform of its own. PyCBC imports this module before it adds the approximant.
if _plugins := sys.modules.get("pycbc.waveform.plugin"):
    _plugins.add_length_estimator(_NAME, length_in_time)


def _waveforms() -> Any:
    """Imported late: PyCBC loads this module while it imports its own."""
    return importlib.import_module("pycbc.waveform")


def _relative_binning_model() -> Any:
    """The model that asks for the waveform, if it is one. PyCBC passes on nothing of its data."""
    for frame, _ in islice(traceback.walk_stack(sys._getframe(2)), _BINNING_DEPTH):
        if frame.f_globals.get("__name__") == "pycbc.inference.models.relbin":
            return frame.f_locals.get("self")
    return None


def _factor(template: Template, hertz: Any, is_needed: Any = True) -> Any:
    factor = template.factor(hertz, is_needed)
    if not np.isfinite(factor).all():
        # PyCBC's models give such a point a likelihood of 0, and go on.
        raise _waveforms().NoWaveformError(
            "This lens has no waveform: its shear is critical, or its field cannot be computed."
        )
    return factor


def _both(plus: Any, cross: Any, factor: Any) -> tuple[Any, Any]:
    strain = {"plus": plus, "cross": cross}
    strain = multiplied(strain, strain, factor)
    return strain["plus"], strain["cross"]


def _split(given: dict[str, Any]) -> tuple[Callable[[float], Template], dict[str, Any]]:
    """The template for a segment of so many seconds, and the parameters of the base approximant."""
    # A bank in HDF5 holds its texts as bytes.
    parameters = {k: v.decode() if isinstance(v, bytes) else v for k, v in given.items()}
    needed = ("base_approximant", "lens_mass", "lens_y")
    if missing := [name for name in needed if parameters.get(name) is None]:
        raise ValueError(f"The approximant {_NAME} needs {' and '.join(missing)}.")
    approximant, mass, y = map(parameters.pop, needed)
    if approximant == _NAME:
        raise ValueError(f"base_approximant must name an unlensed approximant, not {_NAME}.")
    parameters.pop("return_hc", None)  # both polarisations are lensed
    lens = parameters.pop("lens", None) or "point-mass"
    lens = lens if isinstance(lens, Lens) else _lens_of_text(str(lens))
    suns = positive("lens_mass", in_unit("lens_mass", mass, "solMass"), or_zero=True)
    return partial(Template, lens, suns, y, options={}), parameters | {"approximant": approximant}


@lru_cache(maxsize=16)  # a sampler gives the same text in every call
def _lens_of_text(text: str) -> Lens:
    with concerning("lens"):
        return parse_lens(text)
