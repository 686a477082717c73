"""The integrals with amplitudes, from which the derivatives of the field follow.

With X the offset from the tile's centre and L the root of the typical phase, the five amplitudes
are 1, psi / L, X_x / L, X_y / L and |X|^2 / 2 L^2. Each is then about as large as the first. On a
line the fourth is 0.
"""

from __future__ import annotations

import math

import numpy as np

from .._base.arguments import ComplexArray, RealArray
from .channels import Positions

ROWS = 5  # E, and its derivatives in kappa, beta_x, beta_y and nu


def typical_length(kappa: float, nu: float, box: RealArray) -> float:
    """L, for the source of the box that is nearest to the origin."""
    nearest = np.clip(0, box[0], box[1])
    return math.sqrt(1 + nearest @ nearest + abs(kappa) + 1 / nu)


def magnification_of_errors(kappa: float, nu: float, box: RealArray) -> float:
    """By how much an error in the moments may grow in a derivative, over its natural size."""
    length = typical_length(kappa, nu, box)
    return (1 + float(np.sum(box[1] - box[0])) / (2 * length)) ** 2 + abs(kappa) / length + 1


def amplitudes(psi: RealArray, x: RealArray, y: RealArray, length: float) -> list[RealArray]:
    """The last four, at the offsets x and y."""
    x, y = x / length, y / length
    return [psi / length, x, y, (x * x + y * y) / 2]


def derivatives(
    moments: ComplexArray,
    error: float,
    offsets: Positions,
    kappa: float,
    nu: float,
    length: float,
    dimensions: int,
) -> RealArray:
    """Turns the moments, each with this error, into the five rows; and gives the rows' errors.

    The derivatives have the amplitudes -i nu psi, -i nu (x - beta), and i phi with the share of
    the prefactor.
    """
    field, psi, along_x, along_y, square = moments
    x, y = offsets.mesh
    moments[1:4] *= length
    square *= length * length
    square += (x * x + y * y) / 2 * field - x * along_x - y * along_y - kappa * psi
    square *= 1j
    square += dimensions / (2 * nu) * field
    along_x -= x * field
    along_y -= y * field
    moments[1:4] *= -1j * nu
    errors = np.empty(moments.shape)
    errors[0], errors[1] = error, error * nu * length
    errors[2], errors[3] = (error * nu * (length + np.abs(c)) for c in (x, y))
    errors[4] = error * ((length + np.abs(x) + np.abs(y)) ** 2 + abs(kappa) * length + 1 / nu)
    return errors
