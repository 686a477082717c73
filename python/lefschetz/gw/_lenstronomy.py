"""The models of lenstronomy as lenses, with lengths in arcseconds and psi in their squares.

Each function here has the arguments of one model, under lenstronomy's names, but for its centre.
"""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from .._base.arguments import RealArray, real_number
from .._base.spelling import quoted
from .._base.units import in_unit
from .._lenses.fit.convergence import from_convergence
from .._lenses.gravity import CIS, NFW, SIS, PointMass, Shear
from .._lenses.halos import Halos
from .._lenses.lens import Lens
from .._lenses.power_law import SIE, Multipole, PowerLaw

_CENTRE, _ORIGIN = ("center_x", "center_y"), ("ra_0", "dec_0")
_LENGTHS = ("Rs", "Ra", "r_trunc", "R_sersic", "sigma", "s_scale")
_POSITIVE = (*_LENGTHS, "n_sersic")
_UNITS = dict.fromkeys((*_CENTRE, *_ORIGIN, *_LENGTHS, "theta_E", "alpha_Rs", "a_m"), "arcsec")
_UNITS |= dict.fromkeys(("phi", "phi_m", "psi_ext"), "rad")
# The densities of halos lose their digits where |1 - r^2| is below this, and a series takes over.
_NEAR_SCALE, _SERIES_TERMS = 0.3, 32


class _Halo(NamedTuple):
    """The arguments of `Halos`, in which all halos of a model are gathered."""

    mass: float
    scale: float
    truncation: float

    def lens(self) -> Lens:
        return self.mass * NFW(self.scale, self.truncation)


_Model = Callable[..., Lens | _Halo]


def _with_einstein_radius(lens: Lens, theta_E: float) -> Lens:
    if theta_E < 0:
        raise ValueError(f"theta_E must not be negative, but it is {theta_E:g}.")
    return theta_E**2 * lens.scaled(theta_E or 1.0)


def _axes(e1: float, e2: float) -> tuple[float, float]:
    """The axis ratio, and the direction of the long axis."""
    if (modulus := math.hypot(e1, e2)) >= 1:
        raise ValueError(f"hypot(e1, e2) must be below 1, but it is {modulus:g}.")
    return (1 - modulus) / (1 + modulus), math.atan2(e2, e1) / 2


def _point_mass(theta_E: float) -> Lens:
    return _with_einstein_radius(PointMass(), theta_E)


def _sis(theta_E: float) -> Lens:
    return _with_einstein_radius(SIS(), theta_E)


def _sie(theta_E: float, e1: float, e2: float) -> Lens:
    q, phi = _axes(e1, e2)
    return _with_einstein_radius(SIE(q), theta_E).rotated(phi)


def _epl_q_phi(theta_E: float, gamma: float, q: float, phi: float) -> Lens:
    if not 1 < gamma < 3:
        raise ValueError(f"gamma must lie between 1 and 3, but it is {gamma:g}.")
    return _with_einstein_radius(PowerLaw(gamma - 1, q), theta_E).rotated(phi)


def _epl(theta_E: float, gamma: float, e1: float, e2: float) -> Lens:
    return _epl_q_phi(theta_E, gamma, *_axes(e1, e2))


def _shear(gamma1: float, gamma2: float) -> Lens:
    return Shear(gamma1, gamma2)


def _shear_gamma_psi(gamma_ext: float, psi_ext: float) -> Lens:
    return Shear(gamma_ext * math.cos(2 * psi_ext), gamma_ext * math.sin(2 * psi_ext))


def _convergence(kappa: float) -> Lens:
    return Shear(0, 0, kappa)


def _multipole(m: float, a_m: float, phi_m: float, r_E: float = 1.0) -> Lens:
    """r_E belongs to the order 1 alone."""
    if m == 1:
        raise ValueError("the order m = 1, whose potential holds a logarithm, is not taken.")
    return a_m / (1 - m * m) * Multipole(m).rotated(phi_m)  # type: ignore[arg-type]


def _tnfw(Rs: float, alpha_Rs: float, r_trunc: float) -> _Halo:
    """alpha_Rs is the deflection at Rs before truncation."""
    return _Halo(alpha_Rs * Rs / (1 - math.log(2)), Rs, r_trunc)


def _nfw(Rs: float, alpha_Rs: float) -> _Halo:
    return _tnfw(Rs, alpha_Rs, math.inf)


def _pseudo_jaffe(sigma0: float, Ra: float, Rs: float) -> Lens:
    if Ra == Rs:
        raise ValueError(f"Ra and Rs must differ, but both are {Rs:g}.")
    return 2 * sigma0 * Ra * Rs / (Rs - Ra) * (CIS(Ra) - CIS(Rs))


def _hernquist(sigma0: float, Rs: float) -> Lens:
    return sigma0 * Rs**2 * _fitted(_hernquist_density).scaled(Rs)


def _sersic(n_sersic: float, R_sersic: float, k_eff: float) -> Lens:
    return k_eff * R_sersic**2 * _fitted(_sersic_density, n_sersic).scaled(R_sersic)


def _gaussian(amp: float, sigma: float) -> Lens:
    return amp / (2 * math.pi) * _fitted(_gaussian_density).scaled(sigma)


def _nie(theta_E: float, e1: float, e2: float, s_scale: float) -> Lens:
    q, phi = _axes(e1, e2)
    return theta_E * s_scale * _fitted(_cored_density, q=q).scaled(s_scale).rotated(phi)


def _elliptical_nfw(Rs: float, alpha_Rs: float, e1: float, e2: float) -> Lens:
    q, phi = _axes(e1, e2)
    return _nfw(Rs, alpha_Rs).mass * _fitted(_nfw_density, q=q).scaled(Rs).rotated(phi)


def _elliptical_hernquist(sigma0: float, Rs: float, e1: float, e2: float) -> Lens:
    """Rs lies along the long axis."""
    q, phi = _axes(e1, e2)
    return sigma0 * Rs**2 * _fitted(_hernquist_density, q=q).scaled(Rs * q**0.5).rotated(phi)


def _with_elliptical_potential(model: _Model) -> _Model:
    """The round model, with its potential stretched by two further arguments."""

    def stretched(e1: float, e2: float, **arguments: float) -> Lens:
        q, phi = _axes(e1, e2)
        part, e = model(**arguments), (1 - q * q) / (1 + q * q)
        lens = part.lens() if isinstance(part, _Halo) else part
        return lens.scaled((1 - e) ** -0.5, (1 + e) ** -0.5).rotated(phi)

    own, added = (list(inspect.signature(f).parameters.values()) for f in (model, _axes))
    stretched.__signature__ = inspect.Signature(own + added)  # type: ignore[attr-defined]
    return stretched


@lru_cache(maxsize=32)
def _fitted(density: Callable[..., RealArray], *parameters: float, q: float = 1.0) -> Lens:
    return from_convergence(lambda r: density(r, *parameters), q=q)


def _halo_function(r: RealArray) -> RealArray:
    """arccos(1 / r) / sqrt(r^2 - 1), continued to r < 1. The sum of (1 - r^2)^k / (2k + 1)."""
    root = np.sqrt(np.abs(1 - r * r))
    return np.asarray(np.where(r < 1, np.log((1 + root) / r), np.arctan(root)) / root)


def _nfw_density(r: RealArray) -> RealArray:
    t, k = 1 - r * r, np.arange(_SERIES_TERMS)
    series = np.polynomial.polynomial.polyval(np.maximum(t, -1), 1 / (2 * k + 3))
    return np.where(np.abs(t) < _NEAR_SCALE, series, (_halo_function(r) - 1) / t) / 2


def _cored_density(r: RealArray) -> RealArray:
    return np.asarray(0.5 / np.hypot(1, r))


def _hernquist_density(r: RealArray) -> RealArray:
    t, k = 1 - r * r, np.arange(_SERIES_TERMS)
    series = np.polynomial.polynomial.polyval(np.maximum(t, -1), 3 / (2 * k + 5) - 1 / (2 * k + 3))
    return np.where(np.abs(t) < _NEAR_SCALE, series, ((3 - t) * _halo_function(r) - 3) / (t * t))


def _sersic_density(r: RealArray, n: float) -> RealArray:
    b = max(1.9992 * n - 0.3271, 1e-5)  # lenstronomy's approximation, which defines its model
    return np.asarray(np.exp(-b * (r ** (1 / n) - 1)))


def _gaussian_density(r: RealArray) -> RealArray:
    return np.asarray(np.exp(-r * r / 2))


_MODELS: dict[str, _Model] = {
    "POINT_MASS": _point_mass,
    "SIS": _sis,
    "SIE": _sie,
    "EPL": _epl,
    "EPL_NUMBA": _epl,
    "EPL_Q_PHI": _epl_q_phi,
    "SHEAR": _shear,
    "SHEAR_GAMMA_PSI": _shear_gamma_psi,
    "CONVERGENCE": _convergence,
    "MULTIPOLE": _multipole,
    "NFW": _nfw,
    "TNFW": _tnfw,
    "PJAFFE": _pseudo_jaffe,
    "HERNQUIST": _hernquist,
    "SERSIC": _sersic,
    "GAUSSIAN": _gaussian,
    "NIE": _nie,
    "NFW_ELLIPSE_CSE": _elliptical_nfw,
    "HERNQUIST_ELLIPSE_CSE": _elliptical_hernquist,
}
_MODELS |= {
    f"{name}_ELLIPSE_POTENTIAL": _with_elliptical_potential(_MODELS[name])
    for name in ("NFW", "TNFW", "PJAFFE", "HERNQUIST", "SERSIC")
}
_SHEETS = (_shear, _shear_gamma_psi, _convergence)  # these name their centre otherwise


def lens_in_arcseconds(names: Iterable[str], kwargs: Iterable[Mapping[str, Any]]) -> Lens:
    """The sum of the models. Their halos come last, as one lens."""
    if isinstance(names, str) or isinstance(kwargs, Mapping):
        raise TypeError("names and kwargs must be lists, with one entry for each model.")
    names, kwargs = list(names), list(kwargs)
    if len(names) != len(kwargs) or not names:
        raise ValueError(
            "names and kwargs must have one entry for each model, and at least one; "
            f"but they have {len(names)} and {len(kwargs)}."
        )
    if refused := [name for name in dict.fromkeys(map(str, names)) if name not in _MODELS]:
        raise ValueError(
            f"lenstronomy's {', '.join(map(quoted, refused[:10]))} cannot be taken; these can: "
            f"{', '.join(_MODELS)}. Give any other mass to from_convergence."
        )
    lenses, halos = [], []
    for k, (name, given) in enumerate(zip(names, kwargs, strict=True)):
        try:
            part, centre = _built(_MODELS[name], given)
        except (ValueError, TypeError) as problem:
            raise type(problem)(f"kwargs[{k}], of the model {name}: {problem}") from None
        if isinstance(part, _Halo):
            halos.append((*centre, *part))
        else:
            lenses.append(part.shifted(*centre) if any(centre) else part)
    if len(halos) == 1:
        x, y, *halo = halos[0]
        lenses.append(_Halo(*halo).lens().shifted(x, y))
    elif halos:
        lenses.append(Halos(*np.transpose(halos)))
    return sum(lenses[1:], lenses[0])


def _built(model: _Model, given: Mapping[str, Any]) -> tuple[Lens | _Halo, list[float]]:
    """The model about the origin, and its centre."""
    if not isinstance(given, Mapping):
        raise TypeError(f"it must be a dict, not {given!r:.60}.")
    centre = _ORIGIN if model in _SHEETS else _CENTRE
    known, needed = _arguments_of(model)
    if strange := [key for key in given if key not in known and key not in centre]:
        raise ValueError(
            f"there is no argument {strange[0]!r:.60}, only {', '.join([*known, *centre])}."
        )
    if missing := [key for key in needed if key not in given]:
        raise ValueError(f"it lacks {', '.join(missing)}.")
    numbers = {key: _number(key, value) for key, value in given.items()}
    position = [numbers.pop(key, 0.0) for key in centre]
    return model(**numbers), position


@cache
def _arguments_of(model: _Model) -> tuple[list[str], list[str]]:
    """All of them, and those without a default."""
    parameters = inspect.signature(model).parameters
    return [*parameters], [key for key, p in parameters.items() if p.default is p.empty]


def _number(key: str, value: Any) -> float:
    """pyHalo gives some numbers as arrays of one."""
    if not (isinstance(value, float) and math.isfinite(value)):
        value = real_number(key, in_unit(key, value, _UNITS.get(key, "")).squeeze())
    if key in _POSITIVE and value <= 0:
        raise ValueError(f"{key} must be positive, but it is {value:g}.")
    return float(value)
