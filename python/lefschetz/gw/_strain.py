"""A strain behind a lens of a given mass."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import broadcast_shape
from .._base.quantities import without_unit
from .._base.units import LIGHT_SPEED, SOLAR_GM, in_unit, positive
from .._calls.lazy import is_lazy
from .._calls.options import Keywords, checked_options
from .._lenses.lens import Lens
from ._amplification import amplification

_W_PER_SUN_HZ = 8 * math.pi * SOLAR_GM / LIGHT_SPEED**3


def lensed(
    strain: Any,
    *,
    frequencies: ArrayLike,
    lens: Lens,
    mass: ArrayLike,
    y: ArrayLike,
    y2: ArrayLike = 0,
    z_lens: ArrayLike = 0,
    **options: Unpack[Keywords],
) -> Any:
    """A frequency-domain `strain` behind a lens of this `mass` at the redshift `z_lens`.

    The last axis of `strain` runs over the `frequencies`, which may be zero or negative. A dict of
    polarisations gives a dict. The strain is multiplied by conj(F), since LAL, bilby, PyCBC and
    `numpy.fft` delay a signal by exp(-2 pi i f t). The options are those of `field_1d`, but for
    `return_error`.
    """
    if checked_options(options, in_plane=True).return_error:
        raise TypeError("lensed has no option return_error; amplification has.")
    w = reduced_frequency(mass, frequencies, z_lens)
    parts = strain if isinstance(strain, Mapping) else {None: strain}
    arrays = {key: _checked_strain(key, part, np.shape(frequencies)) for key, part in parts.items()}
    factor = np.conj(amplification(lens, w=w, y=y, y2=y2, **options))
    results = {key: part * factor for key, part in arrays.items()}
    return results if isinstance(strain, Mapping) else results[None]


def reduced_frequency(mass: ArrayLike, frequencies: Any, z_lens: ArrayLike = 0) -> Any:
    """The dimensionless frequency."""
    suns = positive("mass", in_unit("mass", mass, "solMass"), or_zero=True)
    z = positive("z_lens", in_unit("z_lens", z_lens, ""), or_zero=True)
    hertz = (without_unit if is_lazy(frequencies) else in_unit)("frequencies", frequencies, "Hz")
    broadcast_shape({"mass": suns, "z_lens": z, "frequencies": hertz})
    return hertz * (_W_PER_SUN_HZ * suns * (1 + z))


def _checked_strain(key: object, strain: Any, shape: tuple[int, ...]) -> Any:
    """The strain as an array; its own kind of array, if it is one, so that a unit is kept."""
    name = "strain" if key is None else f"strain[{key!r}]"
    array = strain if hasattr(strain, "dtype") else np.asarray(strain)
    if array.dtype.kind not in "cfiu":
        raise TypeError(f"{name} must be an array of numbers, not {strain!r:.60}.")
    if array.ndim and shape and array.shape[-1] != shape[-1]:
        raise ValueError(
            f"{name} has {array.shape[-1]} values along its last axis, but there are "
            f"{shape[-1]} frequencies."
        )
    return array
