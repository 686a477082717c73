"""`plasma.Layer`."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass

from .._base.units import ELECTRON_RADIUS, LIGHT_SPEED, PARSEC
from .._lenses.lens import Lens
from .layer import ThinLayer


@dataclass(frozen=True, repr=False)
class Layer(ThinLayer):
    """A thin layer of plasma, for a `Sightline`. It adds the phase -lambda r_e dm psi / (1 + z).

    The numbers may be astropy quantities. They are kept as attributes, in the units below.

    Parameters
    ----------
    lens : Lens
        Any lens, such as a sum of clumps or a `Screen`.
    dm, size : float
        As for `parameters` (pc/cm^3 and AU).
    d_lens, z : float
        Its distance (kpc) or its redshift; give one of them.
    velocity, offset : float, optional
        The line of sight meets the layer at ``offset + velocity * time``, along its direction (km/s
        and AU).
    impact : float, optional
        The same across that direction (AU). Without one, the layer is a lens on a line: it varies
        only along its direction.
    angle : float, optional
        That direction, from the x axis of the sky towards y (radians).

    Examples
    --------
    >>> lf.plasma.Layer(lf.Gaussian(), dm=2e-6, size=0.02, d_lens=0.3, velocity=40)
    Layer(Gaussian(), dm=2e-06, size=0.02, d_lens=0.3, velocity=40.0, offset=0.0, angle=0.0)
    """

    lens: Lens
    _: KW_ONLY
    dm: float
    size: float
    d_lens: float | None = None
    z: float | None = None
    velocity: float = 0
    offset: float = 0
    impact: float | None = None
    angle: float = 0

    _power = -1

    def __post_init__(self) -> None:
        if self.size is None:
            raise TypeError("A layer of plasma needs a size.")
        super().__post_init__()

    @property
    def _strength(self) -> float:
        return -LIGHT_SPEED * ELECTRON_RADIUS * PARSEC * self.dm / (1 + (self.z or 0))
