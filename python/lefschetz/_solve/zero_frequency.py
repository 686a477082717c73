"""The derivatives of the field at nu = 0.

Only the quadratic that psi tends to is left, so E is det(H)^(-1/2) exp(i nu phi). H is the Hessian
of the phase far away, and phi is the phase at the quadratic's one image.
"""

from __future__ import annotations

import numpy as np

from .._base.arguments import ComplexArray, RealArray
from .._lenses.line import line_shape
from .._lenses.plane import plane_of
from .far_hessian import FarHessian
from .request import BETA_X, BETA_Y, KAPPA, NU, ONE, Request

NO_LIMIT = (
    " Behind a mass or a screen, the derivative in the frequency has no limit at frequency 0; "
    "the field and its other derivatives are right there."
)
_ROUNDING = 4 * np.finfo(float).eps  # of a phase, relative to its terms


def derivatives_at_zero(
    request: Request, field: ComplexArray, error: RealArray
) -> tuple[ComplexArray, RealArray]:
    """The request's rows and their errors, given the field and its error."""
    kappa, x, y, _ = request.sources.columns
    plane = plane_of(request.lens)
    hessian = FarHessian(plane, kappa)
    delay, delay_error = np.zeros(1), np.where(kappa == 0, 0, np.inf)
    if plane.fades:
        level, slope_x, slope_y = plane.far_tangent
        pull_x, pull_y = x + kappa * slope_x, y + kappa * slope_y
        image_x, image_y = hessian.image_of(pull_x, pull_y)
        without_image = (x * x + y * y) / 2 - kappa * level
        of_image = (pull_x * image_x + pull_y * image_y) / 2
        delay = without_image - of_image
        delay_error = (np.abs(without_image) + np.abs(of_image)) * (
            error + _ROUNDING * np.abs(field)
        )
    rates = {ONE: 1, KAPPA: hessian.amplitude_rate, BETA_X: 0, BETA_Y: 0, NU: 1j * delay}
    errors = {each: np.abs(rate) * error for each, rate in rates.items()} | {NU: delay_error}
    return (
        np.array([rates[each] * field for each in request.amplitudes]),
        np.array([np.broadcast_to(errors[each], field.shape) for each in request.amplitudes]),
    )


def parameters_at_zero(
    request: Request, field: ComplexArray, error: RealArray
) -> tuple[ComplexArray, RealArray]:
    """The rows of the parameters. Each is the field times half the trace of H^-1 kappa dQ / dp."""
    variation, kappa = request.variation(), request.sources.kappa
    assert variation is not None
    assert request.family is not None
    changes = np.array(variation.quadratics_at(0, 0))[:, 3:] * request.family.tangent.units[:, None]
    if request.on_line:
        square = [*line_shape(request.lens).polynomial, 0, 0, 0][2]
        traces = changes[:, :1] / (1 - 2 * kappa * square)
    else:
        traces = changes[:, [0, 1, 1, 2]] @ FarHessian(
            plane_of(request.lens), kappa
        ).inverse.reshape(4, -1)
    rates = kappa * traces / 2
    return rates * field, np.abs(rates) * (error + _ROUNDING * np.abs(field))
