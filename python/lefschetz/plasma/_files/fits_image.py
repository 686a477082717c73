"""An observation in a FITS image from another program, with axes of time and frequency."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ..._base.array_file import pixels_of
from .._pixels import Pixels

# How CTYPE starts. The standard lets the name of a time scale stand for TIME.
_TIME = re.compile(r"(?i)(TIME|MJD|UTC|UT1|TAI|TT|TDB|TCB|TCG|GPS|LOCAL)(?![a-z])")
_FREQUENCY = re.compile(r"(?i)FREQ")
_LOWEST_HERTZ = 1e6  # the ionosphere lets nothing lower pass
_DAY = 86400.0  # in seconds


def observed_record(units: Any) -> dict[str, Any]:
    """The axes, the intensity and any date of the first image that has both axes."""
    for image in units:
        count = image.header["NAXIS"] if image.is_image else 0
        kinds = [str(image.header.get(f"CTYPE{k + 1}", "")) for k in range(count)]
        found = [
            [k for k, kind in enumerate(kinds) if pattern.match(kind)]
            for pattern in (_FREQUENCY, _TIME)
        ]
        if all(len(axes) == 1 for axes in found):
            return _record(image, units, found[0][0], found[1][0])
    raise ValueError(
        "it is not a dynamic spectrum that lefschetz saved, and it has no image whose CTYPE names "
        "a TIME and a FREQ axis. Give its arrays to DynamicSpectrum.from_arrays."
    )


def _record(image: Any, units: Any, of_frequency: int, of_time: int) -> dict[str, Any]:
    from astropy.wcs import WCS

    header, values = image.header, pixels_of(image).T  # in the order of the header's axes
    for k, length in enumerate(values.shape):
        if length > 1 and k not in (of_frequency, of_time):
            raise ValueError(
                f"its image has {length} planes along {header.get(f'CTYPE{k + 1}', k + 1)}. "
                "Give one of them, or their sum, to DynamicSpectrum.from_arrays."
            )
    for k in (of_frequency + 1, of_time + 1):
        if values.shape[k - 1] > 1 and not {f"CDELT{k}", f"CD{k}_{k}", f"PC{k}_{k}"} & set(header):
            raise ValueError(f"its header has no CDELT{k}, the step along {header[f'CTYPE{k}']}.")
    system = WCS(header, units)
    in_days = header[f"CTYPE{of_time + 1}"].upper().startswith("MJD")
    time_unit = header.get("TIMEUNIT", "d" if in_days else "s")
    frequencies = _axis(system, of_frequency, values.shape, "Hz", "Hz")
    times = _axis(system, of_time, values.shape, time_unit, "s")
    if not header.get(f"CUNIT{of_frequency + 1}") and frequencies.max() < _LOWEST_HERTZ:
        raise ValueError(
            f"its frequencies reach {frequencies.max():g} with no CUNIT{of_frequency + 1}, which "
            "would mean Hz. Add that keyword."
        )
    date = float(np.sum(system.wcs.mjdref))
    if in_days:
        date, times = times.min() / _DAY, times - times.min()
    elif not date > 0 and abs(times.min()) < _DAY:  # the times count from the observation's start
        header_of_file = WCS(units[0].header, units).wcs
        dates = (
            system.wcs.mjdbeg,
            system.wcs.mjdobs,
            *header_of_file.mjdref,
            header_of_file.mjdobs,
        )
        date = next((mjd for mjd in dates if mjd > 0), 0)
    plane = np.moveaxis(values, (of_frequency, of_time), (0, 1)).reshape(-1, times.size)
    record = Pixels(frequencies / 1e6, times, plane).ascending()._asdict()
    return record | ({"mjd": date} if date > 0 else {})


def _axis(system: Any, number: int, shape: tuple[int, ...], default: str, unit: str) -> Any:
    """The coordinates along one axis in `unit`. Without a CUNIT, they are in the `default`."""
    from astropy.units import Unit

    pixels = np.zeros((shape[number], system.naxis))
    pixels[:, number] = np.arange(shape[number])
    world = system.wcs_pix2world(pixels, 0)[:, number]
    return Unit(str(system.wcs.cunit[number]) or default).to(unit, world)
