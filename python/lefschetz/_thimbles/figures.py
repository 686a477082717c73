"""The figures of Shi (2024)."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from .._fields.field_2d import field_2d
from .._lenses.shapes import Gaussian, Lorentzian, SimG
from .._ray_optics.caustics import caustics, draw_caustics
from .._ray_optics.eikonal import eikonal_2d
from .tracing import radial_thimbles, thimbles


def _lens_shapes() -> Figure:
    figure = Figure(figsize=(5.4, 3.7), layout="constrained")
    ax = figure.subplots()
    x = np.linspace(-5, 5, 501)
    ax.plot(x, Lorentzian().psi(x), color="#b5179e", label="rational (Lorentzian)")
    ax.plot(x, SimG(2).psi(x), ":", color="#2b9348", lw=2, label=r"simG, $k_\mathrm{max} = 2$")
    ax.plot(x, SimG(4).psi(x), color="#3a86ff", lw=2, label=r"simG, $k_\mathrm{max} = 4$")
    ax.plot(x, Gaussian().psi(x), "--", color="black", lw=1, label="Gaussian")
    ax.set(xlim=(-5, 5), ylim=(0, 1.05), xlabel="$x$", ylabel=r"$\psi(x)$")
    ax.legend(frameon=False, fontsize="small", loc="upper right")
    return figure


def _flow_lines() -> Figure:
    figure = Figure(figsize=(7.4, 4.7), layout="compressed")
    thimbles(Lorentzian(), kappa=10, beta=5).plot(
        figure.subplots(), landscape="H", ascents=False, flow_lines=60, extent=(-4, 8, -4, 3.5)
    )
    return figure


def _radial_contour() -> Figure:
    figure = Figure(figsize=(7.4, 5.8), layout="compressed")
    ray = radial_thimbles(SimG(4), kappa=-10, beta_x=0, beta_y=5, theta=np.pi / 6)
    ray.plot(figure.subplots(), extent=(-5, 6, -4.5, 4.5))
    return figure


def _diffraction_patterns() -> Figure:
    lens, kappa, reach = SimG(4), -10, 8
    edges = np.linspace(-reach, reach, 601)
    beta = (edges[1:] + edges[:-1]) / 2
    curves = caustics(lens, kappa=kappa, dim=2)
    figure = Figure(figsize=(10.5, 6.6), layout="compressed")
    axes = figure.subplots(2, 3, sharex=True, sharey=True)
    norm = LogNorm(0.1, 10)
    methods = {"wave optics": field_2d, "eikonal limit": eikonal_2d}
    for row, (name, field) in zip(axes, methods.items(), strict=True):
        for ax, nu in zip(row, (0.3, 1, 3), strict=True):
            values = field(lens, kappa=kappa, beta_x=beta, beta_y=beta[:, None], nu=nu)
            extent = (-reach, reach, -reach, reach)
            image = ax.imshow(abs(values) ** 2, "magma", norm, origin="lower", extent=extent)
            draw_caustics(ax, curves[1:], color="white", linewidth=0.6, linestyle=(0, (4, 4)))
            ax.set(title=rf"{name}, $\nu = {nu}$", xlabel=r"$\beta_x$", ylabel=r"$\beta_y$")
            ax.set(xticks=range(-6, 7, 3), yticks=range(-6, 7, 3))
            ax.label_outer()
    figure.colorbar(image, ax=axes, label="magnification $|E|^2$", extend="both", aspect=30)
    return figure


FIGURES: dict[str, Callable[[], Figure]] = {
    "1": _lens_shapes,
    "2": _flow_lines,
    "3": _radial_contour,
    "A1": _diffraction_patterns,
}
