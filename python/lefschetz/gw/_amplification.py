"""The amplification factor F(w)."""

from __future__ import annotations

from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import broadcast_shape, real_array
from .._calls.lazy import lazy_over
from .._calls.options import Keywords
from .._fields.field_2d import field_2d
from .._lenses.lens import Lens, checked_lens
from .._ray_optics.plane_images import global_minimum


@lazy_over("w", "y", "y2")
def amplification(
    lens: Lens, *, w: ArrayLike, y: ArrayLike, y2: ArrayLike = 0, **options: Unpack[Keywords]
) -> Any:
    """F(w) for a source at (`y`, `y2`), with the first image at time zero. The arguments broadcast.

    w = 8 pi G M (1 + z) f / c^3. F is `field_2d` at kappa = -1 and nu = w, times exp(-i w phi_min),
    where phi_min is the global minimum of the time delay. A lens whose delay has no minimum, such
    as a shear of 1 or more, is refused. The options are those of `field_1d`.
    """
    arrays = {"w": real_array("w", w), "y": real_array("y", y), "y2": real_array("y2", y2)}
    broadcast_shape(arrays)
    w, y, y2 = arrays.values()
    first_arrival = global_minimum(checked_lens(lens), y, y2)
    with np.errstate(over="ignore"):
        angle = w * first_arrival
    # Where the angle overflows the field fails too, and its 0 must not become a NaN.
    turn = np.exp(-1j * np.where(np.isinf(angle), 0.0, angle))
    result = field_2d(lens, kappa=-1.0, beta_x=y, beta_y=y2, nu=w, **options)
    return (result[0] * turn, result[1]) if isinstance(result, tuple) else result * turn
