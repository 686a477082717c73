"""Saves and loads dynamic spectra: .npz and FITS hold one record, and psrflux the intensity."""

from __future__ import annotations

import warnings
import zipfile
import zlib
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from .. import _core
from .._base.arguments import ComplexArray, RealArray, real_array
from .._base.axes import even_step
from .._base.extras import require
from .._base.output import PathLike, replacing
from .._lenses.lens import Lens
from .._lenses.record import lens_from_json, lens_to_json
from ._pixels import UNEVENNESS, Pixels
from ._settings import UNITS, Settings, checked_axis, checked_settings

Record = dict[str, Any]
# The lens, the settings, the frequencies, the times, the field and the intensity.
Contents = tuple[Lens, Settings, RealArray, RealArray, ComplexArray, RealArray]

_FORMAT = "lefschetz dynamic spectrum"
_FORMAT_VERSION = 1
_FITS_ENDINGS = (".fits", ".fit", ".fts")
_PSRFLUX_ENDINGS = (".dynspec", ".txt")
_FITS_KEYWORDS = {"format": "FORMAT", "format_version": "FORMATV", "creator": "CREATOR"}
_FITS_IMAGES = ("re", "im", "frequencies", "times")
_ZIP_START, _FITS_START, _GZIP_START = b"PK", b"SIMPLE", b"\x1f\x8b"
# What NumPy, astropy and the archives beneath them raise for a damaged file.
_DAMAGE = (ValueError, TypeError, LookupError, AttributeError, OSError, EOFError, RuntimeError)


def save(spectrum: Contents, path: PathLike, mjd: float) -> None:
    """Writes the format that the ending of `path` names."""
    ending = Path(path).suffix.lower()
    if ending not in (".npz", *_FITS_ENDINGS, *_PSRFLUX_ENDINGS):
        raise ValueError(f"Cannot save {path}: its name must end in .npz, .fits or .dynspec.")
    with replacing(path) as draft, draft.open("wb") as stream:
        if ending in _PSRFLUX_ENDINGS:
            _write_psrflux(spectrum, stream, mjd)
        elif ending in _FITS_ENDINGS:
            _write_fits(spectrum, stream)
        else:
            np.savez(stream, **_record(spectrum))


def load(path: PathLike) -> Contents:
    """What a saved spectrum holds, checked."""
    with Path(path).expanduser().open("rb") as stream:
        start = stream.read(len(_FITS_START))
        stream.seek(0)
        try:
            if start.startswith(_ZIP_START):
                with np.load(stream, allow_pickle=False) as archive:
                    return _contents(archive)
            if start.startswith((_FITS_START, _GZIP_START)):
                return _contents(_read_fits(stream))
            raise ValueError(
                "it is neither .npz nor FITS; psrflux text holds too little to be read back."
                if start
                else "it is empty."
            )
        except (*_DAMAGE, zipfile.BadZipFile, zlib.error) as problem:
            raise ValueError(f"Cannot load {path}: {problem}") from None


def _record(spectrum: Contents) -> Record:
    lens, settings, frequencies, times, field, intensity = spectrum
    return {
        "format": _FORMAT,
        "format_version": _FORMAT_VERSION,
        "creator": f"lefschetz {_core.version}",
        "lens": lens_to_json(lens),
        **{name: value for name, value in settings._asdict().items() if value is not None},
        "frequencies": frequencies,
        "times": times,
        "field": field,
        "intensity": intensity,
    }


def _check_format(record: Any) -> None:
    if str(record.get("format")) != _FORMAT:
        raise ValueError("it is not a dynamic spectrum that lefschetz saved.")
    version = str(record.get("format_version"))
    if version != str(_FORMAT_VERSION):
        raise ValueError(
            f"its format version is {version:.20}, and this release reads {_FORMAT_VERSION}. "
            "Upgrade lefschetz."
        )


def _contents(record: Any) -> Contents:
    _check_format(record)
    for name in ("lens", "frequencies", "times", "field", "intensity", *Settings._fields):
        if name not in record and name != "impact":
            raise ValueError(f"it lacks {name!r}.")
    settings = checked_settings(**{name: record.get(name) for name in Settings._fields})
    frequencies, times = (checked_axis(name, record[name]) for name in ("frequencies", "times"))
    field = np.asarray(record["field"], np.complex128)
    intensity = real_array("intensity", record["intensity"])
    if not field.shape == intensity.shape == (frequencies.size, times.size):
        raise ValueError(
            f"its field {field.shape} and intensity {intensity.shape} do not fit its "
            f"{frequencies.size} frequencies and {times.size} times."
        )
    if not np.isfinite(field).all():
        raise ValueError("its field is not finite.")
    return lens_from_json(str(record["lens"])), settings, frequencies, times, field, intensity


def _write_fits(spectrum: Contents, stream: BinaryIO) -> None:
    fits = require("astropy.io.fits", "Writing FITS")
    record = _record(spectrum)
    record |= {"re": record["field"].real, "im": record["field"].imag}
    primary = fits.PrimaryHDU(record["intensity"])
    primary.header["BTYPE"] = "intensity"
    primary.header.update({keyword: record[name] for name, keyword in _FITS_KEYWORDS.items()})
    for number, (name, kind) in enumerate([("times", "TIME"), ("frequencies", "FREQ")], start=1):
        if step := even_step(record[name], UNEVENNESS):
            axis = {"CTYPE": kind, "CUNIT": UNITS[name], "CRPIX": 1.0, "CRVAL": record[name][0]}
            primary.header.update({f"{k}{number}": v for k, v in (axis | {"CDELT": step}).items()})
    images = [fits.ImageHDU(record[name], name=name.upper()) for name in _FITS_IMAGES]
    for image in images:
        if unit := UNITS.get(image.name.lower()):
            image.header["BUNIT"] = unit
    # A table, since a header would round the numbers. FITS has no prefixes for the arcsecond.
    units = UNITS | {"source_size": "10**-3 mas"}
    columns = [
        fits.Column(name, "D", units[name], array=[record[name]])
        for name in Settings._fields
        if name in record
    ]
    columns.append(fits.Column("lens", f"{len(record['lens'])}A", array=[record["lens"]]))
    table = fits.BinTableHDU.from_columns(columns, name="SETTINGS")
    fits.HDUList([primary, *images, table]).writeto(stream, checksum="datasum")


def _read_fits(stream: BinaryIO) -> Record:
    fits = require("astropy.io.fits", "Reading FITS")
    # A file that was cut short draws a warning from astropy, and then an error from us.
    with warnings.catch_warnings(action="ignore"):
        try:
            with fits.open(stream, memmap=False) as units:
                header = units[0].header
                record = {name: header.get(keyword) for name, keyword in _FITS_KEYWORDS.items()}
                _check_format(record)
                for name in (*_FITS_IMAGES, "settings"):
                    if name.upper() not in units:
                        raise ValueError(f"it lacks the extension {name.upper()}; is it cut short?")
                for unit in units:
                    if not unit.verify_datasum():
                        raise ValueError(f"the data of {unit.name} do not match their DATASUM.")
                record |= {name: units[name.upper()].data for name in _FITS_IMAGES}
                table = units["SETTINGS"].data
                record |= {name.lower(): table[name][0] for name in table.names}
                record["intensity"] = units[0].data
        except (fits.VerifyError, AssertionError) as problem:
            raise ValueError(f"a header is damaged: {problem}") from None
    if np.shape(record["re"]) != np.shape(record["im"]):
        raise ValueError("its extensions RE and IM differ in shape.")
    return record | {"field": real_array("RE", record["re"]) + 1j * real_array("IM", record["im"])}


def _write_psrflux(spectrum: Contents, stream: BinaryIO, mjd: float) -> None:
    # Readers take the axes to be the distinct values of their columns, in ascending order.
    lens, settings, frequencies, times, _, intensity = spectrum
    frequencies, times, intensity = Pixels(frequencies, times, intensity).ascending()
    if not (np.diff(frequencies).all() and np.diff(times).all()):
        raise ValueError("psrflux text cannot hold the same frequency or time twice.")
    about = [
        f"Dynamic spectrum computed by lefschetz {_core.version}",
        f"MJD0: {mjd!r}",
        f"lens: {lens!r}".encode("unicode_escape").decode(),
        *(f"{k}: {v!r} {UNITS[k]}".strip() for k, v in settings._asdict().items() if v is not None),
        "Data columns:",
        "isub ichan time(min) freq(MHz) flux flux_err",
    ]
    stream.write("".join(f"# {line}\n" for line in about).encode())
    channels = list(enumerate(map(repr, frequencies.tolist())))
    for sample, minutes in enumerate(map(repr, (times / 60).tolist())):
        fluxes = zip(channels, intensity[:, sample].tolist(), strict=True)
        rows = (f"{sample} {k} {minutes} {f} {flux!r} 0.0\n" for (k, f), flux in fluxes)
        stream.write("".join(rows).encode())
