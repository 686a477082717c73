"""The text of PSRCHIVE's psrflux, which scintools reads: one row for each sample and channel."""

from __future__ import annotations

import re
from itertools import pairwise
from typing import IO, Any
from unicodedata import normalize

import numpy as np

from ... import _core
from ..._base.arguments import RealArray
from ..._base.table.numerals import is_number, numbers
from ..._base.table.text import Line, decoded, find_separator, lines_of, split
from .._model import Observation
from .._pixels import Pixels, unrounded
from .._settings import checked_axis
from .record import Contents, observed

_HEADER = "isub ichan time(min) freq(MHz) flux flux_err"
_COLUMNS = ("isub", "ichan", "time", "freq", "flux", "flux_err")  # the last may be absent
_UNITS = {
    "time": {"min": 60.0, "s": 1.0, "sec": 1.0, "h": 3600.0, "hr": 3600.0},
    "freq": {"mhz": 1.0, "ghz": 1e3, "khz": 1e-3, "hz": 1e-6},
}
_NAME = re.compile(r"([a-z_]+)\s*(?:[(\[](\w*)[)\]])?")
_ERROR = re.compile(r"flux[ _-]?err(?:or)?\b")
_DATE = re.compile(r"(?i)MJD0\W+([0-9]+(?:[.,][0-9]+)?)")
_OURS = "by lefschetz"  # in the header of a file whose axes are printed in full
_BLANKS = ("nan", "-nan", "+nan")
_DAY = 86400.0  # in seconds
_SAME_PLACE = 0.1  # of a step: how far the axes of files that were joined may differ
_HEAD_CHARACTERS = 100_000  # in which the header is sought
_NOT_PSRFLUX = f"it is not .npz, FITS or psrflux text, whose columns are: {_HEADER}."


def write(spectrum: Contents, stream: IO[Any], mjd: float) -> None:
    # Readers take the axes to be the distinct values of their columns, in ascending order.
    model, axes = spectrum.model, (spectrum.frequencies, spectrum.times)
    is_observed = isinstance(model, Observation)
    errors = getattr(model, "flux_err", np.zeros(spectrum.intensity.shape))
    errors = Pixels(*axes, errors).ascending().intensity
    frequencies, times, fluxes = Pixels(*axes, spectrum.intensity).ascending()
    fluxes = fluxes.filled(0)
    if not (np.diff(frequencies).all() and np.diff(times).all()):
        raise ValueError("psrflux text cannot hold the same frequency or time twice.")
    about = [
        f"Dynamic spectrum {'saved' if is_observed else 'computed'} {_OURS} {_core.version}",
        f"MJD0: {mjd!r}",
        *([] if is_observed else [f"lens: {model.name}", *model.parameters()]),
        "Data columns:",
        _HEADER,
    ]
    plain = str.maketrans({"³": "^3", "µ": "u"})
    stream.write("".join(f"# {x.translate(plain)}\n" for x in about).encode("ascii", "replace"))
    channels = list(enumerate(map(repr, frequencies.tolist())))
    for sample, minutes in enumerate(map(repr, (times / 60).tolist())):
        values = zip(channels, fluxes[:, sample].tolist(), errors[:, sample].tolist(), strict=True)
        rows = (f"{sample} {k} {minutes} {f} {flux!r} {err!r}\n" for (k, f), flux, err in values)
        stream.write("".join(rows).encode())


def read(content: bytes) -> Contents:
    """The observation, with both axes ascending.

    A pixel is blanked if its flux and its error are both 0, as psrflux writes it, or if it is NaN
    or has no row. Files joined end to end are scans in one band, or sub-bands of one scan.
    """
    if not content:
        raise ValueError("it is empty.")
    text = decoded(content)
    head = text[:_HEAD_CHARACTERS]
    header = _header(head)
    try:  # a file as psrflux writes it is read far more quickly like this
        table = np.loadtxt(text.splitlines(), ndmin=2)
    except ValueError:
        table = _any_rows(lines_of(text), is_named=bool(header))
    columns, factors = _named_columns(table, header or _NAME.findall(_HEADER.lower()))
    # Each file counts its samples and its channels anew.
    is_first = (columns["isub"] == columns["isub"][0]) & (columns["ichan"] == columns["ichan"][0])
    ends = [*np.flatnonzero(is_first), is_first.size]
    parts = [
        _part({k: v[start:end] for k, v in columns.items()}, factors, is_exact=_OURS in head)
        for start, end in pairwise(ends)
    ]
    found = _DATE.findall(text if len(parts) > 1 else head)
    dates = [float(date.replace(",", ".")) for date in found]
    if len(parts) > 1 and len(set(dates)) > 1:
        if len(dates) != len(parts):
            raise ValueError(f"it has {len(dates)} dates MJD0 for {len(parts)} scans or sub-bands.")
        parts = [
            part._replace(times=part.times + _DAY * (date - min(dates)))
            for part, date in zip(parts, dates, strict=True)
        ]
    frequencies, times, values = _joined(parts)
    flux, errors = (Pixels(frequencies, times, values[..., k]).ascending() for k in (0, 1))
    return observed(*flux, None, errors.intensity, mjd=min(dates[: len(parts)], default=None))


def _part(columns: dict[str, RealArray], factors: dict[str, float], *, is_exact: bool) -> Pixels:
    """The grid of one file, with the flux and its error along a third axis."""
    samples, sample = np.unique(columns["isub"], return_inverse=True)
    channels, channel = np.unique(columns["ichan"], return_inverse=True)
    _check_grid(samples, channels, sample, channel)
    frequencies = _axis("frequencies", columns["freq"], "ichan", columns["ichan"])
    times = _axis("times", columns["time"], "isub", columns["isub"])
    if not is_exact:
        frequencies, times = unrounded(frequencies, channels), unrounded(times, samples)
    flux, error = columns["flux"], np.nan_to_num(columns.get("flux_err", 0.0), posinf=0, neginf=0)
    values = np.full((channels.size, samples.size, 2), np.nan)
    values[channel, sample, 0] = np.where((flux == 0) & (error == 0), np.nan, flux)
    values[channel, sample, 1] = error
    return Pixels(frequencies * factors["freq"], times * factors["time"], values)


def _joined(parts: list[Pixels]) -> Pixels:
    """Scans that have the same channels, or sub-bands that have the same samples."""

    def share(axes: list[RealArray]) -> bool:
        slack = _SAME_PLACE * np.ptp(axes[0]) / axes[0].size
        return all(a.shape == axes[0].shape and np.abs(a - axes[0]).max() <= slack for a in axes)

    if len(parts) == 1:
        return parts[0]
    frequencies, times, values = map(list, zip(*parts, strict=True))
    if share(frequencies) == share(times):
        raise ValueError(
            "it has the same isub and ichan twice, but its parts are neither later scans with the "
            "same channels, nor other sub-bands with the same samples."
        )
    if share(times):
        return Pixels(np.concatenate(frequencies), times[0], np.concatenate(values))
    return Pixels(frequencies[0], np.concatenate(times), np.concatenate(values, axis=1))


def _header(head: str) -> list[tuple[str, str]]:
    """The name and the unit of each column, if a line names them."""
    for line in _ERROR.sub("flux_err", normalize("NFKC", head).lower()).splitlines():
        names = _NAME.findall(line.rpartition(":")[2])
        if set(_COLUMNS[:-1]) <= {name for name, _ in names}:
            return names
    return []


def _any_rows(lines: list[Line], *, is_named: bool) -> RealArray:
    """The numbers of a file that an editor or a spreadsheet has saved, or its first fault."""
    body = [line for line in lines if not line.comment]
    separator = find_separator(body)
    rows = [(line.number, split(line.text, separator)) for line in body]
    least = len(_COLUMNS) - 1
    start = next((k for k, (_, row) in enumerate(rows) if sum(map(is_number, row)) >= 3), None)
    if start is None or (start and not is_named) or sum(map(bool, rows[start][1])) < least:
        raise ValueError(_NOT_PSRFLUX)
    filled = np.flatnonzero([bool(cell) for cell in rows[start][1]])
    first, last = filled[0], filled[-1] + 1
    cells = []
    for number, row in rows[start:]:
        if len(row) < last or any(row[last:]) or any(row[:first]):
            raise ValueError(
                f"line {number} has {sum(map(bool, row))} values where the first row has "
                f"{last - first}; is the file cut short?"
            )
        cells += [(number, cell) for cell in row[first:last]]
    values = np.full(len(cells), np.nan)
    known = [k for k, (_, cell) in enumerate(cells) if cell.lower() not in _BLANKS]
    values[known] = numbers([cells[k] for k in known], None, point_is_usual=True)
    return values.reshape(-1, last - first)


def _named_columns(
    table: RealArray, header: list[tuple[str, str]]
) -> tuple[dict[str, RealArray], dict[str, float]]:
    """The columns by name, and the factors that take times to s and frequencies to MHz."""
    columns, to_unit = {}, {}
    for (name, unit), values in zip(header, table.T, strict=False):
        if name in columns:
            raise ValueError(f"its header names {name} twice; the columns are: {_HEADER}.")
        factors = _UNITS.get(name, {unit: 1.0})
        if unit and unit not in factors:
            raise ValueError(f"its {name} is in {unit!r:.20}, and not in {', '.join(factors)}.")
        columns[name], to_unit[name] = values, factors[unit or next(iter(factors))]
    is_named = table.shape[1] <= len(header) and columns.keys() >= set(_COLUMNS[:-1])
    if not (is_named and all((columns[name] % 1 == 0).all() for name in _COLUMNS[:2])):
        raise ValueError(_NOT_PSRFLUX)
    return columns, to_unit


def _check_grid(samples: RealArray, channels: RealArray, sample: Any, channel: Any) -> None:
    if samples.size * channels.size > 2 * sample.size:
        raise ValueError(f"its rows fill under half of their grid, so {_NOT_PSRFLUX}")
    counts = np.bincount(sample * channels.size + channel, minlength=samples.size * channels.size)
    counts = counts.reshape(samples.size, channels.size)
    if counts.max() > 1:
        row, column = np.argwhere(counts > 1)[0]
        raise ValueError(f"it has isub {samples[row]:g}, ichan {channels[column]:g} twice.")
    if counts[:-1].all() and not counts[-1].all():
        raise ValueError(
            f"its last sample has {counts[-1].sum()} of {channels.size} channels; is it cut short?"
        )


def _axis(name: str, column: RealArray, counter: str, counts: RealArray) -> RealArray:
    """The value in the first row of each sample or channel; the other rows must be near it."""
    _, first, index = np.unique(counts, return_index=True, return_inverse=True)
    values = checked_axis(name, column[first])
    step = np.median(np.diff(np.sort(values))) if values.size > 1 else np.inf
    if (strays := ~(np.abs(column - values[index]) <= step / 2)).any():
        raise ValueError(f"{counter} {counts[strays][0]:g} has two different {name}.")
    return values
