"""Maps and dynamic spectra of any lens in the plane, screens included, by Fourier transform."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._base.groups import groups
from .._calls.options import Options
from .._calls.threads import Threads
from .._lenses.plane import plane_of
from .._solve.request import Request
from .._solve.solver import flatness
from .channels import Channel, Positions
from .moments import magnification_of_errors, typical_length
from .plane_waves import screen_alone, small_support, too_strong
from .potential import Potential, potential_of
from .solver import FourierSolver, Store
from .tile import AIM_SHARE, CUTOUTS_COST, SETUP_COST, Setting, Tile
from .transform import EPSILON, LEAST_ROUNDING
from .window import Integrand

_REACH_MARGIN = 1.3  # the deflection is measured on a few lines, and may be larger between them
_ROUNDING_SHARE = 0.2  # of the tolerance; past it, solvers with less rounding are left to try
# These decide only the speed.
_MOST_COST = 2e10  # of a channel: some ten minutes
_STAR = 3000  # the least that the neighbourhood of one star costs in a channel
_MEASURING = 8.0  # the cost of finding a band, for each radian of phase that is resolved
_LEAST_SHARE = 0.2  # of the cost of the hardest channel, which any other takes at least
_MOST_ROWS = 40  # of derivatives, whose layers are held at once
_WORTH_PLANNING = 8, 400  # sources in a channel, without cutouts and with them
_STRONGEST_MEASURED = 1000.0  # the |nu * kappa| at which deflections are measured
_WORTH_TILES = 2e6  # the cost from which a channel is cut into tiles
_TILE_FRESNELS = 60.0  # the least width of a tile, in Fresnel lengths
_TILE_REACHES = 4.0  # and in deflections


class WindowedSolver(FourierSolver):
    """The trapezoid rule under a window, for all sources of a tile at once."""

    name = "window"
    planning = 3 * SETUP_COST

    @classmethod
    def applies(cls, request: Request) -> bool:
        """No window can end beyond a ridge."""
        if request.on_line or not super().applies(request):
            return False
        return request.lens._is_periodic or plane_of(request.lens).is_localised

    @classmethod
    def varies(cls, request: Request) -> bool:
        """Where a singular centre moves, the amplitude is too steep for the cutouts."""
        if request.lens._is_periodic or request.rows > _MOST_ROWS:
            return False
        return request.variation() is not None and bool(
            potential_of(request.lens, False).features.widths.all()
        )

    def least_cost(self) -> float:
        count = self.fewest_channels
        if (planning := _cost_of_plan(self.potential, self.strongest)) > _WORTH_TILES:
            return max(planning, SETUP_COST * count)
        has_cutouts = self.potential.layout.narrowest == 0
        if self.sources.size < _WORTH_PLANNING[has_cutouts] * count:
            each = SETUP_COST * self.request.size_of_lens + CUTOUTS_COST * has_cutouts
            return planning + (each + _STAR * self.potential.plane.point_count) * count
        if self._plain_refusal:
            return math.inf
        return max(SETUP_COST * count, self._hardest.least_cost * max(1, _LEAST_SHARE * count))

    def refusal(self) -> str | None:
        if self._plain_refusal or self._hardest.cost <= _MOST_COST:
            return self._plain_refusal
        return self._hardest.too_large()

    @cached_property
    def _plain_refusal(self) -> str | None:
        """A reason that needs no plan."""
        potential, sources, box = self.potential, self.sources, self.sources.box
        kappa, nu = (float(np.abs(sources.arrays[k]).max()) for k in (0, 3))
        farthest = max(abs(end) for ends in box for end in ends)
        phase = self.strongest * (1 + sum(s.height for s in potential.screens))
        phase += 2 * nu * farthest * farthest
        # Nothing else takes a screen, so there the rounding only adds to the error.
        allowed = 1.0 if potential.screens else _ROUNDING_SHARE * self.options.tol
        if self.options.with_derivatives and not potential.screens:
            if not sources.arrays[3].all():
                return "Other solvers know the derivatives at nu = 0."
            allowed /= magnification_of_errors(kappa, nu, box) / 5
        if not EPSILON * (LEAST_ROUNDING + phase) <= allowed:
            return f"A phase of {phase:.1e} radians is too large for a Fourier transform."
        return flatness(potential.plane, sources)

    def cost(self) -> float:
        """It grows about as nu squared, but a low nu has a wide window and more cutouts."""
        every, hardest = [c for c in self.channels if c.nu], self._hardest
        lowest = min(every, key=lambda channel: channel.nu, default=hardest.channel)
        shares = sum(min(c.nu / hardest.channel.nu, 1) ** 2 for c in every if hardest.channel.nu)
        rest = 0.0 if shares >= len(every) else (len(every) - shares) * self._plan(lowest).cost
        return SETUP_COST * len(self.channels) + shares * hardest.cost + rest

    def propagate(self, every: list[Channel], store: Store, threads: Threads) -> None:
        def work(channel: Channel, threads: Threads) -> None:
            plan = self._hardest if channel is self._hardest.channel else self._plan(channel)
            store(channel, *plan.field(threads))

        (threads if self._hardest.cost > 3 * SETUP_COST else threads.alone()).run(work, every)

    def _plan(self, channel: Channel) -> _Plan:
        return _Plan(self.potential, channel, self.options, self.request.variation())

    @cached_property
    def _hardest(self) -> _Plan:
        """The plan of the channel that is likely to cost the most."""
        highest = max(self.channels, key=lambda channel: channel.nu)
        strongest = max(self.channels, key=lambda channel: abs(channel.strength))
        both = [highest] if highest is strongest else [highest, strongest]
        return max(map(self._plan, both), key=lambda plan: plan.least_cost)


class _Plan:
    """The tiles of one channel."""

    def __init__(
        self,
        potential: Potential,
        channel: Channel,
        options: Options,
        variation: _core.Variation | None,
    ) -> None:
        self.channel, self.least_cost, self._options = channel, 0.0, options
        self._potential = potential
        self._tiles: list[tuple[Any, Positions]] = [((), channel.positions)]
        if channel.nu == 0:
            return
        kappa, nu, tol = channel.kappa, channel.nu, options.tol
        strength, depth = abs(channel.strength), math.log(4 / (AIM_SHARE * tol))
        if potential.screens and self._screens_are_too_strong(depth):
            self.least_cost = math.inf
            return
        if options.with_derivatives and potential.screens:
            step = min(screen.strength_step for screen in potential.screens)
            # The amplitudes grow with the distance from which the screens scatter.
            reach = potential.screens_band(strength + step, depth).sum() / nu
            growth = magnification_of_errors(kappa, nu, channel.positions.box)
            growth *= 3 / step + (reach / typical_length(kappa, nu, channel.positions.box)) ** 2
            strength, depth = strength + step, depth + math.log(growth)
        band = potential.screens_band(strength, depth).tolist() if potential.screens else [0, 0]
        self._setting = Setting(
            potential, kappa, nu, tol, options.with_derivatives, band, variation=variation
        )
        self._first = Tile(self._setting, channel.positions)
        if potential.screens and (
            support := small_support(potential, channel, options, self._first.box)
        ):
            change = self._setting._replace(support=support, tol=tol / 2)
            if not (tile := Tile(change, channel.positions)).cutouts:
                self._setting, self._first = change, tile
        is_too_wide = self._first.least_cost > _WORTH_TILES or self._rounding_spoils_moments()
        if is_too_wide and self._setting.support is None:
            self._setting = self._setting._replace(reach=_reach(self._setting))
            self._tiles = list(_tiles(self._setting, channel.positions))
            self._first = Tile(self._setting, self._tiles[0][1])
        self.least_cost = self._first.least_cost * len(self._tiles)

    @cached_property
    def cost(self) -> float:
        if not 0 < self.least_cost <= _MOST_COST:
            return self.least_cost
        return self._first.cost * len(self._tiles)

    def too_large(self) -> str:
        """Why a plan that costs too much is refused."""
        channel, tol = self.channel, self._options.tol
        reasons = (too_strong(screen, channel.strength, tol) for screen in self._potential.screens)
        if reason := next(filter(None, reasons), None):
            return reason
        sides = " x ".join(f"{count:.2g}" for count in self._first.counts())
        return (
            f"At kappa = {channel.kappa:g} and nu = {channel.nu:g}, the grid that a Fourier "
            f"transform needs for this lens and these sources is too large: over {sides} samples. "
            "Use sources that lie closer together, or a weaker or smoother lens."
        )

    def _screens_are_too_strong(self, depth: float) -> bool:
        """Whether a glance at them shows that neither a window nor their plane waves can serve."""
        potential, channel = self._potential, self.channel
        band = potential.screens_band(channel.strength, depth, at_least=True)
        # The window reaches band / nu to each side, where the chirp doubles the wavenumber.
        shrinking = min(np.abs(potential.far_hessian(channel.kappa).inverse).max(axis=1).min(), 1)
        counts = 2 * (shrinking * band) ** 2 / (math.pi * channel.nu)
        return bool(counts.prod() > _MOST_COST) and any(
            too_strong(screen, channel.strength, self._options.tol) for screen in potential.screens
        )

    def _rounding_spoils_moments(self) -> bool:
        """Whether the window is so wide that (x - beta)^2 lifts the rounding at its edge past tol.

        Without a screen, other solvers take over then.
        """
        potential, kappa, nu, tol, *_ = self._setting
        if not (self._options.with_derivatives and potential.screens):
            return False
        square = float(np.diff(self._first.box).max() ** 2)
        length = typical_length(kappa, nu, self.channel.positions.box)
        return bool(EPSILON * nu * square * square > tol * length**2)

    def field(self, threads: Threads) -> tuple[ComplexArray, RealArray]:
        """The field and its errors, with a leading axis for any derivatives."""
        channel, potential = self.channel, self._potential
        if not self.cost <= _MOST_COST:
            raise ValueError(self.too_large())
        is_one = len(self._tiles) == 1
        field, error = self._first.field(threads) if is_one else self._tile_by_tile(threads)
        if self._setting.support is not None:
            alone = screen_alone(potential, channel, self._options, threads)
            field, error = field + alone[0], error + alone[1]
        return field, error

    def _tile_by_tile(self, threads: Threads) -> tuple[ComplexArray, RealArray]:
        shape = (self._first.rows, *self.channel.positions.shape)
        field, errors = np.empty(shape, np.complex128), np.empty(shape)

        def work(index: int, threads: Threads) -> None:
            cut, positions = self._tiles[index]
            tile = Tile(self._setting, positions) if index else self._first
            if not tile.cost <= _MOST_COST:
                raise ValueError(self.too_large())
            field[:, *cut], errors[:, *cut] = tile.field(threads)

        threads.run(work, range(len(self._tiles)))
        return field, errors


def _cost_of_plan(potential: Potential, strength: float) -> float:
    """About what a plan may cost: it resolves the steepest part, all across the lens."""
    parts = [part for part in potential.parts if part.profile._has_centre]
    if not parts or potential.screens or potential.plane.has_mass:
        return 0.0
    steepest = max(abs(part.weight) * math.hypot(*part.matrix) for part in parts)
    extent = float(np.ptp([part.centre for part in parts], axis=0).max())
    return _MEASURING * min(strength, _STRONGEST_MEASURED) * steepest * extent


def _reach(setting: Setting) -> RealArray | None:
    """How far the smooth parts deflect any wave, along x and y; None if that is not known."""
    potential, kappa = setting.potential, setting.kappa
    # Diffraction only adds to the deflection, so a lower frequency gives a bound, and sooner.
    nu = min(setting.nu, _STRONGEST_MEASURED / abs(kappa)) if kappa else setting.nu
    features, tilt = potential.features, np.abs(np.multiply(kappa, potential.plane.far_tangent[1:]))
    if not len(features):
        return np.asarray(tilt)
    # A mass may deflect the most far from its centre.
    if potential.layout.is_crowded or potential.plane.has_mass or not features.narrowest.all():
        return None
    # The window takes in the whole of each part, where the deflection has its peak.
    extents = features.units * (features.radii + 4 * features.widths)[:, None]
    around = np.vstack([features.centres - extents, features.centres + extents])
    box = np.transpose([around.min(axis=0), around.max(axis=0)]).tolist()
    (window,) = potential.layout.windows(0, nu, box, [setting.depth], [None])
    centre, length = np.mean(box, axis=1).tolist(), float(setting.with_derivatives)
    integrand = Integrand(potential, -nu * kappa, nu, centre, window, [], length)
    guess = max(4 * math.sqrt(nu * setting.depth), math.pi / potential.layout.narrowest)
    reach = np.array([integrand.band(k, guess, AIM_SHARE * setting.tol, True) for k in (0, 1)]) / nu
    return _REACH_MARGIN * reach + tilt if np.isfinite(reach).all() else None


def _tiles(setting: Setting, positions: Positions) -> Iterator[tuple[Any, Positions]]:
    """The positions in boxes, each with its index among them.

    A tile costs the square of its width along each axis, and so a wide map is cheaper in pieces.
    """
    if setting.reach is None:
        yield (), positions
        return
    reach = setting.reach + np.divide(setting.screens_band, setting.nu)
    widths = np.maximum(_TILE_REACHES * reach, _TILE_FRESNELS / math.sqrt(setting.nu))
    labels = []
    for beta, width in zip(positions.axes, widths, strict=True):
        span = float(np.ptp(beta))
        count = max(round(span / width), 1)
        labels.append(np.minimum((beta - beta.min()) * (count / (span or 1)) // 1, count - 1))
    x, y = positions.x, positions.y
    if not positions.is_grid:
        for _, members in groups(labels, x.size):
            yield (members,), Positions(x[members], y[members], False)
        return
    columns, rows = (
        [slice(m[0], m[-1] + 1) for _, m in groups([label], label.size)] for label in labels
    )
    for down in rows:
        for across in columns:
            yield (down, across), Positions(x[across], y[down], True)
