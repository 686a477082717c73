"""The numbers of a building block that may vary, and the derivative of its psi in each.

A derivative is a sum of moves. For most numbers they follow from psi and its gradient. Those of any
other block of the catalogue are differences of psi, so a new lens needs nothing here.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import singledispatch
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from .. import _core
from .._base.differences import sampled
from .chain_rule import ORDER, STEP
from .gravity import CIS, NFW, PointMass, Shear
from .halos import Halos
from .lens import IDENTITY, Block, Lens, Matrix, Position
from .power_law import SIE, PowerLaw
from .shapes import Rational
from .stars import PointMasses

_LEAST_COEFFICIENTS = 32  # a ratio's are padded to so many, since it drops those that are 0
_POINT_MASS, _SHEARS = PointMass(), [Shear(*row) for row in np.eye(3)]


class Move(NamedTuple):
    """gain f - (drift + strain (x - centre)) . grad f, where f is the lens in its place."""

    lens: Lens
    centre: Position = (0.0, 0.0)
    matrix: Matrix = IDENTITY
    gain: float = 0.0
    drift: Position = (0.0, 0.0)
    strain: Matrix = (0.0, 0.0, 0.0, 0.0)


def numbers_of(block: Block) -> Sequence[float] | None:
    """None for a block that is held fixed, as a fit or a screen is."""
    if isinstance(block, Rational):
        return [*_padded(block.numerator), *_padded(block.denominator)]
    if isinstance(block, PointMasses | Halos):
        return list(np.concatenate(block._columns).tolist())
    return block._arguments if block._text else None


@singledispatch
def moves_of(block: Block, k: int) -> list[Move]:
    """The derivative in number k. Raises ValueError if it has singularities that psi lacks."""
    value = block._arguments[k]
    # A slope's range ends at a singularity of psi on both sides.
    unit = min(value, 2 - value) if block._parameters[k] == "slope" else abs(value) or 1.0
    step = STEP * 2.0 ** np.floor(np.log2(unit))

    def neighbour(t: float) -> Lens:
        return block._restored(*block._arguments[:k], value + t * step, *block._arguments[k + 1 :])

    stencil, neighbours = sampled(neighbour, ORDER)
    weights = (stencil.weights * (unit / step)).tolist()
    parts = [weight * lens for weight, lens in zip(weights, neighbours, strict=True)]
    of_own = -sum(weights) if stencil.nodes.sum() else 0.0
    return [Move(sum(parts, of_own * block), gain=1 / unit)]


@moves_of.register
def _of_shear(block: Shear, k: int) -> list[Move]:
    return [Move(_SHEARS[k], gain=1.0)]


@moves_of.register
def _of_cored_sphere(block: CIS, k: int) -> list[Move]:
    """psi is the core times a function of r / core."""
    rate = 1 / block.core
    return [Move(block, gain=rate, strain=(rate, 0.0, 0.0, rate))]


@moves_of.register
def _of_halo(block: NFW, k: int) -> list[Move]:
    if block.truncation < np.inf:
        return moves_of.dispatch(Block)(block, k)
    return [Move(block, strain=(1 / block.scale, 0.0, 0.0, 1 / block.scale))]


@moves_of.register
def _of_galaxy(block: PowerLaw | SIE, k: int) -> list[Move]:
    """An elliptical mass is a sum of round ones, whose weights and heights change with q."""
    slope, step = getattr(block, "slope", 1.0), STEP * 2.0 ** np.floor(np.log2(block.q))
    places = np.array(block._terms.places())

    def change(t: float) -> Any:
        moved = np.array(PowerLaw(slope, block.q + t * step)._terms.places())
        if moved.shape != places.shape:
            raise ValueError("Another number of round masses stands for this axis ratio.")
        return moved - places

    with suppress(ValueError):
        if block._parameters[k] == "q":
            stencil, changes = sampled(change, ORDER)
            rates, sphere = np.tensordot(stencil.weights / step, changes, 1), PowerLaw(slope)
            return [
                Move(sphere, (0, 0), (1, 0, 0, m), gain, strain=(0, 0, 0, -weight * rate / m))
                for (weight, *_, m), (gain, *_, rate) in zip(places, rates, strict=True)
            ]
    return moves_of.dispatch(Block)(block, k)


@moves_of.register
def _of_ratio(block: Rational, k: int) -> list[Move]:
    above, below, count = block.numerator, block.denominator, len(_padded(block.numerator))
    poles = [_core.features_on_line(r._terms.on_line()) for r in (block, Rational([1], below))]
    if len(poles[0]) < len(poles[1]):
        raise ValueError("The numerator cancels a pole.")
    if k < count:
        return [Move(Rational([0] * k + [1], below), gain=1.0)]
    squared = polynomial.polymul(below, below)
    return [Move(Rational([0] * (k - count) + [*above], squared), gain=-1.0)]


@moves_of.register
def _of_population(block: PointMasses | Halos, k: int) -> list[Move]:
    column, member = divmod(k, np.size(block.x))
    x, y, mass, *radii = (float(each[member]) for each in block._columns)
    one = NFW(*radii) if radii else _POINT_MASS
    if column < 3:
        drift = (mass * (column == 0), mass * (column == 1))
        return [Move(one, (x, y), gain=float(column == 2), drift=drift)]
    lens, _, matrix, gain, _, (a, b, c, d) = moves_of(one, column - 3)[0]
    return [Move(lens, (x, y), matrix, mass * gain, strain=(mass * a, b, c, mass * d))]


def _padded(coefficients: tuple[float, ...]) -> tuple[float, ...]:
    return coefficients + (0.0,) * (_LEAST_COEFFICIENTS - len(coefficients))
