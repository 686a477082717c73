"""A lens on a line, drawn out across the plane. Two thin screens are two such ridges."""

from __future__ import annotations

from functools import cached_property

from .. import _core
from .lens import Block, Lens, definition, terms_of


@definition(kind="ridge")
class Ridge(Block):
    """psi(x, y) = line.psi(x). It is not public; shift, scale and rotate it like any lens.

    The lifted plane takes a ridge whose parts are profiles, and `RidgeSolver` the sum of any two.
    """

    line: Lens

    _has_centre = False

    @property
    def _repeats(self) -> bool:
        return self.line._is_periodic

    @cached_property
    def _terms(self) -> _core.Terms:
        if self._repeats:
            raise ValueError("A ridge that holds a Screen has no images, and no lifted plane.")
        return terms_of(self.line._parts()).ridges()

    @property
    def _fit_error(self) -> float:
        return self.line.fit_error
