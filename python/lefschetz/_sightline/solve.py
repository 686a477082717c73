"""Makes a request of a line of sight. One sheet is a lens for `field_1d` or `field_2d`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.arguments import RealArray, broadcast_shape, real_array
from .._base.units import positive
from .._calls.lazy import lazy_over
from .._calls.options import Keywords, checked_options
from .._fields.field_1d import field_1d
from .._fields.field_2d import field_2d
from .._solve.solve import solve_layers
from .geometry import Geometry
from .one_plane import OneLensSolver
from .sheets import Pixels, Sheet
from .solver import Stack


@lazy_over("frequencies", "times", "observer_x", "observer_y", "source_x", "source_y")
def sightline_field(geometry: Geometry, **arguments: Any) -> Any:
    """E at the six arrays above (MHz, s and AU). The other arguments are the options."""
    names = ("frequencies", "times", "observer_x", "observer_y", "source_x", "source_y")
    arrays = {name: real_array(name, arguments.pop(name)) for name in names}
    broadcast_shape(arrays)
    f, times, *at = arrays.values()
    places = geometry.places(times, (at[0], at[1]), (at[2], at[3]))
    keywords: Any = arguments
    return field_behind(geometry.sheets, positive("frequencies", f), places, keywords)


def field_at_time(geometry: Geometry, time: float, frequencies: Any, keywords: Keywords) -> Any:
    """E between ends that are not displaced."""
    places = geometry.places(time, (0, 0), (0, 0))
    return field_behind(geometry.sheets, frequencies, places, keywords)


def field_behind(
    sheets: Sequence[Sheet], frequencies: Any, places: Sequence[Any], keywords: Keywords
) -> Any:
    """E, as `field_1d` returns it. Each sheet has a place: its x, or its x and y. All broadcast."""
    options, order = checked_options(keywords, in_plane=True), in_order(sheets)
    if len(order) == 1:
        return _behind_one(sheets[order[0]], frequencies, places[order[0]], keywords)
    shape = np.broadcast_shapes(*map(np.shape, [frequencies, *(x for p in places for x in p)]))
    values, errors = np.ones(shape, complex), np.zeros(shape)
    if order:
        pixels = Pixels.of(frequencies, [row for k in order for row in places[k]])
        request = Stack([sheets[k] for k in order], pixels).request(options)
        if options.solver and not OneLensSolver.applies(request):
            raise ValueError("These layers do not amount to one lens, so method must be 'auto'.")
        kinds: Any = [OneLensSolver] if options.solver else None
        if values.size:
            values[...], errors[...] = solve_layers(request, kinds)
    return (values[()], errors[()]) if options.return_error else values[()]


def in_order(sheets: Sequence[Sheet]) -> list[int]:
    """The sheets that are not empty, from the observer outward; at one distance, planar first."""
    order = [k for k, sheet in enumerate(sheets) if sheet.strength and sheet.lens._parts()]
    return sorted(order, key=lambda k: (sheets[k].area, sheets[k].is_line, -sheets[k].power))


def _behind_one(sheet: Sheet, f: RealArray, place: Any, keywords: Keywords) -> Any:
    kappa, nu = sheet.kappa_and_nu(f)
    if not sheet.is_line:
        return field_2d(
            sheet.lens, kappa=kappa, beta_x=place[0], beta_y=place[1], nu=nu, **keywords
        )
    if keywords.get("method") == "surface":  # it has no meaning on a line
        keywords = {**keywords, "method": "auto"}
    return field_1d(sheet.lens, kappa=kappa, beta=place[0], nu=nu, **keywords)
