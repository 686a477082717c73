"""Least squares by partial fractions whose poles keep off the real axis.

For fixed poles the fit is linear. To move them, find the rational function s with the same
poles for which s * psi is nearest to another such function: the zeros of s are better poles.
This is the step of RKFIT (Berljafa and Guettel 2017). Unlike AAA it interpolates nothing, so it
suits noise, and it works in the very form that the core evaluates.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._base.arguments import ComplexArray, RealArray
from ..pole_sum import PoleSum

EPSILON = float(np.finfo(np.float64).eps)
# Past this many conjugate pairs a fit takes seconds, and what is left is rarely smooth.
MAX_PAIRS = 80
# The step converges in two or three rounds when the poles were good for one order less.
_RELOCATIONS = 3
# Polishing ends after this many steps, or when one lowers the cost by less than this share.
_POLISHING_STEPS, _LEAST_GAIN = 12, 2e-3
# Up to this many pairs, moving them all takes only milliseconds.
_QUICK_PAIRS = 32
# Poles closer than this, in units of their height, stand for one multiple pole.
_CLUSTER = 0.02
# A ring of simple poles of this radius, in the same units, mimics a multiple pole: each one
# past the multiplicity gains a factor of 2 / radius, so twelve reach rounding.
_RING_RADIUS = 0.12
_RING_EXTRA = 12


@dataclass(frozen=True)
class Fit:
    """Upper poles, the coefficients of their `basis`, and the sum of squares that is left."""

    poles: ComplexArray
    coefficients: RealArray
    cost: float

    def __call__(self, x: RealArray) -> RealArray:
        return basis(x, self.poles) @ self.coefficients

    @property
    def sizes(self) -> RealArray:
        """The largest value that the term of each pair of poles can take."""
        return np.asarray(np.hypot(*self.coefficients[1:].reshape(2, -1)))

    def lens(self, height: float, level: float, origin: str) -> PoleSum:
        """`level` + `height` * the fit, with its error still to be measured."""
        real, imaginary = np.split(height * self.coefficients[1:], 2)
        residues = self.poles.imag * (real - 1j * imaginary) / 2
        constant = float(level + height * self.coefficients[0])
        poles = tuple(self.poles.tolist())
        return PoleSum(poles, tuple(residues.tolist()), constant, 0.0, 0.0, origin)


@dataclass(frozen=True)
class Problem:
    """Minimise |weights * (fit(x) - psi)|^2 + |ridge * coefficients|^2.

    The ridge keeps residues small. `least_height` bounds Im(pole) from below at each Re(pole).
    """

    x: RealArray
    psi: RealArray
    weights: RealArray
    ridge: float
    least_height: Callable[[RealArray], RealArray]

    def solve(self, poles: ComplexArray) -> Fit:
        """The best fit with these poles."""
        matrix = self.matrix(poles)
        target = np.concatenate([self.weights * self.psi, np.zeros(matrix.shape[1])])
        q, r = np.linalg.qr(matrix)
        coefficients = np.linalg.solve(r, q.T @ target)
        # One round of refinement wins the last digit.
        coefficients += np.linalg.solve(r, q.T @ (target - matrix @ coefficients))
        return Fit(poles, coefficients, float(np.sum((target - matrix @ coefficients) ** 2)))

    def improve(self, poles: ComplexArray) -> Fit:
        """The best fit met while the poles move on from these."""
        best = self.solve(poles)
        for _ in range(_RELOCATIONS):
            poles = self.relocated(poles)
            best = min(best, self.solve(poles), key=lambda fit: fit.cost)
        return best

    def polished(self, fit: Fit) -> Fit:
        """The fit at the nearest minimum of the cost, by damped Gauss-Newton steps of its poles.

        Under heavy noise the steps of `relocated` stop well short of that minimum.
        """
        damping = 1.0
        for _ in range(_POLISHING_STEPS):
            poles, count = fit.poles, len(fit.poles)
            real, imaginary = fit.coefficients[1:].reshape(2, -1)
            # The change of each term when its pole moves by its own height, sideways and upward.
            moved = (real - 1j * imaginary) * (poles.imag / (self.x[:, None] - poles)) ** 2
            matrix = self.matrix(poles)
            tangents = np.zeros((len(matrix), 2 * count))
            tangents[: len(self.x)] = self.weights[:, None] * np.hstack([moved.real, -moved.imag])
            target = np.append(self.weights * self.psi, np.zeros(matrix.shape[1]))
            r = triangle(np.column_stack([matrix, tangents, target]))[matrix.shape[1] :]
            left, right = r[:, matrix.shape[1] : -1], r[:, -1]
            penalty = np.sqrt(damping * fit.cost / 4) * np.eye(2 * count)
            step = np.linalg.lstsq(np.vstack([left, penalty]), np.append(right, 0 * penalty[0]))[0]
            sideways, upward = np.clip(step, -1, 1).reshape(2, -1)
            other = self.solve(
                self.lifted(poles.real + poles.imag * (sideways + 1j * np.exp(upward)))
            )
            if other.cost < fit.cost:
                fit, damping, gain = other, damping / 4, 1 - other.cost / fit.cost
                if gain < _LEAST_GAIN:
                    break
            else:
                damping *= 8
        return fit

    def without_multiple_poles(self, fit: Fit, most: int = MAX_PAIRS) -> Fit:
        """Trades each cluster of poles, whose residues cancel, for a ring, if that fits better."""
        poles = fit.poles
        near = np.abs(poles[:, None] - poles) < _CLUSTER * poles.imag
        first = np.argmax(near, axis=0)
        spread: list[complex] = []
        for label in np.unique(first):
            cluster = poles[first == label]
            count = len(cluster) + _RING_EXTRA
            ring = _RING_RADIUS * np.exp(2j * np.pi * np.arange(count) / count) * 1j
            spread.extend(cluster.mean() + cluster[0].imag * ring if cluster[1:].size else cluster)
        if not len(poles) < len(spread) <= most:
            return fit
        other = self.solve(np.array(spread))
        return other if other.cost < fit.cost / 100 else fit

    def lifted(self, poles: ComplexArray) -> ComplexArray:
        """The poles, each raised to the least height allowed."""
        return poles.real + 1j * np.maximum(poles.imag, self.least_height(poles.real))

    def pruned(self, fit: Fit, allowance: float, penalty: float = 0.0) -> Fit:
        """The fit without the poles that it can lose while its cost stays below `allowance`.

        Each pole that goes may also add `penalty` to the cost.
        """
        while len(fit.poles) > 1:
            # With covariance C, dropping the coefficients c of a pole costs c' inv(C_cc) c.
            spread = np.linalg.inv(triangle(self.matrix(fit.poles)))
            rows = np.stack(np.split(spread[1:], 2), axis=2)
            pairs = fit.coefficients[1:].reshape(2, -1).T
            factors = triangle(rows).transpose(0, 2, 1)
            losses = np.sum(np.linalg.solve(factors, pairs[:, :, None]) ** 2, axis=(1, 2))
            rest = np.delete(fit.poles, np.argmin(losses))
            allowance = max(allowance, fit.cost + penalty)
            smaller = self.solve(rest)
            if smaller.cost > allowance and len(rest) <= _QUICK_PAIRS:
                smaller = self.improve(rest)
            if smaller.cost > allowance:
                break
            fit = smaller
        return fit

    def matrix(self, poles: ComplexArray) -> RealArray:
        """The weighted basis, with the rows of the ridge below it."""
        columns = self.weights[:, None] * basis(self.x, poles)
        return np.vstack([columns, self.ridge * np.eye(columns.shape[1])])

    def relocated(self, poles: ComplexArray) -> ComplexArray:
        """As many poles, in better places."""
        columns = self.weights[:, None] * basis(self.x, poles)
        count = columns.shape[1]
        q, r = np.linalg.qr(np.vstack([columns, EPSILON * np.eye(count)]))
        q = q[:-count]
        outside = self.psi[:, None] * q
        outside -= q @ (q.T @ outside)
        try:
            direction = np.linalg.svd(triangle(outside))[2][-1]
            zeros = _zeros(poles, np.linalg.solve(r, direction))
        except np.linalg.LinAlgError:
            return poles
        # Real zeros come in an even number; each two become a conjugate pair between them.
        left, right = np.sort(zeros[zeros.imag == 0].real).reshape(-1, 2).T
        merged = (left + right) / 2 + 0.5j * (right - left)
        return self.lifted(np.concatenate([zeros[zeros.imag > 0], merged]))


def basis(x: RealArray, poles: ComplexArray) -> RealArray:
    """Columns 1, Re u and Im u, where u = Im(pole) / (x - pole) is at most 1 in size."""
    t = (x[:, None] - poles.real) / poles.imag
    bump = 1 / (1 + t * t)
    return np.hstack([np.ones((len(x), 1)), t * bump, bump])


def triangle(matrix: RealArray) -> RealArray:
    """The factor R of matrix = QR."""
    return np.asarray(np.linalg.qr(matrix, mode="r"))


def new_poles(x: RealArray, residual: RealArray, count: int) -> ComplexArray:
    """A pole over each of the largest lobes of `residual`, as high as the lobe is wide."""
    size = np.abs(residual)
    poles = []
    for _ in range(count):
        peak = int(np.argmax(size))
        if size[peak] <= 0:
            break
        outside = np.flatnonzero(residual * np.sign(residual[peak]) < size[peak] / 2)
        split = int(np.searchsorted(outside, peak))
        left = outside[split - 1] if split else 0
        right = outside[split] if split < len(outside) else len(x) - 1
        size[left : right + 1] = 0
        # A lobe that runs to an end of the line is measured from its other side.
        if split == 0 or split == len(outside):
            edge = x[right] if split == 0 else x[left]
            poles.append(edge + 1j * max(abs(edge - x[len(x) // 2]), np.ptp(x[:2]) * EPSILON))
        else:
            poles.append(x[peak] + 1j * min(x[peak] - x[left], x[right] - x[peak]))
    return np.array(poles, dtype=np.complex128)


def _zeros(poles: ComplexArray, coefficients: RealArray) -> ComplexArray:
    """The zeros of a combination of the basis, as eigenvalues of a real matrix."""
    # Largest first: the QR algorithm then finds the small zeros of a graded matrix as well.
    centre = poles.real[np.argmin(poles.imag)]
    order = np.argsort(-np.abs(poles - centre))
    a, b = poles.real[order] - centre, poles.imag[order]
    even = 2 * np.arange(len(poles))
    matrix = np.diag(np.repeat(a, 2))
    matrix[even, even + 1], matrix[even + 1, even] = -b, b
    output = coefficients[1:].reshape(2, -1)[:, order].T.ravel()
    constant = coefficients[0] or EPSILON
    matrix[even] -= np.outer(b, output / constant)
    return np.asarray(np.linalg.eigvals(matrix) + centre, dtype=np.complex128)
