"""Chooses the way to the field of a line of sight, and puts the result before the judge.

Sheets that amount to one lens go to the solvers of `_fields`, and others are carried from plane to
plane. The sum over the images comes first wherever it is the quicker, and hands on the pixels at
which it misses `tol`.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from operator import attrgetter
from typing import Any

import numpy as np

from .. import _core
from .._base.arguments import ComplexArray, RealArray, broadcast_shape, real_array
from .._base.units import positive
from .._calls.accuracy import held_shortfalls, warn, warn_of_shortfall
from .._calls.lazy import lazy_over
from .._calls.options import Keywords, Options, checked_options
from .._calls.progress import Report, progress_bar
from .._calls.threads import Threads
from .._solve.judge import count_shortfalls, fit_errors
from .._solve.registry import log
from .._solve.request import WHOLE_LINE, Request
from .._solve.sources import Sources
from .band import NODE_SHARE, interpolated
from .geometry import Geometry
from .grid import Propagation
from .image_sum import MOST_DIMENSIONS, ImageSum
from .one_plane import OneLens, is_one_lens
from .sheets import Indices, Mask, Pixels, Sheet, axes_of, by_sheet, planes_of

# These decide only the speed. The sum over images is tried before the solvers of one lens from so
# many radians and pixels, and before a propagation of so many samples.
_MANY_RADIANS, _MANY_PIXELS, _MANY_SAMPLES = 100.0, 4, 2e6
_LENSES_A_SEARCH = 32  # calls of those solvers that take as long as one search for the images
_PROBES = 3  # pixels at which the sum is tried first
_LOOSER_TOLS = (1e-8, 1e-6, 1e-4, 1e-3, 1e-2)  # that a refusal may suggest


@lazy_over("frequencies", "times", "observer_x", "observer_y", "source_x", "source_y")
def sightline_field(geometry: Geometry, **arguments: Any) -> Any:
    """E at the six arrays above (MHz, s and AU). The other arguments are the options."""
    names = ("frequencies", "times", "observer_x", "observer_y", "source_x", "source_y")
    arrays = {name: real_array(name, arguments.pop(name)) for name in names}
    keywords: Any = arguments
    options, shape = checked_options(keywords, in_plane=True), broadcast_shape(arrays)
    f, times, *at = (
        a.reshape((1,) * (max(len(shape), 1) - a.ndim) + a.shape) for a in arrays.values()
    )
    positive("frequencies", f)
    places = geometry.places(times, (at[0], at[1]), (at[2], at[3]))
    sheets, pixels = in_order(geometry.sheets, f, places)
    if not is_one_lens(sheets) and keywords.get("method", "auto") != "auto":
        raise ValueError("These layers do not amount to one lens, so method must be 'auto'.")
    if not sheets or not math.prod(shape):
        found: Any = np.ones(shape, complex), np.zeros(shape)
    elif is_one_lens(sheets) and _is_direct(
        sheets, pixels, options, lens := OneLens(sheets, pixels)
    ):
        found = lens.field(keywords)
        found = found if options.return_error else (found,)
    else:
        with progress_bar(options.progress) as report, np.errstate(all="ignore"):
            found = _Work(sheets, pixels, keywords, report).results()
    values, *errors = (array.reshape(shape)[()] for array in found)
    return (values, *errors) if options.return_error else values


def in_order(
    sheets: Sequence[Sheet], frequencies: RealArray, places: list[RealArray]
) -> tuple[list[Sheet], Pixels]:
    """The sheets that are not empty, from the observer outward; at one distance, planar first."""
    order = [k for k, sheet in enumerate(sheets) if sheet.strength and sheet.lens._parts()]
    order.sort(key=lambda k: (sheets[k].area, sheets[k].is_line, -sheets[k].power))
    rows = np.concatenate([places[k] for k in order]) if order else np.empty((0, 1))
    return [sheets[k] for k in order], Pixels(frequencies, rows)


def _is_thin(sheets: Sequence[Sheet]) -> bool:
    return sheets[0].area == sheets[-1].area


def _can_sum(sheets: Sequence[Sheet]) -> bool:
    dimensions = sum(len(axes_of(plane)) for plane in planes_of(sheets))
    return dimensions <= MOST_DIMENSIONS and not any(sheet.lens._is_periodic for sheet in sheets)


def _is_worth_summing(sheets: Sequence[Sheet], pixels: Pixels, options: Options) -> bool:
    """Whether the sum may be quicker than the solvers of one lens."""
    radians = max(np.abs(sheet.radians(pixels.frequencies)).max() for sheet in sheets)
    is_free = not options.is_named_method and options.solver is None
    return is_free and radians > _MANY_RADIANS and pixels.size > _MANY_PIXELS and _can_sum(sheets)


def _is_direct(sheets: Sequence[Sheet], pixels: Pixels, options: Options, lens: OneLens) -> bool:
    """Whether one call of `field_1d` or `field_2d` does all."""
    has_other_way = _is_spectrum(pixels) or _is_worth_summing(sheets, pixels, options)
    return not lens.varies and (_is_thin(sheets) or not has_other_way)


def _is_spectrum(pixels: Pixels) -> bool:
    return pixels.frequencies.size == pixels.size > _MANY_PIXELS


class _Work:
    """The values and errors of the pixels, as one way after another fills them."""

    def __init__(
        self,
        sheets: list[Sheet],
        pixels: Pixels,
        keywords: Keywords,
        report: Report,
        is_node: bool = False,
    ) -> None:
        self._is_node = is_node  # whether the pixels are the nodes of an interpolation
        self._sheets, self._pixels, self._keywords, self._report = sheets, pixels, keywords, report
        self._options = checked_options(keywords, in_plane=True)
        self._values, self._errors = np.empty(pixels.size, complex), np.zeros(pixels.size)
        self._left = np.arange(pixels.size)
        self._shortfalls, self._worst = 0, 0.0

    def results(self) -> tuple[ComplexArray, RealArray]:
        sheets, tol = self._sheets, self._options.tol
        if is_one_lens(sheets):
            if _is_worth_summing(sheets, self._pixels, self._options) and self._probes().any():
                self._by_images(smallest=_LENSES_A_SEARCH if _is_thin(sheets) else 1)
            elif len({sheet.power for sheet in sheets}) > 1 or _is_spectrum(self._pixels):
                self._by_interpolation()
            self._by_lenses()
        else:
            work = (grid := Propagation(sheets, self._pixels)).work(tol)
            may_sum = work > _MANY_SAMPLES and _can_sum(sheets) and not self._is_node
            may_sum = may_sum and (self._pixels.size == 1 or bool(self._probes().any()))
            if not may_sum:
                self._by_interpolation()
            if self._left.size and work == math.inf:
                self._by_images_or_refuse(grid)
            elif may_sum:
                self._by_images()
            self._by_propagation(grid)
        if self._shortfalls:
            fit_error = max(sheet.lens.fit_error for sheet in sheets)
            warn_of_shortfall(self._shortfalls, self._values.size, self._worst, tol, fit_error)
        return self._values, self._errors

    @property
    def _rest(self) -> Pixels:
        return (
            self._pixels if self._left.size == self._pixels.size else self._pixels.take(self._left)
        )

    def _probes(self) -> Mask:
        """Whether the sum over the images meets tol at each of a few pixels, until it does."""
        for share in (np.arange(min(_PROBES, self._pixels.size)) * 0.382 + 0.5) % 1:
            pixel = self._pixels.take(np.array([int(share * self._pixels.size)]))
            (probe := ImageSum(self._sheets, pixel, self._options.tol)).fill(lambda _: None)
            if probe.is_done.all() or probe.errors[0] == math.inf:
                break
        return probe.is_done

    def _by_images(self, *, all_or_none: bool = False, smallest: int = 1) -> float:
        """Returns the error of the pixel that failed if `all_or_none`, and else 0."""
        log.debug("sum over images: %d sources", self._pixels.size)
        found = ImageSum(self._sheets, self._pixels, self._options.tol)
        if (
            failed := found.fill(self._report, all_or_none=all_or_none, smallest=smallest)
        ) is not None:
            return float(found.errors[failed])
        done, self._left = np.flatnonzero(found.is_done), np.flatnonzero(~found.is_done)
        self._judge(done, found.values[done], found.errors[done], found.floors[done])
        return 0.0

    def _by_images_or_refuse(self, grid: Propagation) -> None:
        if self._is_node:
            raise ValueError("The grids at the nodes are too large.")
        error = self._by_images(all_or_none=True) if _can_sum(self._sheets) else math.inf
        if not error:
            return
        tol = self._options.tol
        looser = next((t for t in _LOOSER_TOLS if t > tol and grid.work(t) < math.inf), None)
        offers = [f"The grids would fit at tol = {looser:g}."] if looser else []
        if 2 * error <= _core.loosest_tol:
            offers.append(f"The sum over the images needs a tol of {2 * error:.1g} or more.")
        if self._pixels.size > 1:
            one = Propagation(self._sheets, self._pixels.take(np.zeros(1, np.intp)))
            offers += ["The grids would fit for fewer pixels."] * (one.work(tol) < math.inf)
        why = (
            "their images describe the field too poorly, as near a caustic or a narrow clump"
            if _can_sum(self._sheets)
            else "they hold a Screen, or too many planes, for a sum over their images"
        )
        raise ValueError(
            f"These layers cannot be had at tol = {tol:g}: the grids that would carry the wave "
            f"from plane to plane are too large, and {why}. "
            + (" ".join(offers) or "No tol is known to do; make them weaker, or leave one out.")
        )

    def _by_interpolation(self) -> None:
        f, places, index = self._pixels.table()
        finer: Keywords = {**self._keywords, "tol": NODE_SHARE * self._options.tol}

        def at(nodes: RealArray) -> tuple[ComplexArray, RealArray]:
            pixels = Pixels(nodes[:, None], places.transpose(2, 0, 1))
            work = _Work(self._sheets, pixels, finer, lambda _: self._report(0.0), is_node=True)
            values, errors = work.results()
            return values.reshape(pixels.shape), errors.reshape(pixels.shape)

        if self._is_node or len(places) > 1:
            return
        try:
            with held_shortfalls():
                found = interpolated(at, f[:, 0], self._options.tol)
        except ValueError as refusal:  # the pixels themselves need no finer tol
            log.debug("not interpolated: %s", refusal)
            return
        if found:
            self._values[index], self._errors[index] = found
            self._left = self._left[:0]

    def _by_propagation(self, grid: Propagation) -> None:
        if self._left.size:
            log.debug("propagation: %d sources", self._left.size)
            grid = grid if self._rest is self._pixels else Propagation(self._sheets, self._rest)
            threads = Threads(self._options.thread_count, self._report)
            self._judge(self._left, *grid.fill(self._options.tol, threads))

    def _by_lenses(self) -> None:
        """Those solvers have their results judged by themselves."""
        if not self._left.size:
            return
        lens, done = OneLens(self._sheets, self._rest), self._pixels.size - self._left.size
        quiet: Keywords = {**self._keywords, "progress": False, "return_error": True}
        with held_shortfalls() as shortfalls:
            fields = lens.fields(quiet) if lens.varies else [(slice(None), lens.field(quiet))]
            for some, (values, errors) in fields:
                members = self._left[some]
                self._values[members], self._errors[members] = values.ravel(), errors.ravel()
                self._report((done := done + members.size) / self._pixels.size)
        if shortfalls:
            warn(max(shortfalls, key=attrgetter("worst")))

    def _of_fit(self, sheet: Sheet, f: RealArray, place: RealArray) -> RealArray:
        """The radians by which a fit may be off. Its range is judged as if it were alone."""
        nu, radians = sheet.unit**2 / sheet.area * f, sheet.radians(f)
        sources = Sources([-radians / nu, place[0], place[-1] * (not sheet.is_line), nu], f.shape)
        limits = WHOLE_LINE if sheet.is_line else None
        request = Request(sheet.lens, self._options, limits=limits, sources=sources)
        return np.asarray(np.abs(radians) * fit_errors(request))

    def _judge(
        self, members: Indices, values: ComplexArray, errors: RealArray, floors: RealArray
    ) -> None:
        if members.size and any(sheet.lens.fit_error for sheet in self._sheets):
            pixels = self._pixels.take(members)
            places = by_sheet(self._sheets, pixels.places)
            pairs = zip(self._sheets, places, strict=True)
            radians = sum(self._of_fit(sheet, pixels.frequencies, at) for sheet, at in pairs)
            errors = errors + _core.error_of_fit(radians, np.maximum(np.abs(values), 1), 0.0)
        if members.size and (count := count_shortfalls(values, errors, self._options.tol, floors)):
            self._shortfalls, self._worst = self._shortfalls + count, max(self._worst, errors.max())
        self._values[members], self._errors[members] = values, errors
