"""The derivatives of psi in the parameters of a `Family`, as the core takes them."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import _core
from .._base.arguments import RealArray
from .chain_rule import Indices, Slopes
from .lens import Block, Component, Lens, Move, terms_of

PLACE_NUMBERS = 7  # of a part: its weight, its centre, and the inverse of its matrix
_ALIKE = 1e-10  # rates that differ by less than this share differ by the chain rule's error


class Moves(NamedTuple):
    """The members of many a `Move` in the plane, each in the unit of its parameter."""

    lenses: list[Lens]
    parameter: Indices
    centre: RealArray
    matrix: RealArray
    gain: RealArray
    drift: RealArray
    strain: RealArray

    def take(self, chosen: Indices) -> Moves:
        return Moves._make([[self.lenses[k] for k in chosen], *(a[chosen] for a in self[1:])])

    def in_core(self, size: int, on_line: bool = False) -> _core.Variation:
        """Raises ValueError if the core has no gradient of some lens."""
        order = np.lexsort((*self.centre.T, np.array(list(map(id, self.lenses)), np.intp)))
        shared = {lens: _terms(lens, on_line) for lens in set(self.lenses)}
        table = np.hstack([a.reshape(len(a), a[:1].size) for a in self[2:]])[order]
        terms = [shared[self.lenses[k]] for k in order.tolist()]
        return _core.Variation(terms, self.parameter[order].tolist(), table, size)

    @property
    def keep_circles(self) -> bool:
        """Whether each takes circles round its centre to circles, and neither drifts."""
        gram = np.swapaxes(self.matrix, 1, 2) @ self.matrix
        flaws = [_anisotropy(gram) / gram[:, 0, 0], _anisotropy(self.strain), *self.drift.T]
        return bool(np.abs(flaws).max(initial=0) <= _ALIKE)


class Tangent:
    """dpsi / dp for each parameter p, from the `slopes` of the `numbers` of the lens's parts.

    Attributes
    ----------
    units
        About the size of each dpsi / dp. A shift counts in widths, and a width in its logarithm.
    errors
        Those of the chain rule, on the same scale.
    """

    def __init__(
        self,
        parts: list[Component],
        numbers: RealArray,
        counts: list[int],
        slopes: Slopes,
        size: int,
    ) -> None:
        self._parts, self._numbers, self._slopes, self._size = parts, numbers, slopes, size
        self._is_whole, self._variations = True, dict[object, _core.Variation | None]()
        self._moves: dict[bool, Moves] = {}
        places = numbers[: PLACE_NUMBERS * len(parts)].reshape(-1, PLACE_NUMBERS)
        self._weight, self._centre = places[:, 0], places[:, 1:3]
        self.forward = places[:, 3:].reshape(-1, 2, 2)
        self._matrix = np.array([part.matrix for part in parts]).reshape(-1, 2, 2)
        # The part of each slope, and which of its place's numbers or of its own it belongs to.
        starts, self._is_own = places.size + np.cumsum([0, *counts]), slopes.number >= places.size
        part, column = np.divmod(slopes.number, PLACE_NUMBERS)
        self._part = np.where(self._is_own, starts.searchsorted(slopes.number, "right") - 1, part)
        self._column = np.where(self._is_own, slopes.number - starts[self._part], column)

        stretched = np.abs(self._weight) * np.abs(self._matrix).max(axis=(1, 2))
        effects = np.where(self._column == 0, 1.0, stretched[self._part])  # of each number on psi
        self._own: list[tuple[int, Move]] = []
        for k in np.flatnonzero(self._is_own).tolist():
            profile, weight, *_ = parts[self._part[k]]
            try:
                moves = profile._moves(int(self._column[k]))
            except ValueError:
                moves, self._is_whole = [Move(profile, gain=1.0)], False
            self._own += [(k, move) for move in moves]
            rates = (max(map(abs, (move.gain, *move.drift, *move.strain))) for move in moves)
            effects[k] = abs(weight) * sum(rates)
        self.units, self.errors = (
            np.sqrt(np.bincount(slopes.parameter, (each * effects) ** 2, size))
            for each in (slopes.slope, slopes.error)
        )
        self.units[self.units <= self.errors] = 1

    def set_aside(self, parameters: list[int], units: RealArray) -> None:
        """Notes parameters in which the numbers have no slopes. Then no moves give all of them."""
        self._is_whole = False
        self.units[parameters], self.errors[parameters] = np.where(units > 0, units, 1), 0

    def gaining_from_zero(self, lens: Lens) -> Indices:
        """The parameters that change a weight or a block's own number which is 0."""
        is_weight = ~self._is_own & (self._column == 0)
        is_zero = self._numbers[self._slopes.number] == 0
        if len(kept := lens._parts()) < len(self._parts):  # the weights of equal parts may cancel
            places = {(part.profile, *part[2:]) for part in kept}
            is_gone = np.array([(part.profile, *part[2:]) not in places for part in self._parts])
            is_zero |= is_weight & is_gone[self._part]
        return np.unique(self._slopes.parameter[is_zero & (is_weight | self._is_own)])

    def variation(self, *, on_line: bool, moving: bool = False) -> _core.Variation | None:
        """The core's form, if it has one. If `moving`, that is without the `velocities`."""
        moving = moving and bool(self.velocities.any())
        if (on_line, moving) not in self._variations:
            try:
                moves = self.moves(moving) if self._is_whole else None
                self._variations[on_line, moving] = moves and moves.in_core(self._size, on_line)
            except ValueError:
                self._variations[on_line, moving] = None
        return self._variations[on_line, moving]

    def in_plane(self, some: range) -> _core.Variation | None:
        """The `variation` of `some` parameters alone, without the `velocities`."""
        if len(some) == self._size:
            return self.variation(on_line=False, moving=True)
        moves = self.moves(moving=True)
        moves = moves.take(np.flatnonzero(np.isin(moves.parameter, some)))
        return moves._replace(parameter=moves.parameter - some.start).in_core(len(some))

    @cached_property
    def velocities(self) -> RealArray:
        """Where a parameter moves all centres alike, that velocity; else 0.

        To move the whole lens is to move the source the other way, which needs no integral.
        """
        is_centred = np.array([part.profile._has_centre for part in self._parts])
        found = np.zeros((self._size, 2))
        for axis in range(2):
            k = np.flatnonzero(~self._is_own & (self._column == 1 + axis) & is_centred[self._part])
            p, slope = self._slopes.parameter[k], self._slopes.slope[k]
            found[p, axis] = slope
            is_alike = np.abs(slope - found[p, axis]) <= _ALIKE * np.abs(slope)
            found[np.bincount(p, is_alike, self._size) < is_centred.sum(), axis] = 0
        return found

    def moves(self, moving: bool) -> Moves:
        """Those of the places, and then those of the blocks' own numbers."""
        moving = moving and bool(self.velocities.any())
        return self._moves.get(moving) or self._moves.setdefault(moving, self._all_moves(moving))

    def _all_moves(self, moving: bool) -> Moves:
        slopes, k = self._slopes, np.flatnonzero(~self._is_own)
        keys = self._part[k] * self._size + slopes.parameter[k]
        moved = np.flatnonzero(self.velocities.any(axis=1)) if moving else keys[:0]
        every = (np.arange(len(self._parts))[:, None] * self._size + moved).ravel()
        keys, row = np.unique(np.concatenate([keys, every]), return_inverse=True)
        rates = np.zeros((keys.size, PLACE_NUMBERS))
        rates[row[: k.size], self._column[k]] = slopes.slope[k]
        part, parameter = np.divmod(keys, self._size)
        if moved.size:
            relative = rates[:, 1:3] - self.velocities[parameter]
            rates[:, 1:3] = relative * (np.abs(relative) > _ALIKE * np.abs(rates[:, 1:3]))
        rates[:, 1:] *= self._weight[part, None]
        is_live = rates.any(axis=1)
        part, parameter = part[is_live], parameter[is_live]
        rates, matrix = rates[is_live] / self.units[parameter, None], self._matrix[part]
        lenses: list[Lens] = [self._parts[k].profile for k in part.tolist()]
        strain = rates[:, 3:].reshape(-1, 2, 2) @ matrix
        of_places = Moves(
            lenses, parameter, self._centre[part], matrix, rates[:, 0], rates[:, 1:3], strain
        )
        if not self._own:
            return of_places
        own = self._own_moves()
        arrays = map(np.concatenate, zip(of_places[1:], own[1:], strict=True))
        return Moves._make([lenses + own.lenses, *arrays])

    def _own_moves(self) -> Moves:
        k, moves = zip(*self._own, strict=True)
        lenses, *members = zip(*moves, strict=True)
        centre, matrix, gain, drift, strain = (np.array(each, float) for each in members)
        part, parameter = self._part[[*k]], self._slopes.parameter[[*k]]
        factor = self._weight[part] * self._slopes.slope[[*k]] / self.units[parameter]
        forward, outer = self.forward[part], self._matrix[part]
        return Moves(
            list(lenses),
            parameter,
            self._centre[part] + (forward @ centre[..., None])[..., 0],
            matrix.reshape(-1, 2, 2) @ outer,
            factor * gain,
            factor[:, None] * (forward @ drift[..., None])[..., 0],
            factor[:, None, None] * (forward @ strain.reshape(-1, 2, 2) @ outer),
        )


def _terms(lens: Lens, on_line: bool) -> _core.Terms:
    if lens._is_periodic:
        raise ValueError("A screen has no terms.")
    terms = lens._terms if isinstance(lens, Block) else terms_of(lens._parts())
    return terms.ridges() if on_line else terms


def _anisotropy(m: RealArray) -> RealArray:
    """How far each matrix is from a turn times a factor."""
    return np.asarray(np.abs(m[:, 0, 0] - m[:, 1, 1]) + np.abs(m[:, 0, 1] + m[:, 1, 0]))
