"""The integrals with amplitudes, from which the derivatives of the field follow.

With X the offset from some centre, the five amplitudes are 1, psi, X_x, X_y and |X|^2 / 2. On a
line the fourth is 0. Where they are summed side by side, each is divided by its power of L, the
root of the typical phase, and is then about as large as the first.
"""

from __future__ import annotations

import math

import numpy as np

from .._base.arguments import ComplexArray, RealArray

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
    """The five, at the offsets x and y."""
    x, y = x / length, y / length
    return [np.ones(1), psi / length, x, y, x * x / 2 + y * y / 2]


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
    field, psi, along_x, along_y, square = moments
    of_field = (x * x + y * y) / 2 - 0.5j * dimensions / nu
    square += of_field * field - x * along_x - y * along_y - kappa * psi
    square *= 1j
    along_x -= x * field
    along_y -= y * field
    moments[1:4] *= -1j * nu
    one, of_psi, of_x, of_y, of_square = errors
    x, y = np.abs(x), np.abs(y)
    slopes = [abs(nu) * error for error in (of_psi, of_x + x * one, of_y + y * one)]
    of_square = of_square + np.abs(of_field) * one + x * of_x + y * of_y + abs(kappa) * of_psi
    return np.array(np.broadcast_arrays(one, *slopes, of_square))
