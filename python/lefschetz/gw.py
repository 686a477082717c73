"""Lensed gravitational waves: the amplification factor, lensed strains and models for bilby.

Masses are astropy quantities or plain numbers in solar masses, and frequencies likewise in Hz.
Positions are in Einstein radii.
"""

from __future__ import annotations

import inspect
import math
import types
from collections.abc import Callable, Mapping
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

import lefschetz as lf

from ._base.arguments import broadcast_shape, real_array
from ._base.units import LIGHT_SPEED, SOLAR_GM, in_unit, positive
from ._calls.lazy import is_lazy, lazy_over
from ._calls.options import Keywords, checked_options
from ._lenses.lens import Lens, checked_lens
from ._ray_optics.plane_images import global_minimum

__all__ = ["amplification", "bilby_model", "lensed"]

_W_PER_SUN_HZ = 8 * math.pi * SOLAR_GM / LIGHT_SPEED**3
_LENS_PARAMETERS = ("lens_mass", "lens_y")
# Some of bilby's models ignore their first argument, and take their frequencies from one of these.
_OWN_FREQUENCIES = ("frequencies", "frequency_bin_edges")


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
    result = lf.field_2d(lens, kappa=-1.0, beta_x=y, beta_y=y2, nu=w, **options)
    return (result[0] * turn, result[1]) if isinstance(result, tuple) else result * turn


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
    if checked_options(options).return_error:
        raise TypeError("lensed has no option return_error; amplification has.")
    w = _w(mass, frequencies, z_lens)
    parts = strain if isinstance(strain, Mapping) else {None: strain}
    arrays = {key: _checked_strain(key, part, np.shape(frequencies)) for key, part in parts.items()}
    factor = np.conj(amplification(lens, w=w, y=y, y2=y2, **options))
    results = {key: part * factor for key, part in arrays.items()}
    return results if isinstance(strain, Mapping) else results[None]


def bilby_model(
    source_model: Callable[..., Any], lens: Lens, **options: Unpack[Keywords]
) -> Callable[..., Any]:
    """A frequency-domain source model for bilby: `source_model` behind the `lens`.

    It has two more parameters, `lens_mass` (redshifted, in solar masses) and `lens_y`. It can be
    pickled if `source_model` can. The options are those of `lensed`.
    """
    lensed(np.empty(0), frequencies=np.empty(0), lens=lens, mass=1, y=1, **options)  # checks them
    return _LensedModel(source_model, lens, options)


class _LensedModel:
    """An object that passes for a function.

    bilby accepts, and saves with its results, only functions, and reads the parameters from their
    signatures. But a true function that is made at run time cannot be pickled.
    """

    def __init__(self, source_model: Callable[..., Any], lens: Lens, options: Keywords) -> None:
        if not callable(source_model):
            raise TypeError(f"source_model must be a function, not {source_model!r:.60}.")
        self._source_model, self._lens, self._options = source_model, lens, options
        self.__name__ = self.__qualname__ = f"lensed_{getattr(source_model, '__name__', 'model')}"
        self.__signature__ = _with_lens_parameters(inspect.signature(source_model))

    @property  # type: ignore[misc]
    def __class__(self) -> Any:
        return types.FunctionType

    def __reduce__(self) -> tuple[Any, ...]:
        return _LensedModel, (self._source_model, self._lens, self._options)

    def __repr__(self) -> str:
        return f"<{self.__name__} behind {self._lens!r}>"

    def __call__(self, *positional: Any, **named: Any) -> Any:
        self.__signature__.bind(*positional, **named)  # refuses what a function would
        names = list(self.__signature__.parameters)
        parameters = dict(zip(names, positional, strict=False)) | named
        frequencies, mass, y = (parameters.pop(name) for name in (names[0], *_LENS_PARAMETERS))
        strain = self._source_model(frequencies, **parameters)
        if strain is None:  # the model's way to say that these parameters have no waveform
            return None
        has_signal = np.any([*strain.values()] if isinstance(strain, Mapping) else [strain], axis=0)
        own = (parameters[name] for name in _OWN_FREQUENCIES if name in parameters)
        frequencies = next((f for f in own if np.shape(f) == has_signal.shape), frequencies)
        if np.shape(frequencies) == has_signal.shape:
            frequencies = frequencies * has_signal  # F(0) costs nothing
        return lensed(
            strain, frequencies=frequencies, lens=self._lens, mass=mass, y=y, **self._options
        )


def _with_lens_parameters(signature: inspect.Signature) -> inspect.Signature:
    """The lens's parameters follow the last one that has no default."""
    own = list(signature.parameters.values())
    plain = inspect.Parameter.POSITIONAL_OR_KEYWORD
    if not own or own[0].kind > plain:
        raise TypeError("source_model must take the frequencies as its first argument.")
    if taken := [name for name in _LENS_PARAMETERS if name in signature.parameters]:
        raise ValueError(f"source_model already has a parameter {taken[0]}.")
    own[0] = own[0].replace(default=inspect.Parameter.empty)
    place = sum(p.kind <= plain and p.default is p.empty for p in own)
    added = [inspect.Parameter(name, plain) for name in _LENS_PARAMETERS]
    return inspect.Signature([*own[:place], *added, *own[place:]])


def _w(mass: ArrayLike, frequencies: Any, z_lens: ArrayLike = 0) -> Any:
    """The dimensionless frequency."""
    suns = positive("mass", in_unit("mass", mass, "solMass"), or_zero=True)
    z = positive("z_lens", in_unit("z_lens", z_lens, ""), or_zero=True)
    hertz = frequencies if is_lazy(frequencies) else in_unit("frequencies", frequencies, "Hz")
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
