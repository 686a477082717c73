"""The window of `explore`: thimbles beside the light curve, both following the sliders.

The axes never change, so they are drawn once and kept as a background. A move of a slider paints
only the data that have changed over it, in a fraction of the time.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import MouseButton
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox, BboxBase, TransformedBbox
from matplotlib.widgets import RadioButtons, Slider

from .._calls.accuracy import held_shortfalls
from .._fields.field_1d import field_1d
from .._lenses.fit_range import beyond_range, has_limited_range
from .._lenses.lens import Lens
from .._lenses.line import line_shape
from .._ray_optics.caustics import caustics
from .frame import to_frame
from .plot import (
    ASCENT_STYLE,
    CONTOUR_COLOUR,
    CONTOUR_STYLE,
    LANDSCAPE,
    MARK_STYLES,
    draw_legend,
    joined,
    marked_points,
)
from .tracing import thimbles

# The sliders reach this far, or further if the first values ask for it.
_KAPPA_REACH, _BETA_REACH, _NU_RANGE = 20.0, 9.0, (0.1, 100.0)
_MAGNIFICATIONS = (0.01, 30.0)
_ASPECT = 0.66  # of the complex plane that is shown
# These decide only how fine the picture is, and how quick.
_LANDSCAPE_POINTS, _BANDS, _CURVE_POINTS, _CURVE_TOL = 340, 25, 1201, 1e-4
_PADDING = 1  # pixels round a panel, for its smoothed edges


class _Panel(NamedTuple):
    """A part of the figure, and what moves in it, in the order of painting."""

    region: BboxBase
    artists: list[Artist]


class Explorer:
    """The figure, its `sliders` by name, and the `buttons` that choose the lens."""

    def __init__(
        self, figure: Figure, lenses: dict[str, Lens], kappa: float, beta: float, nu: float
    ) -> None:
        self.figure = figure
        self._lenses = lenses
        self._reach = max(_BETA_REACH, 1.2 * abs(beta))
        self._view = (-self._reach, self._reach, -_ASPECT * self._reach, _ASPECT * self._reach)
        self._backgrounds: dict[str, Any] = {}
        self._shown: tuple[Any, ...] = (None, None, None)  # the lens, kappa and nu of the curve
        self._add_plane()
        self._add_curve()
        self._add_controls(kappa, beta, nu)
        self._panels = self._panels_by_name()
        for panel in self._panels.values():
            for artist in panel.artists:
                artist.set_animated(figure.canvas.supports_blit)
        self._compute(with_plane=True)
        # matplotlib holds bound methods only weakly; this function keeps the window's state alive.
        figure.canvas.mpl_connect("draw_event", lambda _: self._on_draw())
        figure.canvas.mpl_connect("button_press_event", self._on_mouse)
        figure.canvas.mpl_connect("motion_notify_event", self._on_mouse)

    def __repr__(self) -> str:
        return f"<explorer: {self._status.get_text()}>"

    def _add_plane(self) -> None:
        ax = self._plane = self.figure.add_axes((0.055, 0.31, 0.44, 0.57))
        x = np.linspace(*self._view[:2], _LANDSCAPE_POINTS)
        y = np.linspace(*self._view[2:], round(_ASPECT * _LANDSCAPE_POINTS))
        self._grid = x + 1j * y[:, None]
        self._palette = LANDSCAPE(np.linspace(0, 1, _BANDS), bytes=True)
        self._landscape = ax.imshow([[0]], origin="lower", extent=self._view, interpolation="none")
        ax.axhline(0, color="black", linewidth=0.6, alpha=0.6)
        self._paths = {
            "ascents": ax.plot([], label="ascents", **ASCENT_STYLE)[0],
            "contour": ax.plot([], label="thimbles", **CONTOUR_STYLE)[0],
        }
        self._paths |= {name: ax.plot([], label=name, **s)[0] for name, s in MARK_STYLES.items()}
        ax.set(xlim=self._view[:2], ylim=self._view[2:], xlabel="Re $z$", ylabel="Im $z$")
        draw_legend(ax)

    def _add_curve(self) -> None:
        ax = self._light = self.figure.add_axes((0.57, 0.31, 0.41, 0.57), yscale="log")
        self._betas = np.linspace(*self._view[:2], _CURVE_POINTS)
        upright = ax.get_xaxis_transform()
        (self._curve,) = ax.plot([], color="#33618f", linewidth=0.8, label="light curve")
        (self._caustics,) = ax.plot([], ":", color="0.3", transform=upright, label="caustics")
        (self._upright,) = ax.plot([], color=CONTOUR_COLOUR, linewidth=0.8, transform=upright)
        (self._source,) = ax.plot([], "o", color=CONTOUR_COLOUR, label="source")
        ax.set(xlim=self._view[:2], ylim=_MAGNIFICATIONS, xlabel=r"$\beta$", ylabel="magnification")
        ax.set_yticks([0.01, 0.1, 1, 10], ["0.01", "0.1", "1", "10"])
        ax.minorticks_off()
        draw_legend(ax)

    def _add_controls(self, kappa: float, beta: float, nu: float) -> None:
        strongest = max(_KAPPA_REACH, 1.2 * abs(kappa))
        powers = np.log10([min(_NU_RANGE[0], nu), max(_NU_RANGE[1], nu)])
        ranges = {
            "kappa": ("\N{GREEK SMALL LETTER KAPPA}", -strongest, strongest, kappa),
            "beta": ("\N{GREEK SMALL LETTER BETA}", -self._reach, self._reach, beta),
            "log_nu": ("log \N{GREEK SMALL LETTER NU}", *powers, math.log10(nu)),
        }
        self.sliders: dict[str, Slider] = {}
        for row, (name, (label, least, most, first)) in enumerate(ranges.items()):
            ax = self.figure.add_axes((0.3, 0.15 - 0.06 * row, 0.62, 0.05))
            self.sliders[name] = Slider(ax, label, least, most, valinit=first, valfmt="%.2f")
            self.sliders[name].on_changed(partial(self._on_change, name))
        ax = self.figure.add_axes((0.055, 0.02, 0.18, 0.19), frameon=False)
        as_text: Any = {"parse_math": [False], "usetex": [False]}  # a lens may bear a file's name
        self.buttons = RadioButtons(ax, list(self._lenses), useblit=False, label_props=as_text)
        self.buttons.on_clicked(partial(self._on_change, "lens"))
        for widget in (*self.sliders.values(), self.buttons):
            widget.drawon = False
        self._status = self._light.text(0.02, 0.97, "", transform=self._light.transAxes, va="top")
        self._status.set_bbox({"facecolor": "white", "edgecolor": "none", "pad": 2})

    def _panels_by_name(self) -> dict[str, _Panel]:
        def row(ax: Axes, right: float) -> BboxBase:
            left, bottom, _, top = ax.get_position().extents
            corners = Bbox.from_extents(left - 0.01, bottom, right, top)
            return TransformedBbox(corners, self.figure.transFigure)

        panels = {
            "plane": _Panel(self._plane.bbox, [self._landscape, *self._plane.lines]),
            "curve": _Panel(self._light.bbox, [*self._light.lines, self._status]),
            "lens": _Panel(self.buttons.ax.bbox, [*self.buttons.ax.collections]),
        }
        for name, slider in self.sliders.items():
            panels[name] = _Panel(
                row(slider.ax, 1), [slider.poly, *slider.ax.lines, slider.valtext]
            )
        return panels

    def _compute(self, *, with_plane: bool) -> None:
        lens = self._lenses[self.buttons.value_selected]
        kappa, beta, power = (float(slider.val) for slider in self.sliders.values())
        if lens is not self._shown[0]:
            with np.errstate(all="ignore"):  # a point of the grid may be a pole
                psi = line_shape(lens, rational=True).values(self._grid.ravel())
            self._psi_imag = np.nan_to_num(psi.imag, posinf=0, neginf=0).reshape(self._grid.shape)
        with held_shortfalls() as shortfalls:
            self._compute_curve(lens, kappa, beta, 10**power)
        if with_plane:
            self._compute_landscape(kappa, beta)
            self._images = self._compute_thimbles(lens, kappa, beta)
        doubt = f"\nthe field may be off by {shortfalls[0].worst:.0e}" if shortfalls else ""
        self._status.set_text(self._images + doubt)

    def _compute_curve(self, lens: Lens, kappa: float, beta: float, nu: float) -> None:
        def magnification(at: Any) -> Any:
            """It has gaps where an image lies beyond the samples of a fit."""
            values, is_known = np.full(at.shape, np.nan), np.ones(at.shape, bool)
            if has_limited_range(lens):
                is_known = ~beyond_range(lens, np.array(kappa), at, None, np.array(nu))[1]
            field = field_1d(lens, kappa=kappa, beta=at[is_known], nu=nu, tol=_CURVE_TOL, threads=1)
            values[is_known] = abs(field) ** 2
            return values

        if (lens, kappa, nu) != self._shown:
            self._curve.set_data(self._betas, magnification(self._betas))
            folds = caustics(lens, kappa=kappa)
            self._caustics.set_data(np.repeat(folds, 3), np.tile([0, 1, np.nan], len(folds)))
            self._shown = lens, kappa, nu
        self._source.set_data([beta], magnification(np.array([beta])))
        self._upright.set_data([beta, beta], [0, 1])

    def _compute_landscape(self, kappa: float, beta: float) -> None:
        """h, in bands that widen away from 0, as in `Thimbles.plot`."""
        h = kappa * self._psi_imag - (self._grid.real[:1] - beta) * self._grid.imag[:, :1]
        height = np.arcsinh((30 / self._reach**2 * h).astype(np.float32)) / 4  # within about 1
        bands = np.clip((height + 1) * (_BANDS / 2), 0, _BANDS - 1).astype(np.intp)
        self._landscape.set_data(self._palette.take(bands, axis=0))

    def _compute_thimbles(self, lens: Lens, kappa: float, beta: float) -> str:
        """Returns what to say of them."""
        try:
            found = thimbles(lens, kappa=kappa, beta=beta)
        except (RuntimeError, ValueError) as problem:
            for line in self._paths.values():
                line.set_data([], [])
            is_refused = isinstance(problem, ValueError) and has_limited_range(lens)
            return "an image lies beyond the fit" if is_refused else "no contour was found here"
        ascents = [path for image in found.images for path in image.ascents]
        points = marked_points(found) | {
            "ascents": joined(to_frame(found, ascents, self._view)),
            "contour": joined(to_frame(found, found.contour, self._view)),
        }
        for name, z in points.items():
            self._paths[name].set_data(z.real, z.imag)
        real = sum(image.is_real for image in found.images)
        others = sum(image.effective and not image.is_real for image in found.images)
        return f"images: {real} real, {others} complex"

    def _on_change(self, control: str, _: object) -> None:
        # The thimbles do not depend on nu.
        changed = [control, "curve"] + ["plane"] * (control != "log_nu")
        self._compute(with_plane="plane" in changed)
        canvas: Any = self.figure.canvas
        if not self._backgrounds:
            canvas.draw_idle()
            return
        for name in changed:
            canvas.restore_region(self._backgrounds[name])
        self._paint(changed)
        for name in changed:
            canvas.blit(self._panels[name].region.padded(_PADDING))

    def _on_draw(self) -> None:
        canvas: Any = self.figure.canvas
        self._backgrounds = {}
        if canvas.supports_blit and not canvas.is_saving():  # a file gets every artist at once
            for name, panel in self._panels.items():
                self._backgrounds[name] = canvas.copy_from_bbox(panel.region.padded(_PADDING))
            self._paint(self._panels)

    def _paint(self, names: Iterable[str]) -> None:
        for name in names:
            for artist in self._panels[name].artists:
                self.figure.draw_artist(artist)

    def _on_mouse(self, event: Any) -> None:
        """The source follows a drag across the light curve, unless the toolbar zooms or pans."""
        canvas = self.figure.canvas
        is_free = not canvas.widgetlock.locked() and canvas.mouse_grabber is None
        if is_free and event.inaxes is self._light and event.button is MouseButton.LEFT:
            self.sliders["beta"].set_val(event.xdata)
