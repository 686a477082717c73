"""A spectrum's record as FITS: an image for each array, and a table of the settings."""

from __future__ import annotations

import io
import warnings
from typing import Any, BinaryIO

import numpy as np

from ..._base.arguments import RealArray
from ..._base.axes import even_step
from .._model import Observation, Record
from .._pixels import UNEVENNESS
from .._settings import UNITS
from .fits_image import observed_record
from .record import Contents, model_kind, record_of

_KEYWORDS = {"format": "FORMAT", "format_version": "FORMATV", "creator": "CREATOR"}
_UNITS = UNITS | {"source_size": "10**-3 mas"}  # FITS has no prefixes for the arcsecond


def write(spectrum: Contents, stream: BinaryIO, mjd: float) -> None:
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
        if step:
            axis = {"CTYPE": kind, "CUNIT": UNITS[name], "CRVAL": float(values[0]), "CDELT": step}
        else:
            axis = {
                "CTYPE": "INDEX",
                "CNAME": f"index in {name.upper()}",
                "CRVAL": 0.0,
                "CDELT": 1.0,
            }
        cards |= {f"{key}{number}": value for key, value in (axis | {"CRPIX": 1.0}).items()}
    return cards | {"MJDREF": mjd, "TIMESYS": "UTC", "TIMEUNIT": "s", "SPECSYS": "TOPOCENT"}


def read(stream: BinaryIO) -> Record:
    from astropy.io import fits

    length = stream.seek(0, io.SEEK_END)
    stream.seek(0)
    # A file that was cut short draws a warning from astropy, and then an error from us.
    with warnings.catch_warnings(action="ignore"):
        try:
            with fits.open(stream, memmap=False, do_not_scale_image_data=True) as units:
                record = _record(units, length)
        except (fits.VerifyError, AssertionError) as problem:
            raise ValueError(f"a header is damaged: {problem}") from None
    if "re" in record and "im" in record:
        if np.shape(record["re"]) != np.shape(record["im"]):
            raise ValueError("its extensions RE and IM differ in shape.")
        record["field"] = record["re"] + 1j * record["im"]
    return record


def _record(units: Any, length: int) -> dict[str, Any]:
    record = {name: units[0].header.get(keyword) for name, keyword in _KEYWORDS.items()}
    is_saved = str(record["format"]).startswith("lefschetz")
    if is_saved:
        model_kind(record)
    for unit in units:
        if unit.size > length:
            raise ValueError(
                f"{unit.name} declares {unit.size:.3g} bytes, more than the file holds."
            )
        if not unit.verify_datasum():
            raise ValueError(f"the data of {unit.name} do not match their DATASUM.")
    if not is_saved:
        return observed_record(units)
    if "SETTINGS" not in units:
        raise ValueError("it lacks the extension SETTINGS; is it cut short?")
    record |= {unit.name.lower(): unit.data for unit in units[1:] if unit.is_image}
    table = units["SETTINGS"]
    record |= {name.lower(): table.data[name][0] for name in table.columns.names}
    if record["format"] != Observation.file_format and "MJDREF" in units[0].header:
        record.setdefault("mjd", units[0].header["MJDREF"])
    return record | {"intensity": units[0].data}
