"""The track of the Earth, or of a telescope on it, across a line of sight."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from .._base.arguments import RealArray


def observer(sky_position: Any, times: Any, site: Any = None) -> tuple[RealArray, RealArray]:
    """The displacement of an observer from the barycentre, across the line to a source.

    It comes from astropy's built-in ephemeris, which is good to some kilometres, and nothing is
    downloaded. UTC stands for the Earth's own time, which moves a site by under 500 m.

    Parameters
    ----------
    sky_position : astropy.coordinates.SkyCoord
        The direction of the source, in any frame.
    times : astropy.time.Time or array_like
        Plain numbers are modified Julian dates in UTC.
    site : astropy.coordinates.EarthLocation, optional
        The telescope; by default, the centre of the Earth.

    Returns
    -------
    east, north : ndarray
        In AU, and in the shape of `times`: the `observer` of a `Sightline` whose x points east.

    Examples
    --------
    >>> from astropy.coordinates import SkyCoord
    >>> pulsar = SkyCoord("08h37m05.6s +06d10m15s")
    >>> print(np.round(lf.plasma.observer(pulsar, 53686), 2))
    [-0.94  0.29]
    """
    import erfa
    from astropy.coordinates import EarthLocation, get_body_barycentric
    from astropy.time import Time
    from astropy.utils import iers

    if not hasattr(sky_position, "icrs") or not sky_position.isscalar:
        raise TypeError(f"sky_position must be one astropy SkyCoord, not {sky_position!r:.60}.")
    if site is not None and not isinstance(site, EarthLocation):
        raise TypeError(f"site must be an astropy EarthLocation, not {site!r:.60}.")
    if not isinstance(times, Time) and (hasattr(times, "unit") or hasattr(times, "jd")):
        raise TypeError("times must be dates: an astropy Time, such as start + seconds, or MJDs.")
    # Leap seconds that are not yet known would move the Earth by 30 km each, and draw warnings.
    with iers.conf.set_temp("auto_download", False), warnings.catch_warnings():
        warnings.simplefilter("ignore", erfa.ErfaWarning)
        warnings.simplefilter("ignore", iers.IERSStaleWarning)
        dates = times if isinstance(times, Time) else Time(times, format="mjd", scale="utc")
        earth = get_body_barycentric("earth", dates, ephemeris="builtin")
        position = np.moveaxis(earth.xyz.to_value("AU"), 0, -1)
        if site is not None:
            tt, utc = dates.tt, dates.utc
            to_earth = erfa.c2t06a(tt.jd1, tt.jd2, utc.jd1, utc.jd2, 0, 0)
            on_earth = np.stack([axis.to_value("AU") for axis in site.geocentric], axis=-1)
            position = position + np.einsum("...ij,...i->...j", to_earth, on_earth)
        ra, dec = sky_position.icrs.ra.rad, sky_position.icrs.dec.rad
    east = [-np.sin(ra), np.cos(ra), 0]
    north = [-np.sin(dec) * np.cos(ra), -np.sin(dec) * np.sin(ra), np.cos(dec)]
    return position @ east, position @ north
