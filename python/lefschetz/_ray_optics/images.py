"""The images of one source behind a lens in the plane."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arguments import RealArray, real_number
from .._calls.options import Options
from .._lenses.fit_range import checked_doubt
from .._lenses.lens import Lens, checked_lens
from .._lenses.plane import plane_of
from .plane_images import plane_images


@dataclass(frozen=True, eq=False)
class Images2D:
    """The real images of a source, by rising phase. Each attribute has one entry for each image.

    Attributes
    ----------
    x, y : ndarray
        The position in the lens plane.
    phase : ndarray
        phi there. For a gravitational lens it is the time delay.
    magnification : ndarray
        One over the determinant of the Hessian of phi, so it is negative at a saddle.
    morse : ndarray
        0 at a minimum of phi, 1 at a saddle and 2 at a maximum.
    convergence, gamma1, gamma2 : ndarray
        The lens at the image, as the `Shear` that has the same Hessian of phi at ``kappa=-1``.
        They are NaN in a pickle of release 0.3 or earlier, which did not hold them.

    Examples
    --------
    >>> len(lf.images_2d(lf.PointMass(), kappa=-1, beta_x=0.5))
    2
    """

    x: RealArray
    y: RealArray
    phase: RealArray
    magnification: RealArray
    morse: NDArray[np.intp]
    convergence: RealArray = field(default_factory=lambda: np.empty(0))
    gamma1: RealArray = field(default_factory=lambda: np.empty(0))
    gamma2: RealArray = field(default_factory=lambda: np.empty(0))

    def __post_init__(self) -> None:
        for name in ("convergence", "gamma1", "gamma2"):
            if not np.size(vars(self).get(name, ())):
                vars(self)[name] = np.full(np.shape(self.x), np.nan)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    def __len__(self) -> int:
        return self.x.size

    def __repr__(self) -> str:
        minima, saddles, maxima = np.bincount(self.morse, minlength=3)
        return f"<Images2D: {minima} at minima, {saddles} at saddles, {maxima} at maxima>"


def images_2d(lens: Lens, *, kappa: float, beta_x: float, beta_y: float = 0) -> Images2D:
    """All real images of a source: the points at which the gradient of phi vanishes.

    Bounds on the lens's third derivative show that none is missed. A singular centre is no image.

    Parameters
    ----------
    lens : Lens
        The shape psi.
    kappa : float
        The strength; gravity is -1.
    beta_x, beta_y : float
        The position of the source.

    Returns
    -------
    Images2D
        The position, phase, magnification, Morse index, convergence and shear of each image,
        by rising phase.

    Raises
    ------
    ValueError
        If the images form a ring, as they do for a source at the centre of a round lens; or
        if one lies beyond the samples of a fitted shape that has not levelled off.

    Examples
    --------
    >>> images = lf.images_2d(lf.SIE(0.7), kappa=-1, beta_x=0.05, beta_y=0.03)
    >>> images.morse.tolist()
    [0, 0, 1, 1]
    """
    given = {"kappa": kappa, "beta_x": beta_x, "beta_y": beta_y}
    kappa, beta_x, beta_y = (real_number(name, value) for name, value in given.items())
    strength, at_x, at_y, unit_nu = np.array([[kappa], [beta_x], [beta_y], [1.0]])
    checked_doubt(checked_lens(lens), strength, at_x, at_y, unit_nu, Options().tol)
    found = plane_images(lens, kappa, beta_x, beta_y)
    if found.ring.any() or np.isnan(found.phase).any():
        raise ValueError(
            f"The images of the source at ({beta_x:g}, {beta_y:g}) form a ring, or lie too close "
            "to one to be told apart. Move the source off the centre of the lens."
        )
    order = np.lexsort((found.y, found.x, found.phase))
    with np.errstate(divide="ignore"):  # on a caustic
        magnification = 1 / found.determinant[order]
    x, y, phase = found.x[order], found.y[order], found.phase[order]
    xx, xy, yy = kappa * plane_of(lens).local(x, y)[3:]
    morse = found.morse[order]
    return Images2D(x, y, phase, magnification, morse, (xx + yy) / 2, (xx - yy) / 2, xy)
