"""The physical parameters of an observation, and the kappa, beta and nu that they give."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import RealArray, broadcast_shape, element, real_number
from .._base.quantities import require_paired
from .._base.units import AU, ELECTRON_RADIUS, LIGHT_SPEED, PARSEC, in_unit, positive
from .._calls.options import Keywords, checked_options
from .._lenses.lens import Lens, require_1d
from .._sightline.geometry import Geometry
from .._sightline.layer import UNITS as UNITS_OF_LAYERS
from .._sightline.plasma_layer import Layer

UNITS = UNITS_OF_LAYERS | {
    "d_ls": "kpc",
    "z_lens": "",
    "sample_rate": "MHz",
    "s0": "AU",
    "mb2": "",
    "scattering_time": "s",
    "channel_width": "MHz",
    "sample_time": "s",
    "source_size": "uas",
    "frequency": "MHz",
    "frequencies": "MHz",
    "time": "s",
    "times": "s",
}
POSITIVE = {"size", "d_lens", "d_source", "d_ls", "frequency", "frequencies"}
POSITIVE |= {"s0", "mb2", "scattering_time"}
# These are 0 unless they are given, and must not be negative.
ZERO_BY_DEFAULT = dict.fromkeys(("z_lens", "channel_width", "sample_time", "source_size"), 0)

# At z = 0, nu = _NU a^2 f / D and kappa nu = _PHASE dm / f, with a in AU, f in MHz and D in kpc.
_NU = 2 * math.pi * AU**2 * 1e6 / (LIGHT_SPEED * 1e3 * PARSEC)
_PHASE = LIGHT_SPEED * ELECTRON_RADIUS * PARSEC


def parameters(
    *,
    dm: ArrayLike,
    size: ArrayLike,
    d_lens: ArrayLike,
    d_source: ArrayLike,
    frequency: ArrayLike,
    z_lens: ArrayLike = 0,
    d_ls: ArrayLike | None = None,
) -> tuple[RealArray, RealArray]:
    """The strength kappa and the reduced frequency nu of a plasma lens. The arguments broadcast.

    Parameters
    ----------
    dm : array_like
        The column of electrons where psi = 1 (pc/cm^3); negative for an underdensity.
    size : array_like
        The length that x = 1 stands for (AU).
    d_lens, d_source : array_like
        The angular diameter distances from the observer (kpc).
    frequency : array_like
        The observed frequency (MHz).
    z_lens : array_like, optional
        The redshift of the lens.
    d_ls : array_like, optional
        The distance from the lens to the source (kpc); by default ``d_source - d_lens``. It must be
        given with a redshift, since cosmological distances do not subtract.

    Returns
    -------
    kappa, nu : float or ndarray

    Examples
    --------
    >>> import lefschetz as lf
    >>> clump = dict(dm=5e-4, size=0.25, d_lens=0.5, d_source=1)
    >>> print("{:.3f} {:.0f}".format(*lf.plasma.parameters(**clump, frequency=800)))
    5.359 3040
    """
    raw = {"dm": dm, "size": size, "d_lens": d_lens, "d_source": d_source, "frequency": frequency}
    require_paired(raw | {"z_lens": z_lens, "d_ls": d_ls})
    given = _checked(**raw, z_lens=z_lens)
    given["d_ls"] = _distance_behind_lens(given, d_ls)
    broadcast_shape(given)
    with np.errstate(all="ignore"):
        kappa, nu = np.broadcast_arrays(*kappa_and_nu(**given))
    if not (np.isfinite(kappa).all() and np.isfinite(nu).all()):
        raise ValueError("kappa or nu overflows; check the units of dm, size and the distances.")
    return kappa.copy()[()], nu.copy()[()]


def kappa_and_nu(
    dm: Any, size: Any, d_lens: Any, d_source: Any, frequency: Any, z_lens: Any, d_ls: Any
) -> tuple[Any, Any]:
    """The arithmetic of `parameters`, for the arrays of NumPy or of JAX."""
    at_lens = frequency * (1 + z_lens)
    nu = _NU * at_lens * size * size * d_source / d_lens / d_ls
    return _PHASE * dm / at_lens / nu, nu


class Averages(NamedTuple):
    """What the intensity is averaged over, in `UNITS`."""

    channel_width: float = 0.0
    sample_time: float = 0.0
    source_size: Any = 0.0  # a number, or an array with one for each channel

    @classmethod
    def checked(cls, channel_width: object, sample_time: object, source_size: object) -> Averages:
        sizes = checked("source_size", source_size)
        return cls(
            real_number("channel_width", checked("channel_width", channel_width)),
            real_number("sample_time", checked("sample_time", sample_time)),
            sizes.copy() if sizes.size != 1 else sizes.item(),
        )

    @classmethod
    def among(cls, values: Mapping[str, object]) -> Averages:
        return cls.checked(*(values.get(name, 0) for name in cls._fields))

    @property
    def given(self) -> dict[str, Any]:
        """Those that are not 0."""
        return {name: value for name, value in self._asdict().items() if np.any(value)}


class Settings(NamedTuple):
    """The numbers that `dynamic_spectrum` takes, in `UNITS`."""

    dm: float
    size: float
    d_lens: float
    d_source: float
    d_ls: float
    z_lens: float
    velocity: float
    impact: float | None
    channel_width: float
    sample_time: float
    source_size: Any

    @classmethod
    def checked(cls, *, d_ls: object = None, impact: object = None, **others: object) -> Settings:
        """From a user's or a file's values."""
        averages = Averages.among(others)._asdict()
        given = _checked(**{k: v for k, v in others.items() if k not in averages})
        return cls(
            d_ls=real_number("d_ls", _distance_behind_lens(given, d_ls)),
            impact=None if impact is None else real_number("impact", checked("impact", impact)),
            **{name: real_number(name, value) for name, value in given.items()},
            **averages,
        )

    def geometry(self, lens: Lens, offset: Any = 0) -> Geometry:
        """The line of sight that has this one layer."""
        if self.impact is None:
            require_1d(lens, "Give an impact.")
        z = self.z_lens
        own: Any = {name: getattr(self, name) for name in ("dm", "size", "velocity", "impact")}
        layer = Layer(lens, **own, offset=offset, d_lens=None if z else self.d_lens, z=z or None)
        return Geometry((layer,), (self.d_lens * (1 + z),), math.inf, 0, self.d_ls / self.d_source)


def checked_tol(function: str, options: Keywords, *, in_plane: bool = True) -> float:
    """Refuses bad options, and `return_error`, which no observation has."""
    chosen = checked_options(options, in_plane=in_plane)
    if chosen.return_error:
        raise TypeError(f"{function} has no option return_error; it warns if it misses tol.")
    return chosen.tol


def checked(name: str, value: object) -> RealArray:
    """The numbers of the argument with this name, in its unit and within its range."""
    if name in ("time", "times") and hasattr(value, "mjd"):
        raise TypeError(f"{name} must count from time 0, and not be dates; subtract its date.")
    values = in_unit(name, value, UNITS[name])
    if name in POSITIVE or name in ZERO_BY_DEFAULT:
        positive(name, values, or_zero=name in ZERO_BY_DEFAULT)
    return values


def checked_axis(name: str, value: object) -> RealArray:
    """The frequencies or the times, as an array of their own."""
    values = np.array(checked(name, value), ndmin=1)
    if values.ndim != 1 or not values.size:
        raise ValueError(
            f"{name} must be a list of one or more numbers, but it has the shape {values.shape}."
        )
    return values


def _checked(**given: object) -> dict[str, RealArray]:
    return {name: checked(name, value) for name, value in given.items()}


def _distance_behind_lens(given: dict[str, RealArray], d_ls: object) -> RealArray:
    broadcast_shape(given)
    near, far, z = np.broadcast_arrays(given["d_lens"], given["d_source"], given["z_lens"])
    if d_ls is None and z.any():
        raise ValueError(
            "z_lens is not 0, so d_ls is needed: angular diameter distances do not subtract. "
            "At cosmological distances, give z_lens and d_ls, that from the lens to the source."
        )
    # Past a redshift of about 1.6, angular diameter distances fall again.
    behind = (near >= far) & (z == 0)
    if behind.any():
        label, index = element("d_lens", behind)
        raise ValueError(
            f"The lens must lie in front of its source, but {label} is {near[index]:g} kpc and "
            f"d_source is {far[index]:g} kpc. At cosmological distances, give z_lens and d_ls."
        )
    return np.asarray(far - near) if d_ls is None else checked("d_ls", d_ls)
