"""The intensity of a dynamic spectrum, from physical quantities that may be traced."""

from __future__ import annotations

from typing import Any, Unpack

import numpy as np

from .._base.units import AU
from .._calls.options import Keywords
from .._lenses.family import LensFunction, Parameters
from .._lenses.lens import Lens, checked_lens, require_1d
from ..plasma._averages import derivatives as averages
from ..plasma._settings import POSITIVE, ZERO_BY_DEFAULT, checked, checked_tol, kappa_and_nu
from ..plasma._settings import parameters as checked_distances
from ._fields import field_1d, field_2d
from ._host import Function
from ._tracing import doubles, is_traced, jnp, traced

_AVERAGES = Function(
    averages.intensity, averages.derivatives, averages.pull_back_intensity, np.float64, None
)


def dynamic_spectrum(
    lens: Lens | LensFunction,
    *,
    dm: Any,
    size: Any,
    d_lens: Any,
    d_source: Any,
    velocity: Any,
    frequencies: Any,
    times: Any,
    impact: Any = None,
    z_lens: Any = 0,
    d_ls: Any = None,
    channel_width: Any = 0,
    sample_time: Any = 0,
    source_size: Any = 0,
    parameters: Parameters | None = None,
    **options: Unpack[Keywords],
) -> Any:
    """The intensity of `lefschetz.plasma.dynamic_spectrum`, for JAX.

    Parameters
    ----------
    lens, parameters
        As for `field_1d`.
    dm, size, d_lens, d_source, velocity, frequencies, times, impact, z_lens, d_ls : array_like
        As there. They may be traced, and then a value out of its range gives NaN. To fit the time
        of passage, subtract it from the `times`.
    channel_width, sample_time, source_size : array_like, optional
        Likewise. The derivatives of an average cost a few times as much as it does, but for a
        point source they resolve every fringe.
    **options
        As there. They are static.

    Returns
    -------
    jax.Array
        The intensity, indexed by frequency and time.

    Examples
    --------
    >>> import jax
    >>> jax.config.update("jax_enable_x64", True)
    >>> def depth(source_size):
    ...     clump = dict(dm=0.1, size=1, d_lens=0.5, d_source=1, velocity=50)
    ...     axes = dict(frequencies=8100, times=0, source_size=source_size)
    ...     return lf.jax.dynamic_spectrum(lf.Gaussian(), **clump, **axes)[0, 0]
    >>> print("{:.4f} {:.2e}".format(*jax.value_and_grad(depth)(300.0)))
    0.6078 2.02e-05
    """
    checked_tol("dynamic_spectrum", options, in_plane=impact is not None)
    if parameters is None:
        checked_lens(lens) if impact is not None else require_1d(
            checked_lens(lens), "Give an impact."
        )
    windows = {
        "channel_width": channel_width,
        "sample_time": sample_time,
        "source_size": source_size,
    }
    place = {"d_lens": d_lens, "d_source": d_source, "z_lens": z_lens, "d_ls": d_ls}
    if not is_traced(place):
        checked_distances(dm=0, size=1, frequency=1, **place)
    elif d_ls is None and (is_traced(z_lens) or np.any(z_lens)):
        raise ValueError("z_lens may not be 0, so d_ls is needed: the distances do not subtract.")
    given = {"dm": dm, "size": size, "velocity": velocity, "impact": impact, **place, **windows}
    given |= {"frequencies": frequencies, "times": times}
    at = {name: _quantity(name, value) for name, value in given.items() if value is not None}
    f, t, size = at["frequencies"].reshape(-1, 1), at["times"].reshape(1, -1), at["size"]
    if at["source_size"].size not in (1, f.size):
        raise ValueError(
            f"source_size must have one value, or one for each of the {f.size} frequencies."
        )
    in_front = (at["d_lens"] < at["d_source"]) | (at["z_lens"] > 0)
    behind = jnp.where(in_front, at.get("d_ls", at["d_source"] - at["d_lens"]), np.nan)
    kappa, nu = kappa_and_nu(at["dm"], size, at["d_lens"], at["d_source"], 1, at["z_lens"], behind)
    speed = at["velocity"] * 1e3 / AU / size
    aside = {} if impact is None else {"beta_y": at["impact"] / size}

    if not is_traced(windows) and not any(np.any(checked(*each)) for each in windows.items()):
        rest = {"kappa": kappa / f**2, "nu": nu * f, "parameters": parameters, **aside, **options}
        field = (
            field_2d(lens, beta_x=speed * t, **rest)
            if aside
            else field_1d(lens, beta=speed * t, **rest)
        )
        return field.real**2 + field.imag**2
    width = jnp.where(at["channel_width"] < 2 * f.min(), at["channel_width"], np.nan)
    # A microarcsecond at 1 kpc spans 1e-3 AU.
    blur = 1e-3 * at["source_size"].reshape(-1, 1) * at["d_lens"] / size
    seen = averages.Observation(
        kappa, nu, f, width, speed * t, abs(speed) * at["sample_time"], blur
    )
    return traced(
        _AVERAGES,
        lens,
        parameters,
        dict(zip(seen._fields, seen[:-1], strict=False)) | aside,
        options,
    )


def _quantity(name: str, value: Any) -> Any:
    """In its unit. What is traced cannot be refused, and is NaN beyond its range."""
    array = doubles(name, value if is_traced(value) else checked(name, value))
    if array.ndim > (name in ("frequencies", "times", "source_size")) or not array.size:
        raise ValueError(f"{name} cannot have the shape {array.shape}; use vmap for a batch.")
    is_out = array <= 0 if name in POSITIVE else (array < 0) & (name in ZERO_BY_DEFAULT)
    return jnp.where(is_out, np.nan, array)
