"""Spectra as FITS: ours, with an image for each array and a table of the settings, and others'."""

from __future__ import annotations

import re
from typing import IO, Any

import numpy as np

from ..._base.arguments import RealArray
from ..._base.array_file import pixels_of
from ..._base.axes import even_step
from .._model import Observation, Record
from .._pixels import UNEVENNESS, Pixels
from .._settings import UNITS
from .record import Contents, model_kind, record_of

_KEYWORDS = {"format": "FORMAT", "format_version": "FORMATV", "creator": "CREATOR"}
_UNITS = UNITS | {"source_size": "10**-3 mas"}  # FITS has no prefixes for the arcsecond
# How CTYPE starts. The standard lets the name of a time scale stand for TIME.
_TIME = re.compile(r"(?i)(TIME|MJD|UTC|UT1|TAI|TT|TDB|TCB|TCG|GPS|LOCAL)(?![a-z])")
_FREQUENCY = re.compile(r"(?i)FREQ")
_LOWEST_HERTZ = 1e6  # the ionosphere lets nothing lower pass
_DAY = 86400.0  # in seconds


def write(spectrum: Contents, stream: IO[Any], mjd: float) -> None:
    from astropy.io import fits

    record = record_of(spectrum)
    primary = fits.PrimaryHDU(record.pop("intensity"))
    primary.header["BTYPE"] = "intensity"
    primary.header.update({keyword: record.pop(name) for name, keyword in _KEYWORDS.items()})
    primary.header.update(_coordinates(spectrum.times, spectrum.frequencies, mjd))
    if (field := record.pop("field", None)) is not None:
        record = {"re": field.real, "im": field.imag} | record
    images, columns = [], []  # the settings are a table, since a header would round them
    for name, value in record.items():
        unit = _UNITS.get(name.removeprefix("near_").removeprefix("far_"))
        if isinstance(value, np.ndarray):
            header = fits.Header([("BUNIT", unit)] if unit else [])
            images.append(fits.ImageHDU(value, header, name=name.upper()))
        else:
            form = f"{len(value)}A" if isinstance(value, str) else "D"
            columns.append(fits.Column(name, form, unit, array=[value]))
    table = fits.BinTableHDU.from_columns(columns, name="SETTINGS")
    fits.HDUList([primary, *images, table]).writeto(stream, checksum="datasum")


def _coordinates(times: RealArray, frequencies: RealArray, mjd: float) -> dict[str, Any]:
    """Linear coordinates for each even axis; an uneven one counts along its own extension."""
    cards: dict[str, Any] = {"WCSAXES": 2}
    axes = [("times", "TIME", times), ("frequencies", "FREQ", frequencies)]
    for number, (name, kind, values) in enumerate(axes, start=1):
        step = 1.0 if values.size == 1 else even_step(values, UNEVENNESS)
        axis = {"CTYPE": kind, "CUNIT": UNITS[name], "CRVAL": float(values[0]), "CDELT": step}
        if not step:
            axis = {"CTYPE": "INDEX", "CNAME": f"index in {name.upper()}", "CRVAL": 0, "CDELT": 1}
        cards |= {f"{key}{number}": value for key, value in (axis | {"CRPIX": 1.0}).items()}
    return cards | {"MJDREF": mjd, "TIMESYS": "UTC", "TIMEUNIT": "s", "SPECSYS": "TOPOCENT"}


def read(units: Any) -> Record:
    record = {name: units[0].header.get(keyword) for name, keyword in _KEYWORDS.items()}
    for unit in units:
        if not unit.verify_datasum():
            raise ValueError(f"the data of {unit.name} do not match their DATASUM.")
    if not str(record["format"]).startswith("lefschetz"):
        return _observed_record(units)
    kind, table = model_kind(record), units["SETTINGS"]
    record |= {unit.name.lower(): unit.data for unit in units[1:] if unit.is_image}
    record |= {name.lower(): table.data[name][0] for name in table.columns.names}
    if kind is not Observation and "MJDREF" in units[0].header:
        record.setdefault("mjd", units[0].header["MJDREF"])
    if "re" in record and "im" in record:
        if np.shape(record["re"]) != np.shape(record["im"]):
            raise ValueError("its extensions RE and IM differ in shape.")
        record["field"] = record["re"] + 1j * record["im"]
    return record | {"intensity": units[0].data}


def _observed_record(units: Any) -> dict[str, Any]:
    """The axes, the intensity and any date of the first image that has both axes."""
    for image in units:
        count = image.header["NAXIS"] if image.is_image else 0
        kinds = [str(image.header.get(f"CTYPE{k + 1}", "")) for k in range(count)]
        found = [[k for k in range(count) if name.match(kinds[k])] for name in (_FREQUENCY, _TIME)]
        if all(len(axes) == 1 for axes in found):
            return _image_record(image, units, found[0][0], found[1][0])
    raise ValueError(
        "it is not a dynamic spectrum that lefschetz saved, and it has no image whose CTYPE names "
        "a TIME and a FREQ axis. Give its arrays to DynamicSpectrum.from_arrays."
    )


def _image_record(image: Any, units: Any, of_frequency: int, of_time: int) -> dict[str, Any]:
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
        first = WCS(units[0].header, units).wcs
        dates = (system.wcs.mjdbeg, system.wcs.mjdobs, *first.mjdref, first.mjdobs)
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
