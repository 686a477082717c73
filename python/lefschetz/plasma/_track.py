"""The field along the track that the line of sight follows across the lens."""

from __future__ import annotations

from typing import Any

from .._calls.options import Keywords, Options, checked_options
from .._fields.field_1d import field_1d
from .._fields.field_2d import field_2d
from .._lenses.lens import Lens, require_1d
from ._settings import Settings


def field_at(
    lens: Lens, settings: Settings, frequencies: Any, beta: Any, beta_y: Any, options: Keywords
) -> Any:
    """E on a line, or if the settings have an impact, in the plane. The arrays broadcast."""
    kappa, nu = settings.kappa_and_nu(frequencies)
    if settings.impact is None:
        return field_1d(lens, kappa=kappa, beta=beta, nu=nu, **options)
    return field_2d(lens, kappa=kappa, beta_x=beta, beta_y=beta_y, nu=nu, **options)


def check_dimension(lens: Lens, settings: Settings) -> None:
    """Refuses a lens of the plane, unless the settings have an impact."""
    if settings.impact is None:
        require_1d(lens, "Give an impact.")


def check_options(function: str, options: Keywords, *, in_plane: bool) -> Options:
    """Refuses bad options, and `return_error`, which no observation has."""
    chosen = checked_options(options, in_plane=in_plane)
    if chosen.return_error:
        raise TypeError(f"{function} has no option return_error; it warns if it misses tol.")
    return chosen


def squared_modulus(field: Any) -> Any:
    return field.real * field.real + field.imag * field.imag
