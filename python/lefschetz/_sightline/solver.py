"""The request for the field behind several sheets, and what the solvers that take it share."""

from __future__ import annotations

from typing import NamedTuple, cast

import numpy as np

from .. import _core
from .._base.arguments import RealArray
from .._calls.options import Options
from .._lenses.lens import Lens
from .._solve.request import FIELD, WHOLE_LINE, Request
from .._solve.solver import Solver
from .._solve.sources import Sources
from .sheets import Indices, Pixels, Sheet, by_sheet


class Stack(NamedTuple):
    """The `layers` of a request. The sheets are in order from the observer outward."""

    sheets: list[Sheet]
    pixels: Pixels

    def request(self, options: Options) -> Request:
        first = self._alone(self.sheets[0], self.pixels.places, options)
        return first._replace(options=options, limits=None, layers=self)

    def each_alone(self, options: Options) -> list[Request]:
        places = by_sheet(self.sheets, self.pixels.places)
        return [self._alone(*pair, options) for pair in zip(self.sheets, places, strict=True)]

    def take(self, chosen: Indices) -> Stack:
        return Stack(self.sheets, self.pixels.take(chosen))

    def _alone(self, sheet: Sheet, place: RealArray, options: Options) -> Request:
        place = place[: sheet.dimensions]
        return lens_request(sheet.lens, sheet, Pixels(self.pixels.frequencies, place), options)


def lens_request(lens: Lens, sheet: Sheet, pixels: Pixels, options: Options) -> Request:
    """For a `lens` with the kappa and nu of the `sheet`; on a line, if places have one row."""
    (kappa, nu), (x, *y) = sheet.kappa_and_nu(pixels.frequencies), pixels.places
    zero = np.zeros((1,) * x.ndim)
    sources = Sources([kappa + zero, x, y[0] if y else zero, nu], pixels.shape)
    if y:
        return Request(lens, options, sources=sources)
    return Request(lens, options._replace(solver=None), limits=WHOLE_LINE, sources=sources)


def stack_of(request: Request) -> Stack:
    return cast(Stack, request.layers)


class LayerSolver(Solver):
    """A solver for several sheets. It refuses what would take unreasonable time or memory."""

    takes_layers = True
    offers = (FIELD,)

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self.sheets, self.pixels = stack_of(request)
        self.tol = (1 - _core.unseen_share) * self.options.tol  # the judge adds the rest

    @classmethod
    def applies(cls, request: Request) -> bool:
        return True
