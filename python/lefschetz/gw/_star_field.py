"""A random field of stars, at the place of one image of a galaxy."""

from __future__ import annotations

import math
import numbers
from typing import Any

import numpy as np

from .._base.arguments import RealArray, positive_number, real_number
from .._base.units import in_unit, positive
from .._lenses.gravity import Disc, Shear
from .._lenses.lens import Lens
from .._lenses.stars import MOST_STARS, PointMasses

# The half-width of the sheet's edge, in radii over sqrt(count): about the distance between stars.
# So the two edges differ by no more than chance makes the stars differ from their mean.
_EDGE, _SOFTEST_EDGE = 1.0, 0.5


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
        The convergence of the stars alone. They reach out to about sqrt(sum of masses / stellar).
    count : int
        How many stars, up to a million.
    masses : float, array_like, Quantity or distribution
        One mass for all, an array to draw them from, or a distribution of `scipy.stats`.
    seed : int, SeedSequence or Generator, optional
        The same seed gives the same field, and a larger `count` only adds stars outside it.

    Returns
    -------
    Lens
        The stars, plus ``Shear(shear, 0, convergence)``, minus a `Disc` of the stars' mass and
        convergence. Its attribute `lenses` holds these three, so ``lens.lenses[0].x`` are the
        stars' positions along x, from the centre outwards.

    Examples
    --------
    >>> lens = lf.gw.star_field(convergence=0.5, shear=0.3, stellar=0.25, count=100, seed=1)
    >>> lens.lenses[:2]
    (<PointMasses: 100 stars of total mass 100>, Shear(0.3, 0.0, 0.5))
    >>> lens.lenses[2]
    -100.0 * Disc(0.1).scaled(20.0)
    """
    convergence, shear = real_number("convergence", convergence), real_number("shear", shear)
    stellar = positive_number("stellar", stellar)
    try:
        generator = np.random.default_rng(seed)
    except (ValueError, TypeError) as problem:
        raise type(problem)(f"seed must be a whole number from 0, not {seed!r:.60}.") from None
    # A Poisson process from the centre outwards. Each star has one row of random numbers, so
    # further stars change none of those before them.
    gaps, turns, ranks = generator.random((_checked_count(count), 3)).T
    mass, mean_mass = _drawn_masses(masses, ranks)
    radii = np.sqrt(np.cumsum(-np.log1p(-gaps)) * (mean_mass / stellar))
    positions = radii * np.exp(2j * math.pi * turns)
    lens = PointMasses(positions.real, positions.imag, mass) + Shear(shear, 0, convergence)
    if not (total := float(mass.sum())):
        return lens
    sheet = Disc(min(_EDGE / math.sqrt(mass.size), _SOFTEST_EDGE))
    return lens + -total * sheet.scaled(math.sqrt(total / stellar))


def _checked_count(count: object) -> int:
    if isinstance(count, bool) or not isinstance(count, numbers.Real):
        raise TypeError(f"count must be a whole number, not {count!r:.60}.")
    if not (1 <= float(count) <= MOST_STARS and float(count).is_integer()):
        raise ValueError(f"count must be a whole number from 1 to {MOST_STARS:,}, not {count}.")
    return int(float(count))


def _drawn_masses(masses: Any, ranks: RealArray) -> tuple[RealArray, float]:
    """The masses at these quantiles, and the mean of all from which they are drawn."""
    # SciPy's newer kind of distribution calls the function icdf.
    if quantile := getattr(masses, "ppf", None) or getattr(masses, "icdf", None):
        drawn, mean = _checked_masses(quantile(ranks)), float(masses.mean())
    else:
        choices = _checked_masses(masses)
        drawn, mean = choices[(ranks * choices.size).astype(int)], float(choices.mean())
    if mean == 0:
        raise ValueError("All the masses are 0, so the stars cannot have the convergence stellar.")
    if not 0 < mean < math.inf:
        raise ValueError(f"masses has the mean {mean:g}; truncate the distribution.")
    return drawn, mean


def _checked_masses(masses: Any) -> RealArray:
    values = positive("masses", in_unit("masses", masses, "solMass"), or_zero=True)
    if not values.size:
        raise ValueError("masses is empty; give at least one to draw from.")
    return values.ravel()
