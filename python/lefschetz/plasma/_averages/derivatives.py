"""The derivatives of the averaged intensity behind one lens, in the units of that lens.

The derivative of an average is the average of 2 Re(conj(E) dE / dp). Those are further rows of the
same quadrature, and are extrapolated in nu as the intensity is. A window's width w acts through the
mean of (u - centre) dI / du over its coordinate u, which is w times the derivative in w.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Unpack

import numpy as np

from ... import _core
from ..._base.arguments import RealArray
from ..._calls.options import Keywords
from ..._fields.derivatives import derivatives_1d, derivatives_2d, pull_back
from ..._lenses.family import Family
from ..._lenses.lens import Lens
from ..._sightline.sheets import Sheet
from . import by_band
from .quadrature import VALUES_AT_A_TIME, Averages, average
from .rules import Windows, along
from .scene import Scene

_USUAL = 7  # rows, before those of the parameters


class Observation(NamedTuple):
    """The arguments of the averages, as arrays that broadcast to frequency and time."""

    kappa: RealArray  # with nu, at 1 MHz
    nu: RealArray
    frequency: RealArray
    width: RealArray  # of a channel
    beta: RealArray
    length: RealArray  # of a sample, in beta
    blur: RealArray  # the standard deviation of the source, for each channel
    beta_y: RealArray | None = None  # None on a line

    def by_band(self, lens: Lens, options: Keywords, kind: Any = Scene, *more: Any) -> list[Any]:
        """As the function of that name, for scenes of a `kind` that has `more` members."""
        aside, nu = [] if self.beta_y is None else [self.beta_y.item()], self.nu.item()
        sheet = Sheet(lens, not aside, 0, 1, 1, 1 / nu, -self.kappa.item() * nu, -1)
        rates, across = np.split(np.eye(sheet.dimensions), [1], axis=1)

        def track(beta: RealArray) -> RealArray:
            return np.array(np.broadcast_arrays(beta, *aside))

        def scene_of(blur: float, for_field: Keywords) -> Any:
            windows = blur, blur * across[:, : blur > 0], self.width.item(), self.length.item()
            return kind((sheet,), track, rates[:, 0], *windows, for_field, *more)

        f, blur = map(np.ravel, np.broadcast_arrays(self.frequency, self.blur))
        return by_band(scene_of, blur, f, self.beta.ravel(), options)

    def means(self, lens: Lens, options: Keywords, *kind: Any) -> RealArray:
        """By row, frequency and time."""
        rows, means = zip(*self.by_band(lens, options, *kind), strict=True)
        shape = self.frequency.size, -1, self.beta.size
        return np.concatenate(means).reshape(shape)[np.argsort(np.concatenate(rows))].swapaxes(0, 1)

    @property
    def unit_of_kappa(self) -> float:
        """Its own value, or that which makes it 1 at the lowest frequency."""
        return float(max(abs(self.kappa.item()), self.frequency.min() ** 2))


def intensity(lens: Lens, **given: Any) -> RealArray:
    """The averages. The keywords are the members of an `Observation`, and the options."""
    seen, options = _split(given)
    return np.asarray(seen.means(lens, options)[0].clip(0))


def derivatives(lens: Lens | Family, **given: Any) -> list[Any]:
    """The `intensity`, its derivative in each argument, and a dict of those in any parameters."""
    (seen, options), family = _split(given), lens if isinstance(lens, Family) else None
    shape = lens.lens if isinstance(lens, Family) else lens
    rows = seen.means(shape, options, _Rows, seen.unit_of_kappa, family)
    mean, by_kappa, by_ln_nu, by_f, by_beta, by_y, outward = rows[:_USUAL]
    by_kappa, by_f = by_kappa / seen.unit_of_kappa, by_f / np.sqrt(seen.unit_of_kappa)
    by_ln_width = by_ln_nu - 2 * seen.kappa * by_kappa - seen.frequency * by_f
    of_both = outward - seen.beta * by_beta - (0 if seen.beta_y is None else seen.beta_y * by_y)
    by_ln_length = of_both * (seen.length > 0)
    if seen.length.any() and seen.blur.any():  # the edges of the samples tell the two apart
        edges = np.hstack([seen.beta - seen.length / 2, seen.beta + seen.length / 2])
        (at_edges,) = seen._replace(beta=edges, length=0 * seen.length).means(shape, options)
        by_ln_length = sum(np.hsplit(at_edges, 2)) / 2 - mean
    widths = (
        (by_ln_width, seen.width),
        (by_ln_length, seen.length),
        (of_both - by_ln_length, seen.blur),
    )
    by_width, by_length, by_blur = (row / np.where(w > 0, w, np.inf) for row, w in widths)
    found = [
        mean.clip(0),
        by_kappa,
        by_ln_nu / seen.nu,
        by_f,
        by_width,
        by_beta,
        by_length,
        by_blur,
    ]
    found += [] if seen.beta_y is None else [by_y]
    if family is None:
        return found
    return [*found, family.named(rows[_USUAL:] * family.tangent.units[:, None, None])]


def pull_back_intensity(
    family: Family,
    cotangent: RealArray,
    _: RealArray,
    arguments: dict[str, RealArray],
    **options: Unpack[Keywords],
) -> RealArray:
    """For each parameter, the sum over the pixels of cotangent * the derivative of `intensity`."""
    seen, scale = Observation(**arguments), np.abs(cotangent).sum() or 1.0
    # A band knows its channels by their frequencies, so those that are alike are taken as one.
    f, first, alike = np.unique(seen.frequency, return_index=True, return_inverse=True)
    weights = np.zeros((f.size, seen.beta.size))
    np.add.at(weights, alike.ravel(), cotangent / scale)
    seen = seen._replace(frequency=f, blur=np.broadcast_to(seen.blur.ravel(), alike.size)[first])
    more = seen.unit_of_kappa, None, family, f, weights
    sums = sum(sums for _, sums in seen.by_band(family.lens, options, _Reverse, *more))
    return np.asarray(scale * sums * family.tangent.units)


def _split(given: dict[str, Any]) -> tuple[Observation, Any]:
    arrays = {name: given.pop(name) for name in Observation._fields if name in given}
    return Observation(**arrays), given


@dataclass(frozen=True)
class _Rows(Scene):
    """Its averages have a second axis, for the intensity and its derivatives in natural units."""

    unit_of_kappa: float
    family: Family | None

    has_rays = False

    def average(self, axes: Sequence[Windows], tol: float | None, budget: float) -> Averages:
        count = _USUAL + (self.family.size if self.family else 0)
        # Rounding leaves a noise that no rule resolves: that of the phase, times its rate.
        noise = np.finfo(float).eps * self._fringe_rate(axes) ** 2
        axes = [axes[0], Windows(np.arange(count), 0), *axes[1:]]
        return average(axes, self._sharper(axes)._rows, tol and max(tol, noise), budget)

    def _fringe_rate(self, axes: Sequence[Windows]) -> float:
        """About how much larger than the intensity its derivatives are."""
        kappa, nu = self.sheets[0].kappa_and_nu(axes[0].centres)
        return float(1 + np.max(nu * (1 + np.abs(kappa))))

    def _sharper(self, axes: Sequence[Windows]) -> Any:
        """The error of a derivative of the field counts against a size that averaging removes."""
        tol = max(self.options["tol"] / self._fringe_rate(axes), _core.tightest_tol)
        return replace(self, options={**self.options, "tol": tol})

    def _arguments(self, f: RealArray, others: Sequence[RealArray]) -> dict[str, Any]:
        (kappa, nu), places = self.sheets[0].kappa_and_nu(f), self.places(*others)
        names = ["beta"] if self.sheets[0].is_line else ["beta_x", "beta_y"]
        return {"kappa": kappa, **dict(zip(names, places, strict=True)), "nu": nu}

    def _rows(self, f: RealArray, chosen: RealArray, *others: RealArray) -> RealArray:
        at, sheet = self._arguments(f, others), self.sheets[0]
        solve: Any = derivatives_1d if sheet.is_line else derivatives_2d
        found = solve(self.family or sheet.lens, **at, **self.options)
        x, y = (at["beta"], 0) if sheet.is_line else (at["beta_x"], at["beta_y"])
        by_x, by_y = (found.beta, 0) if sheet.is_line else (found.beta_x, found.beta_y)
        by_ln_nu = at["nu"] * found.nu
        rows = [found.field / 2, found.kappa * (self.unit_of_kappa / f**2), by_ln_nu]
        by_f = (by_ln_nu - 2 * at["kappa"] * found.kappa) / f
        rows += [by_f * np.sqrt(self.unit_of_kappa), by_x, by_y, x * by_x + y * by_y]
        if self.family:
            own = (each.reshape(-1, *found.field.shape) for each in found.parameters.values())
            rows += map(np.divide, np.concatenate(list(own)), self.family.tangent.units)
        twice = 2 * found.field.conj()
        values = np.hstack([(twice * rows[int(k)]).real for k in chosen.flat])
        return np.broadcast_to(values, np.broadcast(f, chosen, *others).shape)


@dataclass(frozen=True)
class _Reverse(_Rows):
    """Its average is one number for each parameter: the pixels' derivatives, with `weights`.

    The usual rows have the same fringes as those of the parameters, so they choose the rules.
    """

    varied: Family
    frequencies: RealArray
    weights: RealArray

    def average(self, axes: Sequence[Windows], tol: float | None, budget: float) -> Averages:
        missed = super().average(axes, tol, budget)[1] if tol else 0.0
        (f, of_f), *others = (axis.finer_rule() for axis in axes)
        weights = self.weights[np.searchsorted(self.frequencies, axes[0].centres)]
        weights = np.expand_dims(weights, tuple(range(1, len(others))))
        step = VALUES_AT_A_TIME // np.prod([rule.nodes.size for rule in others]) + 1
        total, sharper = np.zeros(self.varied.size), self._sharper(axes)
        for part in (slice(first, first + step) for first in range(0, f.size, step)):
            at_nodes = along(0, of_f[:, part].T, weights)
            for k, rule in enumerate(others, 1):
                at_nodes = along(k, rule.weights.T, at_nodes)
            some, *nodes = np.ix_(f[part], *(rule.nodes for rule in others))
            cotangent = 2 * at_nodes * np.conj(sharper.field(some, self.places(*nodes)))
            at = self._arguments(some, nodes)
            total += pull_back(self.varied, cotangent, at, **sharper.options).real
        return total / self.varied.tangent.units, missed
