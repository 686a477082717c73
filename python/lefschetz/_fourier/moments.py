"""The integrals with amplitudes, from which the derivatives of the field follow.

With X the offset from some centre, the five amplitudes are 1, psi, X_x, X_y and |X|^2 / 2. On a
line the fourth is 0. Where they are summed side by side, each is divided by its power of L, the
root of the typical phase, and is then about as large as the first. Those of a lens's parameters may
follow, and are passed on as they are.
"""

from __future__ import annotations

import math

import numpy as np

from .._base.arguments import ComplexArray, RealArray
from .channels import Box, Channel, Positions
from .potential import Potential
from .transform import EPSILON, cis


def typical_length(kappa: float, nu: float, box: Box) -> float:
    """L, for the source of the box that is nearest to the origin."""
    nearest = math.hypot(*(max(low, -high, 0) for low, high in box))
    return math.sqrt(1 + nearest * nearest + abs(kappa) + 1 / nu)


def magnification_of_errors(kappa: float, nu: float, box: Box) -> float:
    """By how much an error in the moments may grow in a derivative, over its natural size."""
    length = typical_length(kappa, nu, box)
    spread = 1 + sum(high - low for low, high in box) / (2 * length)
    return spread * spread + abs(kappa) / length + 1


def results(
    potential: Potential, channel: Channel, images: Positions, rows: ComplexArray, errors: RealArray
) -> tuple[ComplexArray, RealArray]:
    """The field or its derivatives, and their errors, from a sum of plane waves or its moments.

    The waves are those of psi less its quadratic. They are summed at the `images` of the sources
    behind that quadratic, and so still lack its amplitude, its phase, and its value and slope.
    """
    kappa, nu, dimensions = channel.kappa, channel.nu, potential.dimensions
    if not potential.has_quadratic:
        if len(rows) > 1:
            errors = derivatives(rows, errors, 0.0, 0.0, kappa, nu, dimensions)
        return rows, errors
    errors = np.array(np.broadcast_to(errors, rows.shape))
    beta, image = (
        np.reshape(np.broadcast_arrays(*each.mesh), (2, *rows.shape[1:]))
        for each in (channel.positions, images)
    )
    level, *slope = potential.plane.far_tangent
    tilt = np.reshape(slope, (2,) + (1,) * (rows.ndim - 1))
    deflection = tilt + np.tensordot(potential.far_curvature, image, 1)
    shear = level + ((tilt + deflection) * image).sum(axis=0) / 2
    phase = ((image - beta) ** 2).sum(axis=0) / 2 - kappa * shear
    errors[0] += 4 * EPSILON * np.abs(nu * phase * rows[0])
    if len(rows) > 1:
        for each, size in ((rows, np.positive), (errors, np.abs)):
            each[1] += size(shear) * each[0] + (size(deflection) * each[2:4]).sum(axis=0)
        x, y = beta - image
        errors = derivatives(rows, errors, x, y, kappa, nu, dimensions)
    amplitude = complex(potential.far_hessian(kappa).amplitude)
    return rows * (amplitude * cis(nu * phase)), errors * abs(amplitude)


def derivatives(
    moments: ComplexArray,
    errors: RealArray,
    x: RealArray | float,
    y: RealArray | float,
    kappa: float,
    nu: float,
    dimensions: int,
) -> RealArray:
    """Turns the moments, which have these errors, into the five rows; and gives the rows' errors.

    x and y are the offsets of the sources from the centre. The derivatives have the amplitudes
    -i nu psi, -i nu (X - offset), and i phi with the share of the prefactor.
    """
    field, psi, along_x, along_y, square = moments[:5]
    of_field = (x * x + y * y) / 2 - 0.5j * dimensions / nu
    square += of_field * field - x * along_x - y * along_y - kappa * psi
    square *= 1j
    along_x -= x * field
    along_y -= y * field
    moments[1:4] *= -1j * nu
    one, of_psi, of_x, of_y, of_square, *others = errors
    x, y = np.abs(x), np.abs(y)
    slopes = [abs(nu) * error for error in (of_psi, of_x + x * one, of_y + y * one)]
    of_square = of_square + np.abs(of_field) * one + x * of_x + y * of_y + abs(kappa) * of_psi
    return np.array(np.broadcast_arrays(one, *slopes, of_square, *others))
