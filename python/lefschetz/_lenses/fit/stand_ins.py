"""Lenses that stand in for a round mass, where a solver cannot take the mass as it is."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..._base.arguments import RealArray
from ..lens import Block, Component, Lens, built_as, folded
from ..pole_sum import MassFit
from ..profile import axes_of
from .function import fit_surveyed, with_measured_range
from .survey import Survey

# A rational function cannot grow for ever. It follows a potential out to this radius, kept within
# these numbers of the mass's sizes; and a hundred times further with an error that grows like r^2.
_TRUSTED, _SIZES = 100.0, (1e2, 1e4)
# Further out it may swing. Its deflection must stay below this share of r, or it would cast images.
_STEEPEST_SWING = 0.01


def rational_masses(lens: Lens) -> Lens:
    """The lens with one sum over poles for each fitted mass, as thimbles need.

    The fit and the closed forms of a mass are fitted together. If each had poles of its own, the
    images would crowd among them.
    """

    def build() -> Lens | None:
        parts = [part for part in lens._parts() if part.profile._is_part_of_mass]
        if len({part.profile._kind for part in parts}) < 2 and not _sizes(parts):
            return None  # fits alone need no other, and halos alone are no fit
        masses = defaultdict(list)
        for part in parts:
            narrow, wide, angle = axes_of(part.matrix)
            ratio = round(narrow / wide, 14)
            masses[part.centre, ratio, round(angle, 14) * (ratio < 1)].append(part)
        others = _replaced(lens, lambda block: 0 * block if block._is_part_of_mass else block)
        fits = (
            _as_one_fit(mass).scaled(1, ratio).rotated(angle).shifted(*centre)
            for (centre, ratio, angle), mass in masses.items()
        )
        return sum(fits, start=others)

    return lens._cached("rational masses", build) or lens


def _sizes(parts: list[Component]) -> list[float]:
    return [axes_of(part.matrix)[1] for part in parts if part.profile._sets_size_of_mass]


def _as_one_fit(parts: list[Component]) -> MassFit:
    """Of concentric parts, along their long axis."""
    placed = [part.weight * part.profile.scaled(axes_of(part.matrix)[1]) for part in parts]
    whole = sum(placed[1:], start=placed[0])
    size = max(_sizes(parts), default=1.0)
    trusted = size * float(np.clip(_TRUSTED / size, *_SIZES))

    def psi(r: RealArray) -> RealArray:
        return np.asarray(whole.psi(r, 0))

    def allowance(r: RealArray) -> RealArray:
        return np.asarray(np.maximum(1, (r / trusted) ** 2))

    r = np.append(0, np.geomspace(1e-10 * size, 100 * trusted, 1400))
    origin = f"a surface density on r <= {trusted:.3g}"
    fit = fit_surveyed(Survey(psi, r, psi(r), 0, size, r[-1], r[:0], allowance), origin)
    far = np.union1d(trusted * np.geomspace(1, 1e6, 3000), [abs(pole) for pole in fit.poles])
    far = np.outer([1, 1 + 1e-6], far[far >= trusted])
    if (np.abs(np.diff(fit.psi(far) - psi(far), axis=0)) > 1e-6 * _STEEPEST_SWING * far**2).any():
        raise ValueError(
            "This mass falls off too slowly for a rational function to follow its potential, so it "
            "has no thimbles. Truncate it, or use method='auto'."
        )
    mass = MassFit(fit.poles, fit.residues, fit.constant, 0.0, fit.error, origin)
    mass = with_measured_range(mass, psi, (0.0, trusted))
    return replace(mass, error=mass.error + whole.fit_error)


def _replaced(lens: Lens, change: Callable[[Block], Lens]) -> Lens:
    """The same expression, of the blocks that `change` gives."""

    def rebuilt(each: Lens, operands: Sequence[Lens]) -> Lens:
        if isinstance(each, Block):
            return change(each)
        return built_as(each._kind, *operands, *each._arguments)

    return folded(lens._copy(), rebuilt)
