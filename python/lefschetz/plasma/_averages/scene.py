"""A line of sight as the averages see it: sheets, and where each point of the source meets them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ..._base.arguments import RealArray
from ..._calls.options import Keywords
from ..._lenses.screen import screens_in
from ..._sightline.geometry import AU_A_UAS
from ..._sightline.sheets import Sheet, axes_of, by_sheet
from ..._sightline.solve import field_behind
from .._layers import Layers
from .quadrature import Averages, average
from .rules import Windows

_PARALLEL = 1e-12  # a motion that is off by this share is still one that the source could make
_MOST_FIRST_NODES = 4096  # in a window; a feature narrower than their spacing has little weight


@dataclass(frozen=True)
class Scene:
    """A place has a row for each argument of each sheet."""

    sheets: tuple[Sheet, ...]
    track: Callable[[RealArray], RealArray]  # the places of the source's centre, at any times
    rates: RealArray | None  # how fast they change, if that is steady
    # How the places move for one standard deviation of the source. The part along a steady track
    # acts as a `blur` in time, and the others are the columns of `across`.
    blur: float
    across: RealArray
    channel_width: float
    sample_time: float
    options: Keywords  # for the field

    @classmethod
    def of(cls, model: Layers, source_size: float, options: Keywords) -> Self:
        geometry, (width, length, _) = model.geometry, model.averages

        def track(times: RealArray) -> RealArray:
            x, y, *source = model.ends(times)
            return np.concatenate(geometry.places(times, (x, y), (source[0], source[1])))

        rates = np.concatenate(geometry.rates()) if model.epochs.size == 1 else None
        sheets = geometry.sheets
        axes = axes_of(sheets) if sheets[0].is_line else sheets[0].directions
        across = np.concatenate([s.area * s.matrix @ axes.T for s in sheets])
        across, blur = AU_A_UAS * source_size * across, 0.0
        if rates is not None and rates.any() and source_size:
            speed, size = np.linalg.lstsq(across, rates)[0], np.abs(rates).max()
            if np.abs(across @ speed - rates).max() <= _PARALLEL * size:
                blur = 1 / float(np.linalg.norm(speed))
                across = across @ np.linalg.svd(speed[None])[2][1:].T
        across[np.abs(across) <= _PARALLEL * np.abs(across).max(initial=0)] = 0
        across = across[:, across.any(axis=0)]
        return cls(sheets, track, rates, blur, across, width, length, options)

    @property
    def has_rays(self) -> bool:
        """Whether `average_of_boxes` applies: to a point source on a straight track, for one."""
        sheet, *others = self.sheets
        if others or self.rates is None or self.blur or self.across.size or sheet.lens._is_periodic:
            return False
        return sheet.is_line or not (self.channel_width and self.rates[0] and self.sample_time)

    def at_lower_nu(self, factor: float) -> Self:
        """With the same rays, but `factor` times their phases."""
        sheets = (
            replace(s, area=s.area / factor, strength=s.strength * factor) for s in self.sheets
        )
        return replace(self, sheets=tuple(sheets))

    def field(self, frequencies: Any, places: list[Any]) -> Any:
        """E. The frequencies and the rows of the places broadcast."""
        rows = iter(places)
        by_sheets = [[next(rows) for _ in range(sheet.dimensions)] for sheet in self.sheets]
        return field_behind(self.sheets, frequencies, by_sheets, self.options)

    def places(self, *offsets_and_times: RealArray) -> list[Any]:
        """On a grid. A row keeps only the axes along which it changes, so a map is seen as one."""
        *offsets, times = offsets_and_times
        rows = [r.reshape(times.shape) if np.ptp(r) else r[0] for r in self.track(times.ravel())]
        for shifts, offset in zip(self.across.T, offsets, strict=True):
            rows = [row + s * offset if s else row for row, s in zip(rows, shifts, strict=True)]
        return rows

    def intensity(self, frequencies: RealArray, *others: RealArray) -> RealArray:
        """On a grid of frequencies, offsets `across` and times."""
        field = self.field(frequencies, self.places(*others))
        shape = np.broadcast_shapes(frequencies.shape, *(each.shape for each in others))
        return np.broadcast_to(field.real**2 + field.imag**2, shape)

    def average(self, axes: Sequence[Windows], tol: float | None, budget: float) -> Averages:
        """The means over the `windows`, with every fringe resolved."""
        return average(axes, self.intensity, tol, budget)

    def in_fresnel_lengths(self, frequency: float) -> tuple[RealArray, RealArray]:
        """The source's standard deviation, and the finest feature, in each sheet."""
        motion = np.zeros(len(self.across)) if self.rates is None else self.blur * self.rates
        moves = by_sheet(self.sheets, np.column_stack([motion, self.across]))
        lengths = np.array(
            [[np.linalg.norm(m[0]) for m in moves], [*map(finest_scale, self.sheets)]]
        )
        source, feature = lengths * np.sqrt([s.kappa_and_nu(frequency)[1] for s in self.sheets])
        return source, feature

    def windows(
        self, frequencies: RealArray, times: RealArray, last: Sequence[Windows] = ()
    ) -> list[Windows]:
        """The axes of `intensity`. They start from the rules that sufficed for the `last` band."""
        channels = Windows(frequencies, self.channel_width)
        for axis in last:
            axis.levels -= axis.has_room & (axis.levels > 0)
        if last:
            channels.levels += last[0].levels.min()
            return [channels, *last[1:]]
        source, feature = self.in_fresnel_lengths(frequencies.max())
        is_gentle = bool((source * np.cbrt(np.maximum(feature, 1)) < 1).all())  # a fold's width
        axes = [Windows([0.0], 0, 1, is_gentle=is_gentle) for _ in self.across.T]
        samples = Windows(times, self.sample_time, self.blur, is_gentle=is_gentle)
        # The first rules must see every feature.
        ends = (self.track(samples.centres + side * samples.length / 2) for side in (-1, 1))
        for sheet, first, last, across in zip(
            self.sheets,
            *(by_sheet(self.sheets, rows) for rows in (*ends, self.across)),
            strict=True,
        ):
            lengths = [
                axis.length * np.linalg.norm(c) for axis, c in zip(axes, across.T, strict=True)
            ]
            lengths.append(np.linalg.norm(last - first, axis=0))
            gap = sheet.scale((first + last).T / 2) - sum(lengths) / 2
            fresnel = sheet.kappa_and_nu(frequencies.max())[1] ** -0.5
            step = np.maximum(gap, max(finest_scale(sheet), fresnel))
            for axis, length in zip([*axes, samples], lengths, strict=True):
                nodes = np.minimum(length / step, _MOST_FIRST_NODES)
                axis.require(nodes if axis is samples else nodes.max())
        return [channels, *axes, samples]


def finest_scale(sheet: Sheet) -> float:
    """The shortest length over which psi changes its form; at most its own unit."""
    features = sheet.features
    widths = np.where(features.widths > 0, np.minimum(features.widths, 1), 1) / features.norms
    spacings = (s.spacing / max(map(abs, part.matrix)) for s, part in screens_in(sheet.lens))
    return float(min([widths.min(), *spacings]))
