"""A random field of stars, at the place of one image of a galaxy."""

from __future__ import annotations

import math
import numbers
from typing import Any

import numpy as np

from .._base.arguments import RealArray, positive_number, real_number
from .._base.notices import warn_at_caller
from .._base.units import in_unit, positive
from .._lenses.gravity import Shear
from .._lenses.lens import Lens
from .._lenses.stars import MOST_STARS, PointMasses

_KINDS_OF_IMAGE = ("minimum", "saddle", "maximum")  # by the Morse index


def star_field(
    *,
    convergence: float,
    shear: float,
    stellar: float,
    count: int,
    masses: Any = 1,
    seed: int | np.random.SeedSequence | np.random.Generator | None = None,
) -> Lens:
    """Stars drawn evenly in a disc round the origin, with the galaxy's smooth matter and shear.

    Lengths are in Einstein radii of a unit mass. If `masses` are in solar masses, pass ``mass=1``
    to `lensed`.

    Parameters
    ----------
    convergence : float
        The galaxy's surface density at the image, stars included, in units of the critical one.
    shear : float
        The galaxy's shear there, along x.
    stellar : float
        The convergence of the stars alone. The disc's radius is sqrt(sum of masses / stellar).
    count : int
        How many stars, up to a million.
    masses : float, array_like, Quantity or distribution
        One mass for all, an array to draw them from, or a distribution of `scipy.stats`.
    seed : int, SeedSequence or Generator, optional
        The same seed gives the same field.

    Returns
    -------
    Lens
        ``PointMasses(x, y, mass) + Shear(shear, 0, convergence - stellar)``. Its attribute
        `lenses` holds these two, so ``lens.lenses[0].x`` are the stars' positions along x.

    Warns
    -----
    UserWarning
        If the smooth matter alone makes another kind of image, such as a minimum where all the
        matter makes a saddle. The edge of the disc then forms bright images of its own.

    Examples
    --------
    >>> lf.gw.star_field(convergence=0.5, shear=0.3, stellar=0.125, count=1000, seed=1)
    <PointMasses: 1000 stars of total mass 1000> + Shear(0.3, 0.0, 0.375)
    """
    convergence, shear = real_number("convergence", convergence), real_number("shear", shear)
    stellar = positive_number("stellar", stellar)
    try:
        generator = np.random.default_rng(seed)
    except (ValueError, TypeError) as problem:
        raise type(problem)(f"seed must be a whole number from 0, not {seed!r:.60}.") from None
    areas, turns = generator.random((2, _checked_count(count)))
    mass = _drawn_masses(masses, areas.size, generator)
    positions = np.sqrt(areas * mass.sum() / stellar) * np.exp(2j * math.pi * turns)
    inside, outside = (
        _kind_of_image(sheet, shear) for sheet in (convergence, convergence - stellar)
    )
    if inside != outside:
        warn_at_caller(
            f"The time delay is a {inside} among the stars, but a {outside} outside them, where "
            f"the convergence is only {convergence - stellar:g}. So the edge of the field forms "
            "bright images of its own, which the galaxy would not. Give phase_zero, and see the "
            "manual on fields of stars."
        )
    return PointMasses(positions.real, positions.imag, mass) + Shear(
        shear, 0, convergence - stellar
    )


def _kind_of_image(convergence: float, shear: float) -> str:
    return _KINDS_OF_IMAGE[(convergence + shear > 1) + (convergence - shear > 1)]


def _checked_count(count: object) -> int:
    if isinstance(count, bool) or not isinstance(count, numbers.Real):
        raise TypeError(f"count must be a whole number, not {count!r:.60}.")
    if not (1 <= float(count) <= MOST_STARS and float(count).is_integer()):
        raise ValueError(f"count must be a whole number from 1 to {MOST_STARS:,}, not {count}.")
    return int(float(count))


def _drawn_masses(masses: Any, count: int, generator: np.random.Generator) -> RealArray:
    if hasattr(masses, "rvs"):
        drawn = _checked_masses(masses.rvs(size=count, random_state=generator))
    elif hasattr(masses, "icdf"):  # SciPy's newer kind of distribution
        drawn = _checked_masses(masses.sample(count, rng=generator))
    else:
        drawn = generator.choice(_checked_masses(masses), count)
    if not drawn.any():
        raise ValueError("All the masses are 0, so the stars cannot have the convergence stellar.")
    return drawn


def _checked_masses(masses: Any) -> RealArray:
    values = positive("masses", in_unit("masses", masses, "solMass"), or_zero=True)
    if not values.size:
        raise ValueError("masses is empty; give at least one to draw from.")
    return values.ravel()
