"""From redshifts, masses and angles to the unit of length of a lens."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import RealArray, broadcast_shape, positive_number, real_array, real_number
from .._base.quantities import require_paired, without_unit
from .._base.units import LIGHT_SPEED, PARSEC, SOLAR_GM, in_unit, positive
from .._lenses.halos import Halos
from .._lenses.lens import Lens
from ._lenstronomy import lens_in_arcseconds

_OVERDENSITY = 200  # of a halo, over the critical density of the universe
_ARCSECOND = math.pi / 648_000
_SCHWARZSCHILD_RADIUS = 2 * SOLAR_GM / LIGHT_SPEED**2 / PARSEC  # of the Sun, in parsecs
_SAME_REDSHIFT = 0.005  # pyHalo rounds its redshifts to two decimals


class Geometry:
    """A lens plane between us and a source, which turns physical masses and angles into lenses.

    The unit of length is the Einstein radius of a point of the given `mass`. So pass
    ``mass=place.mass, z_lens=place.z_lens`` to `lensed`, with any lens that is made here.

    Parameters
    ----------
    z_lens, z_source : float
        The redshifts, with 0 < z_lens < z_source.
    mass : float or Quantity
        The unit of mass, in suns. Results do not depend on it, but one near that of the lens keeps
        positions near 1.
    cosmology : astropy.cosmology.FLRW, optional
        By default, Planck18.

    Examples
    --------
    >>> place = lf.gw.Geometry(0.5, 2, mass=1e11)
    >>> print(place.einstein_angle.round(3), place.einstein_radius.round(0))
    0.63 arcsec 3966.0 pc
    """

    def __init__(
        self, z_lens: float, z_source: float, *, mass: Any = 1, cosmology: Any = None
    ) -> None:
        from astropy.cosmology import FLRW, Planck18

        self._z_lens = positive_number("z_lens", z_lens)
        self._z_source = real_number("z_source", z_source)
        if self._z_source <= self._z_lens:
            raise ValueError(
                f"The source must lie behind the lens, but z_source is {self._z_source:g} "
                f"and z_lens is {self._z_lens:g}."
            )
        self._mass = positive_number("mass", in_unit("mass", mass, "solMass"))
        self._cosmology = Planck18 if cosmology is None else cosmology
        if not isinstance(self._cosmology, FLRW):
            raise TypeError(
                f"cosmology must be one of astropy's, such as Planck18, not {cosmology!r:.60}."
            )
        d_lens, d_source, d_between = (
            _distance(self._cosmology, *ends)
            for ends in ((0, self._z_lens), (0, self._z_source), (self._z_lens, self._z_source))
        )
        # In parsecs and in radians.
        self._radius = math.sqrt(
            2 * _SCHWARZSCHILD_RADIUS * self._mass * d_lens * d_between / d_source
        )
        self._angle = self._radius / d_lens

    @property
    def z_lens(self) -> float:
        """The redshift of the lens."""
        return self._z_lens

    @property
    def z_source(self) -> float:
        """The redshift of the source."""
        return self._z_source

    @property
    def cosmology(self) -> Any:
        """astropy's cosmology, which gives the distances."""
        return self._cosmology

    @property
    def mass(self) -> Any:
        """The unit of mass, as a quantity."""
        return _quantity(self._mass, "solMass")

    @property
    def einstein_radius(self) -> Any:
        """The unit of length, as a proper length at the lens."""
        return _quantity(self._radius, "pc")

    @property
    def einstein_angle(self) -> Any:
        """The unit of length, as an angle on the sky."""
        return _quantity(self._angle / _ARCSECOND, "arcsec")

    @property
    def critical_density(self) -> Any:
        """The surface density whose convergence is 1."""
        return _quantity(self._mass / (math.pi * self._radius**2), "solMass / pc2")

    def __repr__(self) -> str:
        return (
            f"<Geometry: z_lens {self._z_lens:g}, z_source {self._z_source:g}, "
            f"{self._mass:g} suns, Einstein angle {self.einstein_angle:.4g}>"
        )

    def position(self, offset: Any) -> Any:
        """An offset from the line of sight, in Einstein radii.

        Parameters
        ----------
        offset : Quantity
            An angle on the sky, or a proper length at the lens.

        Returns
        -------
        float or ndarray
            A place for a part of the lens, or the `y` of a source.

        Examples
        --------
        >>> import astropy.units as u
        >>> print(lf.gw.Geometry(0.5, 2, mass=1e11).position([1, 2] * u.kpc).round(3))
        [0.252 0.504]
        """
        if (plain := _in("offset", offset, "")) is not None and plain.any():
            raise TypeError("offset needs a unit, which tells an angle from a length.")
        return self._position("offset", offset)[()]

    def _position(self, name: str, offset: Any) -> RealArray:
        for unit, size in (("", 1.0), ("rad", self._angle), ("pc", self._radius)):
            if (values := _in(name, offset, unit)) is not None:
                return np.asarray(values / size)
        raise TypeError(f"{name} must be an angle or a length, not {offset!r:.60}.")

    def halos(
        self, m200: Any, concentration: ArrayLike, x: Any, y: Any, truncation: ArrayLike = math.inf
    ) -> Halos:
        """NFW halos at the lens's redshift. The arguments broadcast.

        Parameters
        ----------
        m200 : array_like or Quantity
            The mass, in suns, within which the mean density is 200 times the critical one of the
            universe at `z_lens`. It is taken before truncation.
        concentration : array_like
            The radius of that mass, over the scale radius.
        x, y : array_like or Quantity
            The centres: angles, proper lengths, or plain numbers in Einstein radii.
        truncation : array_like
            The truncation radius of `NFW`, in scale radii.

        Returns
        -------
        Halos

        Examples
        --------
        >>> halo = lf.gw.Geometry(0.5, 2, mass=1e6).halos(1e6, 15, x=0, y=0)
        >>> print(halo.mass.round(3), halo.scale.round(2))
        [0.545] [9.33]
        """
        given = {"m200": m200, "concentration": concentration, "x": x, "y": y}
        require_paired(given | {"truncation": truncation})
        m200 = positive("m200", in_unit("m200", m200, "solMass"))
        c = positive("concentration", real_array("concentration", concentration))
        x, y = self._position("x", x), self._position("y", y)
        cut = np.asanyarray(without_unit("truncation", truncation))
        positive("truncation", real_array("truncation", np.minimum(cut, 1)))
        shape = broadcast_shape(
            {"m200": m200, "concentration": c, "x": x, "y": y, "truncation": cut}
        )
        density = self._cosmology.critical_density(self._z_lens).to_value("solMass / pc3")
        scale = np.cbrt(m200 / (4 / 3 * math.pi * _OVERDENSITY * density)) / (c * self._radius)
        mass = m200 / (self._mass * (np.log1p(c) - c / (1 + c)))
        return Halos(*(np.broadcast_to(a, shape).ravel() for a in (x, y, mass, scale, cut * scale)))

    def from_lenstronomy(
        self,
        names: Iterable[str],
        kwargs: Iterable[Mapping[str, Any]],
        *,
        redshifts: ArrayLike | None = None,
    ) -> Lens:
        """A model of lenstronomy, or a plane of pyHalo's, as a lens. Neither package is needed.

        Its psi is minus lenstronomy's potential in this unit of length, up to a constant.

        Parameters
        ----------
        names : list of str
            The ``lens_model_list``. The manual lists the models that are taken.
        kwargs : list of dict
            The ``kwargs_lens``, with angles in arcseconds, for a source at `z_source`.
        redshifts : array_like, optional
            That of each model, as pyHalo gives them. Any that is not `z_lens` is refused.

        Returns
        -------
        Lens

        Examples
        --------
        >>> place = lf.gw.Geometry(0.5, 2, mass=1e11)
        >>> galaxy = place.from_lenstronomy(["SIS"], [{"theta_E": 1.2}])
        >>> images = lf.images_2d(galaxy, kappa=-1, beta_x=0.2 / place.einstein_angle.value)
        >>> print((images.x * place.einstein_angle).round(6))
        [ 1.4 -1. ] arcsec
        """
        if redshifts is not None:
            z = real_array("redshifts", redshifts)
            if (others := z[np.abs(z - self._z_lens) > _SAME_REDSHIFT]).size:
                raise ValueError(
                    f"{others.size:,} of the models lie at redshifts from {others.min():g} to "
                    f"{others.max():g}, but a Geometry is the one plane at {self._z_lens:g}."
                )
        arcsecond = _ARCSECOND / self._angle
        return arcsecond**2 * lens_in_arcseconds(names, kwargs).scaled(arcsecond)


def _distance(cosmology: Any, near: float, far: float) -> float:
    """The angular diameter distance, in parsecs. astropy's call for it differs between versions."""
    chi = (cosmology.comoving_distance(far) - cosmology.comoving_distance(near)).to_value("pc")
    arc = np.emath.sqrt(-cosmology.Ok0) * chi / cosmology.hubble_distance.to_value("pc")
    return float(chi * np.sinc(arc / np.pi).real / (1 + far))


def _in(name: str, value: Any, unit: str) -> RealArray | None:
    """The numbers in this unit, if they convert to it."""
    try:
        return in_unit(name, value, unit)
    except TypeError:
        return None


def _quantity(value: float, unit: str) -> Any:
    from astropy.units import Quantity

    return Quantity(value, unit)
