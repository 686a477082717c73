"""The PyCBC approximant "Lensed". PyCBC finds these functions as entry points of the package."""

from __future__ import annotations

import importlib
import math
from functools import lru_cache
from typing import Any

import numpy as np

from .._base.arguments import real_array, real_number
from .._base.units import in_unit, positive
from .._lenses.lens import Lens
from .._lenses.text import parse_lens
from ._arrivals import arrivals, default_zero
from ._strain import lensed, seconds_per_phase, strain_factor

_NAME = "Lensed"
_FAINTEST_ECHO = 1e-3  # a time series is made long enough for images of this relative amplitude
_RINGING = 8  # and, for the tails of diffraction, by this many periods of its lowest frequency
_LONGEST_SERIES = 1 << 27  # samples; with its spectrum, that takes 4 GB


def frequency_domain(**parameters: Any) -> tuple[Any, Any]:
    """The two polarisations, for ``get_fd_waveform``."""
    lens, base = _split(parameters)
    plus, cross = _waveforms().get_fd_waveform(**base)
    return _both_lensed(plus, cross, plus.sample_frequencies.numpy(), lens)


def frequency_sequence(**parameters: Any) -> tuple[Any, Any]:
    """The two polarisations, for ``get_fd_waveform_sequence``."""
    lens, base = _split(parameters)
    plus, cross = _waveforms().get_fd_waveform_sequence(**base)
    return _both_lensed(plus, cross, np.asarray(base["sample_points"]), lens)


def time_domain(**parameters: Any) -> tuple[Any, Any]:
    """The two polarisations, for ``get_td_waveform``, lengthened to hold the echoes.

    PyCBC could derive them from `frequency_domain`, but it leaves a fixed time after the merger.
    """
    from scipy import fft

    given, base = _split(parameters)
    lens, mass, y = given.values()
    series = _waveforms().get_td_waveform(**base)
    step = series[0].delta_t
    found = arrivals(lens, real_array("lens_y", y), np.zeros(()), _FAINTEST_ECHO)
    zero, scale = default_zero(lens, found), seconds_per_phase(mass)
    ringing = _RINGING / base["f_lower"] if mass and base["f_lower"] > 0 else 0
    before, after = (
        math.ceil((np.fmax(0, delay) * scale + ringing) / step)
        for delay in (zero - found.first, found.last - zero)
    )
    size = before + len(series[0]) + after
    if size > _LONGEST_SERIES:
        raise ValueError(
            f"The images span {(before + after) * step:.3g} s, too long for one time series. "
            "Lower lens_mass, or treat each image as a signal of its own."
        )
    padded = fft.next_fast_len(size, real=True)
    factor, _ = strain_factor(lens, fft.rfftfreq(padded, step), mass, y, phase_zero=zero)

    def behind_lens(one: Any) -> Any:
        spectrum = fft.rfft(np.pad(one.numpy().astype(float), (before, 0)), padded)
        samples = fft.irfft(spectrum * factor, padded)[:size].astype(one.dtype)
        return type(one)(samples, delta_t=step, epoch=one.start_time - before * step)

    return behind_lens(series[0]), behind_lens(series[1])


# PyCBC checks that these are given; the base approximant checks its own.
for _function in (frequency_domain, frequency_sequence, time_domain):
    vars(_function)["required"] = ()


def _waveforms() -> Any:
    """Imported late: PyCBC loads this module while it imports its own."""
    return importlib.import_module("pycbc.waveform")


def _both_lensed(plus: Any, cross: Any, hertz: Any, lens: dict[str, Any]) -> tuple[Any, Any]:
    strain = lensed({"plus": plus, "cross": cross}, frequencies=hertz, **lens)
    return strain["plus"], strain["cross"]


def _split(parameters: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The lens's arguments for `lensed`, and the parameters of the base approximant."""
    needed = ("base_approximant", "lens_mass", "lens_y")
    if missing := [name for name in needed if parameters.get(name) is None]:
        raise ValueError(f"The approximant {_NAME} needs {' and '.join(missing)}.")
    approximant, mass, y = map(parameters.pop, needed)
    if approximant == _NAME:
        raise ValueError(f"base_approximant must name an unlensed approximant, not {_NAME}.")
    lens = parameters.pop("lens", None) or "point-mass"
    if isinstance(lens, bytes):  # as a bank in HDF5 holds a text
        lens = lens.decode()
    suns = positive("lens_mass", in_unit("lens_mass", mass, "solMass"), or_zero=True)
    given = {
        "lens": lens if isinstance(lens, Lens) else _lens_of_text(str(lens)),
        "mass": real_number("lens_mass", suns),
        "y": real_number("lens_y", y),
    }
    return given, parameters | {"approximant": approximant}


@lru_cache(maxsize=16)  # a sampler gives the same text in every call
def _lens_of_text(text: str) -> Lens:
    def table() -> Lens:
        raise ValueError("a table cannot be named here; pass the lens itself, from from_file.")

    try:
        return parse_lens(text, table)
    except ValueError as problem:
        raise ValueError(f"lens: {problem}") from None
