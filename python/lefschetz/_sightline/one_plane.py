"""Sheets that amount to one lens, on a line or in the plane, for the solvers of `_fields`.

That is so for any sheets at one distance, and for sheets that vary along one line at each of two
distances. In coordinates where the kernel of the latter is round, they are two ridges, which meet
at the angle whose cosine is C_12 / sqrt(C_11 C_22).
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .._base.arguments import RealArray
from .._calls.options import Keywords
from .._fields.field_1d import field_1d
from .._fields.field_2d import field_2d
from .._lenses.lens import Lens
from .._lenses.ridge import Ridge
from .sheets import LEAST_SINE, Indices, Motion, Pixels, Sheet, alike, axes_of, by_sheet, planes_of


def is_one_lens(sheets: Sequence[Sheet]) -> bool:
    planes = planes_of(sheets)
    if sum(len(axes_of(plane)) for plane in planes) > 2:
        return False
    if not any(sheet.is_line and sheet.lens._is_periodic for sheet in sheets):
        return True
    # A ridge that holds a screen has a solver only beside one other ridge.
    ridges = {(sheet.area, sheet.angle) for sheet in sheets}
    return len(ridges) <= 2 and all(sheet.is_line for sheet in sheets)


class OneLens:
    """The lens is in the unit and the frame of the first sheet, and has its kappa and nu.

    Sheets with another law in frequency, or another motion, make it another lens from pixel to
    pixel.
    """

    def __init__(self, sheets: Sequence[Sheet], pixels: Pixels) -> None:
        self._sheets, self._pixels, first = sheets, pixels, sheets[0]
        self._frames = [self._frame(sheet) for sheet in sheets]
        self._on_line = all(s.is_line for s in sheets) and all(
            abs(angle) <= LEAST_SINE for _, angle in self._frames
        )
        self._motion = Motion.of(self._matrix(), pixels.places)
        has_screens = any(sheet.lens._is_periodic for sheet in sheets)
        if self._on_line and has_screens and len(sheets) == 2 and not self._motion.is_rigid:
            self._on_line = False  # a whole track then takes one transform
            self._motion = Motion.of(self._matrix(), pixels.places)
        self._is_mixed = any(sheet.power != first.power for sheet in sheets)

    @property
    def varies(self) -> bool:
        """Whether the pixels need several lenses."""
        has_band = self._pixels.frequencies.size > 1
        return (self._is_mixed and has_band) or not self._motion.is_rigid

    def _frame(self, sheet: Sheet) -> tuple[float, float]:
        """The width of a sheet, and the angle of its direction."""
        first = self._sheets[0]
        turn, ratio = sheet.angle - first.angle, first.area / sheet.area
        sine = math.hypot(math.sin(turn), math.cos(turn) * math.sqrt(1 - ratio))
        sine = sine if ratio < 1 else math.sin(turn)
        angle = math.atan2(sine, math.cos(turn) * math.sqrt(ratio))
        return sheet.unit / first.unit * math.sqrt(ratio), angle

    def _angle(self, k: int) -> float:
        """Two parallel ridges span no plane, so a tiny angle stands in for theirs."""
        angle = self._frames[k][1]
        is_last_ridge = k == len(self._sheets) - 1 and all(s.is_line for s in self._sheets)
        if is_last_ridge and all(abs(math.sin(a)) <= LEAST_SINE for _, a in self._frames):
            return math.atan2(LEAST_SINE, math.cos(angle))
        return angle

    def _matrix(self) -> RealArray:
        if self._on_line:
            return np.array([[1 / width] for width, _ in self._frames])
        rows = []
        for k, (sheet, (width, _)) in enumerate(zip(self._sheets, self._frames, strict=True)):
            c, s = math.cos(self._angle(k)) / width, math.sin(self._angle(k)) / width
            rows += [[c, s], [-s, c]][: sheet.dimensions]
        return np.array(rows)

    def _lens(self, frequency: float, rest: RealArray) -> Lens:
        first, parts = self._sheets[0], []
        lines: dict[float, list[Lens]] = {}
        for k, (sheet, place) in enumerate(
            zip(self._sheets, by_sheet(self._sheets, rest), strict=True)
        ):
            lens, width = sheet.lens, self._frames[k][0]
            if k:
                weight = sheet.radians(frequency) / first.radians(frequency)
                lens = weight * lens.shifted(*-place).scaled(width)
            if sheet.is_line:
                lines.setdefault(0.0 if self._on_line else self._angle(k), []).append(lens)
            else:
                parts.append(lens.rotated(self._angle(k)) if k else lens)
        for angle, (line, *others) in lines.items():
            line = sum(others, line)
            parts.append(line if self._on_line else Ridge(line).rotated(angle))
        return sum(parts[1:], parts[0])

    def field(self, options: Keywords) -> Any:
        """As `field_1d` returns it, if the lens does not vary."""
        f, rest = self._pixels.frequencies, np.concatenate(self._motion.rest)
        return self._field(self._lens(f.flat[0], rest), f, self._motion.shifts, options)

    def fields(self, options: Keywords) -> Iterator[tuple[Indices, Any]]:
        """The same for each lens, with the flat indices of its pixels."""
        pixels, motion = self._pixels, self._motion
        f = pixels.flat(pixels.frequencies)
        shifts = np.array([pixels.flat(row) for row in motion.shifts])
        law = pixels.frequencies if self._is_mixed else np.ones(1)
        for values, some in alike(pixels, [law, *motion.rest]):
            lens = self._lens(values[0], values[1:])
            yield some, self._field(lens, f[some], shifts[:, some], options)

    def _field(self, lens: Lens, f: RealArray, beta: RealArray, options: Keywords) -> Any:
        first = self._sheets[0]
        nu = first.unit**2 / first.area
        kappa = -first.strength / nu
        kappa = -1.0 if math.isclose(kappa, -1, rel_tol=1e-14) else kappa  # an Einstein radius
        point: dict[str, Any] = {
            "kappa": kappa if first.power == 1 else kappa / (f * f),
            "nu": nu * f,
        }
        if not self._on_line:
            return field_2d(lens, beta_x=beta[0], beta_y=beta[1], **point, **options)
        if options.get("method") == "surface":  # it has no meaning on a line
            options = {**options, "method": "auto"}
        return field_1d(lens, beta=beta[0], **point, **options)
