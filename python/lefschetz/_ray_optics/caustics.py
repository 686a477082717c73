"""Caustics: the sources for which two images merge."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from .._base.arguments import RealArray, real_number
from .._lenses.lens import Lens, require_1d
from .._lenses.line import line_map
from .._lenses.plane import RoundForm, plane_of, round_form
from .plane_images import plane_images, radial_map

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CIRCLE_STEPS = 360


def caustics(lens: Lens, *, kappa: float, dim: int = 1) -> Any:
    """The sources at which the magnification of ray optics is infinite.

    Parameters
    ----------
    lens : Lens
        The shape psi.
    kappa : float
        The strength of the lens.
    dim : {1, 2}
        Whether the lens is on a line or in the plane.

    Returns
    -------
    ndarray or list of ndarray
        On a line, the sorted values of beta; a cusp counts once. In the plane, a list of curves,
        each with the columns beta_x and beta_y. A closed curve repeats its first point. The centre
        of a round lens with an Einstein ring is a curve of one point. The cut of an SIS, where an
        image fades away, is no caustic.

    Examples
    --------
    >>> lf.caustics(lf.Lorentzian(), kappa=10).round(3)
    array([-7.09 , -3.449,  3.449,  7.09 ])
    """
    kappa = real_number("kappa", kappa)
    if dim == 1:
        require_1d(lens, "Give dim=2.")
        return np.sort(np.array(line_map(lens).caustics(kappa), np.float64))
    if dim != 2:
        raise ValueError(f"dim must be 1 or 2, not {dim!r}.")
    form = round_form(lens)
    if not all(part.profile._has_hessian for part in lens._parts()):
        raise ValueError(
            f"{lens!r} has a sharp edge, across which its critical curves cannot be followed. "
            "Smooth the edge."
        )
    curves = _circles(lens, form, kappa) if form else _core.plane_caustics(plane_of(lens), kappa)
    return [np.column_stack([curve.real, curve.imag]) for curve in curves]


def draw_caustics(ax: Axes, curves: Iterable[RealArray], **style: Any) -> None:
    """Draws what `caustics` gives in 2D, and leaves the view as it is."""
    for curve in curves:
        marker = "." if len(curve) == 1 else ""
        ax.plot(*curve.T, marker=marker, markersize=2, scalex=False, scaley=False, **style)


def _circles(lens: Lens, form: RoundForm, kappa: float) -> list[Any]:
    centre = complex(*form.centre)
    circle = np.exp(2j * np.pi * (np.arange(_CIRCLE_STEPS + 1) % _CIRCLE_STEPS) / _CIRCLE_STEPS)
    radii = sorted(map(abs, radial_map(lens, form).caustics(kappa)))
    has_ring = plane_images(lens, kappa, *form.centre).ring.any()
    return ([np.array([centre])] if has_ring else []) + [centre + r * circle for r in radii]
