"""A strain behind a lens of a given mass."""

from __future__ import annotations

import math
import sys
from collections.abc import Mapping
from typing import Any, Unpack, cast

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import RealArray, broadcast_shape
from .._base.axes import even_step
from .._base.quantities import is_lazy, require_paired, without_unit
from .._base.units import LIGHT_SPEED, SOLAR_GM, in_unit, positive
from .._calls.lazy import lazy_over
from .._calls.options import Keywords, checked_options
from .._calls.wrapping import warn_of_wrap
from .._lenses.lens import Lens, checked_lens
from ._amplification import checked_points, factor_from_zero
from ._arrivals import arrivals, default_zero

_SECONDS_PER_SUN = 4 * SOLAR_GM / LIGHT_SPEED**3  # the delay of a unit of the phase phi
_STEP_SLACK = 0.01  # frequencies that were rounded by this fraction of a step are still even


def lensed(
    strain: Any,
    *,
    frequencies: ArrayLike,
    lens: Lens,
    mass: ArrayLike,
    y: ArrayLike,
    y2: ArrayLike = 0,
    z_lens: ArrayLike = 0,
    phase_zero: ArrayLike | None = None,
    **options: Unpack[Keywords],
) -> Any:
    """A frequency-domain strain behind a lens.

    The strain is multiplied by conj(F), since LAL, bilby, PyCBC and `numpy.fft` delay a signal by
    exp(-2 pi i f t).

    Parameters
    ----------
    strain : array_like or dict
        Its last axis runs over the frequencies. A dict holds one such array for each polarisation.
    frequencies : array_like or Quantity
        In Hz. They may be zero or negative.
    lens : Lens
        Any lens in the plane, with lengths in Einstein radii of `mass`.
    mass : array_like or Quantity
        In solar masses.
    y, y2 : array_like
        The position of the source, in Einstein radii.
    z_lens : array_like
        The redshift of the lens.
    phase_zero : array_like, optional
        The value of the phase phi that arrives at time zero, as for `amplification`.
    **options
        `tol`, `method`, `threads` and `progress`, as for `lefschetz.field_2d`.

    Returns
    -------
    ndarray or dict
        The lensed strain. A Quantity keeps its unit, and a PyCBC series its type and precision.

    Warns
    -----
    UserWarning
        If the frequencies are evenly spaced, and a bright image is further from time zero than
        half the segment 1 / step. It would then wrap round in the time series.

    Examples
    --------
    >>> f = np.array([0, 20, 100])
    >>> abs(lf.gw.lensed(np.ones(3), frequencies=f, lens=lf.PointMass(), mass=100, y=1)).round(3)
    array([1.   , 1.181, 1.317])
    """
    source = {"y": y, "y2": y2, "phase_zero": phase_zero}
    strains = dict(strain) if isinstance(strain, Mapping) else {"strain": strain}
    require_paired(strains | {"frequencies": frequencies, "mass": mass, "z_lens": z_lens} | source)
    hertz, scale = _hertz_and_scale(frequencies, mass, z_lens)
    parts = checked_strains(strain, hertz.shape)
    factor = _warned_factor(lens, hertz=hertz, scale=scale, **source, **_checked(options))
    return multiplied(strain, parts, factor)


def reduced_frequency(mass: ArrayLike, frequencies: Any, z_lens: ArrayLike) -> Any:
    """w = 8 pi G M (1 + z) f / c^3."""
    hertz, scale = _hertz_and_scale(frequencies, mass, z_lens)
    return hertz * (2 * math.pi * scale)


def seconds_per_phase(mass: ArrayLike, z_lens: ArrayLike = 0) -> RealArray:
    """The delay that a unit of the phase phi stands for."""
    suns = positive("mass", in_unit("mass", mass, "solMass"), or_zero=True)
    z = positive("z_lens", in_unit("z_lens", z_lens, ""), or_zero=True)
    broadcast_shape({"mass": suns, "z_lens": z})
    return _SECONDS_PER_SUN * suns * (1 + z)


def segment_of(hertz: RealArray) -> float:
    """The seconds that evenly spaced frequencies stand for. Others stand for all time."""
    if hertz.size < 3 or hertz.size != max(hertz.shape):
        return math.inf
    step = even_step(np.sort(hertz, axis=None), _STEP_SLACK)
    return 1 / step if step else math.inf


def checked_strains(strain: Any, shape: tuple[int, ...]) -> dict[Any, Any]:
    """Each polarisation as an array; as its own kind of array, so that a unit is kept."""
    parts = dict(strain) if isinstance(strain, Mapping) else {None: strain}
    for key, part in parts.items():
        name = "strain" if key is None else f"strain[{key!r}]"
        array = parts[key] = part if hasattr(part, "dtype") else _stacked(name, part)
        if array.dtype.kind not in "cfiu":
            raise TypeError(f"{name} must be an array of numbers, not {part!r:.60}.")
        if array.shape and shape and array.shape[-1] != shape[-1]:
            raise ValueError(
                f"{name} has {array.shape[-1]} values along its last axis, but there are "
                f"{shape[-1]} frequencies."
            )
    return parts


def multiplied(strain: Any, parts: dict[Any, Any], factor: Any) -> Any:
    """The `parts` of `strain` times `factor`, in the form of `strain`."""
    results = {
        # A PyCBC series names its precision, and is combined only with the same.
        key: _product(part, factor.astype(np.complex64) if _is_single(part) else factor)
        for key, part in parts.items()
    }
    return results if isinstance(strain, Mapping) else results[None]


def _product(part: Any, factor: Any) -> Any:
    """Dask's array expressions multiply only arrays whose chunks agree."""
    lazy, other = (factor, part) if is_lazy(factor) else (part, factor)
    if not is_lazy(lazy) or not (is_lazy(other) or type(other) is np.ndarray) or not other.ndim:
        return part * factor
    shared = range(-min(lazy.ndim, other.ndim), 0)
    chunks = {other.ndim + k: lazy.chunks[k] for k in shared if lazy.shape[k] == other.shape[k]}
    return lazy * sys.modules["dask.array"].asarray(other).rechunk(chunks)


def _stacked(name: str, part: Any) -> Any:
    """A list as an array, which could not keep the units of its items."""
    try:
        return np.asarray(without_unit(name, part))
    except TypeError as problem:
        raise TypeError(f"{problem} To keep a unit, give one array that has it.") from None


def _is_single(part: Any) -> bool:
    return bool(getattr(part, "precision", None) == "single")


def _checked(options: Keywords) -> Keywords:
    if checked_options(options, in_plane=True).return_error:
        raise TypeError("lensed has no option return_error; amplification has.")
    return options


def _hertz_and_scale(frequencies: Any, mass: ArrayLike, z_lens: ArrayLike) -> tuple[Any, RealArray]:
    scale = seconds_per_phase(mass, z_lens)
    hertz = (without_unit if is_lazy(frequencies) else in_unit)("frequencies", frequencies, "Hz")
    broadcast_shape({"mass and z_lens": scale, "frequencies": hertz})
    return hertz, scale


@lazy_over("hertz", "scale", "y", "y2", "phase_zero")
def _warned_factor(
    lens: Lens, *, hertz: Any, scale: Any, y: Any, y2: Any, phase_zero: Any, **options: Any
) -> Any:
    w = hertz * (2 * math.pi * scale)
    w, y, y2, zero = checked_points(w=w, y=y, y2=y2, phase_zero=phase_zero)
    found = arrivals(checked_lens(lens), y, y2)
    if zero is None:
        zero = default_zero(lens, found)
    factor = factor_from_zero(lens, w, y, y2, zero, cast(Keywords, options))
    early, late = (
        float(np.fmax.reduce(delay * scale, axis=None, initial=0.0))
        for delay in (zero - found.first, found.last - zero)
    )
    if early or late:
        remedy = "Use a finer frequency step, or treat each image as a signal of its own."
        warn_of_wrap(late if late >= early else -early, segment_of(hertz), remedy)
    return np.conj(factor)
