"""`gw.Layer`."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass

from .._base.units import LIGHT_SPEED, SOLAR_GM
from .._lenses.lens import Lens
from .layer import ThinLayer


@dataclass(frozen=True, repr=False)
class Layer(ThinLayer):
    """A thin gravitational lens, for a `Sightline`. It adds the phase w psi.

    Here w = 8 pi G mass (1 + z) f / c^3. The numbers may be astropy quantities. They are kept as
    attributes, in the units below.

    Parameters
    ----------
    lens : Lens
    mass : float
        In solar masses, not redshifted.
    size : float, optional
        The length that x = 1 stands for (AU); by default the Einstein radius of `mass`.
    d_lens, z : float
        Its distance (kpc) or its redshift; give one of them.
    velocity, offset, impact : float, optional
        The line of sight meets the layer at ``offset + velocity * time`` along its direction, and
        at `impact` across it (km/s and AU).
    angle : float, optional
        That direction, from the x axis of the sky towards y (radians).

    Examples
    --------
    >>> lf.gw.Layer(lf.PointMass(), mass=30, z=0.5, offset=4000)
    Layer(PointMass(), mass=30.0, z=0.5, velocity=0.0, offset=4000.0, impact=0.0, angle=0.0)
    """

    lens: Lens
    _: KW_ONLY
    mass: float
    size: float | None = None
    d_lens: float | None = None
    z: float | None = None
    velocity: float = 0
    offset: float = 0
    impact: float = 0
    angle: float = 0

    _power = 1

    def __post_init__(self) -> None:
        if self.impact is None:
            raise TypeError("A mass is a lens in the plane, so its impact must be a number.")
        super().__post_init__()

    @property
    def _strength(self) -> float:
        return 8e6 * math.pi * SOLAR_GM * self.mass * (1 + (self.z or 0)) / LIGHT_SPEED**3
