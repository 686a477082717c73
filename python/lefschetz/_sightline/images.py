"""The images of a source behind several layers, in physical units."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.arguments import RealArray
from .geometry import Geometry, Pair
from .rays import Paths
from .search import MOST_WORK, Region, Search
from .sheets import Pixels
from .solve import in_order


def image_columns(
    geometry: Geometry,
    frequency: float,
    time: float,
    observer: Pair,
    source: Pair,
    speeds: Any = (0, 0, 0, 0),
) -> list[RealArray]:
    """The columns of `plasma.Images`, in order of arrival; x and y have a row for each layer.

    The `speeds` are those of the observer and the source, along x and y (AU/s).
    """
    places = geometry.places([time], observer, source)
    order = in_order(geometry.sheets)
    sheets = [geometry.sheets[k] for k in order]
    if any(sheet.lens._is_periodic for sheet in sheets):
        raise ValueError("A Screen is periodic, so it has no images to list.")
    magnification, delay, doppler = np.ones(1), np.zeros(1), np.zeros(1)
    bends = []  # the gradient of each sheet's phase in v
    if sheets:
        pixels = Pixels.of(frequency, [row for k in order for row in places[k]])
        ((paths, straight, _),) = Paths.through(sheets, pixels)
        o = straight.places[:, 0]
        with np.errstate(all="ignore"):
            found = Search(paths, Region(np.full(2, frequency), np.array([o, o]))).run()
        if found.work > MOST_WORK:
            raise ValueError("These layers have too many images, or too many parts, to search.")
        if not len(rays := found.rays) and found.sizes.size:
            raise RuntimeError(
                "The images cannot be told apart here, as on a ring; move a layer a little."
            )
        f = np.full(len(rays), frequency)
        determinant = np.linalg.det(paths.local(rays, f, o)[2] / frequency)
        magnification = np.linalg.det(paths.stiffness) / determinant
        # The delay is the derivative of the phase in f, in which each sheet has its own power.
        delay = frequency * (((rays - o) @ paths.stiffness) * (rays - o)).sum(axis=1) / 2
        doppler, rates = (
            np.zeros(len(rays)),
            dict(zip(geometry.sheets, geometry.rates(speeds), strict=True)),
        )
        for plane in paths.planes:
            for sheet, _, at in plane.arguments(rays[:, plane.axes]):
                psi, slope, _ = sheet.local(at)
                radians = sheet.radians(frequency)
                delay += sheet.power * radians * psi
                doppler += radians * slope @ rates[sheet]
                bends.append((sheet.area, radians * slope @ sheet.matrix))
    positions = np.zeros((2, len(places), delay.size))
    for k, (sheet, place) in enumerate(zip(geometry.sheets, places, strict=True)):
        v = sum(
            (-min(sheet.area, area) / frequency * bend for area, bend in bends), np.zeros((1, 2))
        )
        positions[: sheet.dimensions, k] = sheet.size * (place + sheet.matrix @ v.T)
    columns = (
        *positions,
        magnification,
        delay / (2 * np.pi * frequency),
        1e3 * doppler / (2 * np.pi),
    )
    return [column[..., np.argsort(delay)] for column in columns]
