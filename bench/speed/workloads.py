"""The workloads that the benches time and count. Each is drawn from a seed."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

import lefschetz as lf

Reals = NDArray[np.float64]


@dataclass(frozen=True)
class Case:
    """A call that is ready to run, with a new lens and new numbers."""

    function: Callable[..., Any]  # takes the options
    lens: lf.Lens | None  # None if the call has none, or builds its own
    threads: int = 1

    def run(self) -> int:
        """Does the work, and returns the number of points."""
        return np.size(self.function(threads=self.threads))


class Draw:
    """The source of a case's numbers. `quick` cuts each axis to an eighth."""

    def __init__(self, seed: int, quick: bool = False) -> None:
        self._random = np.random.default_rng(seed)
        self.quick = quick

    def count(self, full: int) -> int:
        return full // 8 if self.quick else full

    def near(self, value: float) -> float:
        """Within a tenth of `value`."""
        return value * self._random.uniform(0.9, 1.1)

    def decades(self, low: float, high: float, count: int) -> Reals:
        """Evenly likely in each decade."""
        return np.asarray(low * (high / low) ** self._random.random(self.count(count)))

    def signed(self, low: float, high: float, count: int) -> Reals:
        sizes = self.decades(low, high, count)
        return np.copysign(sizes, self._random.random(sizes.size) - 0.5)

    def even(self, start: float, stop: float, count: int) -> Reals:
        return np.linspace(start, stop, self.count(count))

    def logarithmic(self, start: float, stop: float, count: int) -> Reals:
        return np.geomspace(start, stop, self.count(count))


def _line(lens: lf.Lens, kappa: Any, beta: Any, nu: Any, method: str = "auto") -> Case:
    at: dict[str, Any] = {"kappa": kappa, "beta": beta, "nu": nu, "method": method}
    return Case(lambda **o: lf.field_1d(lens, **at, **o), lens)


def _plane(
    lens: lf.Lens, kappa: Any, x: Any, y: Any, nu: Any, tol: float = 1e-10, method: str = "auto"
) -> Case:
    at: dict[str, Any] = {"kappa": kappa, "beta_x": x, "beta_y": y, "nu": nu, "method": method}
    return Case(lambda **o: lf.field_2d(lens, **at, tol=tol, **o), lens)


def _unrelated(draw: Draw, lens: lf.Lens, count: int, method: str = "auto") -> Case:
    kappa, beta = draw.signed(0.1, 1e3, count), draw.signed(0.1, 100, count)
    return _line(lens, kappa, beta, draw.decades(0.01, 100, count), method)


def _python_loop(draw: Draw) -> Case:
    lens = lf.Lorentzian()
    pairs = np.column_stack([draw.signed(1, 30, 500), draw.signed(0.3, 10, 500)]).tolist()
    return Case(
        lambda **o: [lf.field_1d(lens, kappa=k, beta=b, nu=3.0, **o) for k, b in pairs], lens
    )


def _dynamic_spectrum(draw: Draw, lens: lf.Lens) -> Case:
    frequency = draw.even(1, draw.near(2), 512)[:, np.newaxis]
    kappa, nu = draw.near(30) / frequency**2, draw.near(50) * frequency
    return _line(lens, kappa, draw.even(-20, 20, 2048), nu)


def clumps(draw: Draw, profile: lf.Lens, count: int) -> lf.Lens:
    """A row of over- and underdense copies of a profile, about three widths apart."""
    weights, widths, places = (np.log10(draw.decades(1, 10, count)) for _ in range(3))
    parts: list[lf.Lens] = [
        (2 * weight - 0.7) * profile.scaled(0.4 + width).shifted(3 * places.size * (place - 0.5))
        for weight, width, place in zip(weights, widths, places, strict=True)
    ]
    return sum(parts[1:], parts[0])


def _clumpy_spectrum(draw: Draw) -> Case:
    frequency = draw.even(1, draw.near(2), 256)[:, np.newaxis]
    kappa, nu = draw.near(5) / frequency**2, draw.near(50) * frequency
    return _line(clumps(draw, lf.Gaussian(), 300), kappa, draw.even(-100, 100, 2048), nu)


def _cold_clumps(draw: Draw) -> Case:
    kappa, beta = draw.signed(0.3, 10, 500), draw.signed(1, 1000, 500)
    return _line(clumps(draw, lf.Lorentzian(), 1000), kappa, beta, draw.decades(10, 1000, 500))


def _derivatives(kappa: Any, beta: Any, nu: Any) -> Case:
    lens = lf.Lorentzian()
    return Case(lambda **o: lf.derivatives_1d(lens, kappa=kappa, beta=beta, nu=nu, **o).field, lens)


def _plane_derivatives(draw: Draw, lens: lf.Lens, nu: Any) -> Case:
    source: dict[str, Any] = {"kappa": -1, "beta_x": draw.near(0.3), "beta_y": 0.2, "nu": nu}
    return Case(lambda **o: lf.derivatives_2d(lens, **source, **o).field, lens)


def _umbilic_map(draw: Draw) -> Case:
    axis, z = draw.even(-8, 8, 64), draw.near(2)
    return Case(lambda **o: lf.umbilic("elliptic", axis, axis[:, np.newaxis], z, **o), None)


def _pearcey_map(draw: Draw) -> Case:
    x, y = draw.even(draw.near(-10), 10, 256), draw.even(-10, draw.near(10), 256)
    return Case(lambda **o: lf.cuspoid(x, y[:, np.newaxis], **o), None)


def _map(draw: Draw, lens: lf.Lens, kappa: float, half: float, side: int, nu: float) -> Case:
    axis = draw.even(-half, half, side)
    return _plane(lens, draw.near(kappa), axis, axis[:, np.newaxis], draw.near(nu))


def _scintillation(draw: Draw) -> Case:
    """The middle row of a turbulent screen whose pixels are a hundredth of the Fresnel scale."""
    side, frequency = draw.count(512), draw.even(0.9, 1.1, 32)[:, np.newaxis]
    screen = lf.plasma.turbulence((side, side), spacing=0.01, seed=1)
    kappa, x = draw.near(1.6) / frequency**2, 0.01 * np.arange(side)
    return _plane(screen, kappa, x, x[side // 2], frequency, 1e-3)


def _sharp_ellipse(draw: Draw, nu: float) -> Case:
    angle = 0.3
    source = complex(draw.near(0.4), 0.2) * np.exp(1j * angle)
    return _plane(_ellipse().rotated(angle), -2, source.real, source.imag, nu)


def _gravity_spectrum(draw: Draw, lens: lf.Lens, tol: float = 1e-10) -> Case:
    return _plane(lens, -1, draw.near(0.3), draw.near(0.1), draw.logarithmic(0.01, 100, 1000), tol)


def _embedded_mass(draw: Draw) -> Case:
    """Steps of a sampler, each with a new lens: behind minima, and behind saddles."""
    w = draw.even(0, draw.near(60), 1000)
    steps = [[draw.near(each) for each in (0.1 * k, 0.45, 0.5, 0.3)] for k in range(1, 9)]

    def run(**options: Any) -> list[Any]:
        return [
            lf.gw.amplification(
                lf.PointMass() + lf.Shear(shear, 0, convergence),
                w=w,
                y=y,
                y2=y2,
                tol=1e-6,
                **options,
            )
            for shear, convergence, y, y2 in steps
        ]

    return Case(run, None)


def _star_spectrum(draw: Draw, stars: int, highest: float) -> Case:
    lens = lf.gw.star_field(
        convergence=0.3, shear=0.3, stellar=0.1, count=draw.count(stars), seed=1
    )
    return _plane(lens, -1, draw.near(0.3), 0.2, draw.even(highest / 150, highest, 1000), 1e-4)


def _scattering_event(draw: Draw) -> Case:
    lens, times = lf.Gaussian(), draw.even(-2e7, 2e7, 400)
    event: dict[str, Any] = {"dm": draw.near(0.1), "size": 1, "d_lens": 0.5, "d_source": 1}
    event |= {"velocity": 50, "frequencies": [2250, 8100], "source_size": 300, "channel_width": 35}
    return Case(
        lambda **o: lf.plasma.dynamic_spectrum(lens, **event, times=times, tol=1e-4, **o).intensity,
        lens,
    )


def _arc(draw: Draw, count: int, impact: float | None) -> Case:
    """Dense clumps out to 25 mas, as towards PSR B0834+06: on a line, or scattered about it."""
    along, across, strength = (np.log10(draw.decades(1, 10, count)) for _ in range(3))
    x, y = 690 * (along - 0.5), 100 * (across - 0.5) * (impact is not None)
    weights = np.hypot(x, y) * (2.2 + 2.8 * strength) + 1
    parts = [
        c * lf.Gaussian().shifted(a, b) for c, a, b in np.column_stack([weights, x, y]).tolist()
    ]
    lens, f, t = sum(parts[1:], parts[0]), draw.even(316.5, 317, 2048), draw.even(-3300, 3300, 660)
    arc: dict[str, Any] = {"dm": 3.8e-7, "size": 0.03, "d_lens": 0.415, "d_source": 0.62}
    arc |= {"velocity": 100, "impact": impact, "frequencies": f, "times": t, "tol": 1e-3}
    return Case(lambda **o: lf.plasma.dynamic_spectrum(lens, **arc, **o).field, lens)


def _burst(draw: Draw) -> Case:
    lens, voltage = lf.Gaussian(), np.exp(-(draw.even(-50, 50, 1 << 20) ** 2) + 0j)
    place: dict[str, Any] = {"dm": draw.near(0.02), "size": 1, "d_lens": 0.5, "d_source": 1}
    place |= {"offset": 7, "sample_rate": draw.count(8), "frequency": 700, "tol": 1e-4}
    return Case(lambda **o: lf.plasma.lensed(voltage, lens=lens, **place, **o), lens)


def _two_screens(draw: Draw) -> Case:
    near = lf.plasma.Layer(lf.Gaussian(), dm=draw.near(1.5e-6), size=0.02, d_lens=0.3, velocity=40)
    far = lf.plasma.Layer(lf.Lorentzian(), dm=-1e-6, size=0.015, d_lens=0.6, velocity=-25, angle=1)
    f, t = draw.even(700, 900, 32), draw.even(-2e5, 2e5, 512)
    return Case(
        lambda **o: lf.plasma.two_screens(near, far, d_source=1, frequencies=f, times=t, **o).field,
        near.lens,
    )


def _ellipse() -> lf.Lens:
    return lf.Lorentzian().scaled(1, 0.5)


def binary() -> lf.Lens:
    """Two equal point masses, one Einstein radius apart."""
    return 0.5 * lf.PointMass().shifted(-0.5) + 0.5 * lf.PointMass().shifted(0.5)


WORKLOADS: dict[str, Callable[[Draw], Case]] = {
    "paper-contour": lambda d: _unrelated(d, lf.Lorentzian(), 2000, "contour"),
    "paper-image-flow": lambda d: _unrelated(d, lf.Lorentzian(), 1000, "image-flow"),
    "paper-domain-flow": lambda d: _unrelated(d, lf.Lorentzian(), 200, "domain-flow"),
    "paper-polar": lambda d: _plane(
        lf.SimG(4), d.near(-10), 0, d.near(5), d.near(3), method="contour"
    ),
    "cold-lorentzian": lambda d: _unrelated(d, lf.Lorentzian(), 4000),
    "cold-simg": lambda d: _unrelated(d, lf.SimG(4), 1000),
    "cold-low-nu": lambda d: _line(
        lf.Lorentzian(), d.signed(10, 1e3, 2000), d.signed(1, 100, 2000), 1e-4
    ),
    "cold-high-nu": lambda d: _line(
        lf.Lorentzian(), d.signed(0.3, 5, 2000), d.signed(0.1, 3, 2000), 3e4
    ),
    "scalar-call": _python_loop,
    "light-curve": lambda d: _line(
        lf.Lorentzian(), d.near(10), d.even(-20, 20, 10**6), d.near(100)
    ),
    "spectrum": lambda d: _line(
        lf.Lorentzian(), d.near(10), d.near(5), d.logarithmic(0.01, 1e3, 4096)
    ),
    "dynamic-spectrum": lambda d: _dynamic_spectrum(d, lf.Lorentzian()),
    "pearcey-map": _pearcey_map,
    "round-pixel": lambda d: _plane(lf.SimG(4), d.near(-10), 0, d.near(5), d.near(3)),
    "round-pixel-high-nu": lambda d: _plane(lf.SimG(4), d.near(-10), 0, d.near(3), d.near(1e4)),
    "round-map": lambda d: _map(d, lf.SimG(4), -10, 10, 512, 3),
    "ellipse-map": lambda d: _map(d, _ellipse(), -2, 3, 256, 10),
    "ellipse-map-high-nu": lambda d: _map(d, _ellipse(), -2, 3, 256, 100),
    "binary-map": lambda d: _map(d, binary(), -1, 1.5, 256, 30),
    "screen-dynamic-spectrum": _scintillation,
    "ellipse-pixel-high-nu": lambda d: _sharp_ellipse(d, 1e3),
    "ellipse-pixel-million": lambda d: _sharp_ellipse(d, 1e6),
    "saddle-pixel": lambda d: _plane(
        lf.PointMass() + lf.Shear(0.7, 0, 0.6), -1, d.near(0.3), 0.2, 100
    ),
    "sie-pixel": lambda d: _plane(lf.SIE(0.7), -1, d.near(0.3), 0.2, 1e4),
    "galaxy-strain": lambda d: _plane(
        lf.SIE(0.7) + lf.Shear(0.03, 0.02), -1, d.near(0.05), 0.03, d.even(1e8, 5e9, 16384), 1e-4
    ),
    "thousand-stars": lambda d: _star_spectrum(d, 1000, 0.3),
    "ten-thousand-stars": lambda d: _star_spectrum(d, 10_000, 0.3),
    "strong-stars": lambda d: _star_spectrum(d, 300, 10),
    "cold-gaussian": lambda d: _unrelated(d, lf.Gaussian(), 500),
    "gaussian-dynamic-spectrum": lambda d: _dynamic_spectrum(d, lf.Gaussian()),
    "point-mass-spectrum": lambda d: _gravity_spectrum(d, lf.PointMass()),
    "embedded-mass": _embedded_mass,
    "sis-spectrum": lambda d: _gravity_spectrum(d, lf.SIS()),
    "nfw-spectrum": lambda d: _gravity_spectrum(d, lf.NFW(0.3)),
    "binary-spectrum": lambda d: _gravity_spectrum(d, binary(), 1e-8),
    "clumps-dynamic-spectrum": _clumpy_spectrum,
    "cold-clumps": _cold_clumps,
    "cold-derivatives": lambda d: _derivatives(
        d.signed(0.1, 1e3, 2000), d.signed(0.1, 100, 2000), d.decades(0.01, 100, 2000)
    ),
    "derivatives-spectrum": lambda d: _derivatives(
        d.near(10), d.near(5), d.logarithmic(0.01, 1e3, 4096)
    ),
    "sis-derivatives": lambda d: _plane_derivatives(d, lf.SIS(), d.logarithmic(0.01, 100, 1000)),
    "sie-derivatives": lambda d: _plane_derivatives(d, lf.SIE(0.7), d.near(100)),
    "umbilic-map": _umbilic_map,
    "scattering-event": _scattering_event,
    "arc-on-line": lambda d: _arc(d, 100, None),
    "arc-in-plane": lambda d: _arc(d, 30, 0),
    "burst": _burst,
    "two-screens": _two_screens,
    "one-thread": lambda d: _unrelated(d, lf.SimG(4), 8000),
    "two-threads": lambda d: replace(_unrelated(d, lf.SimG(4), 8000), threads=2),
}
# The last two only measure the gain from threads.
SERIAL = tuple(name for name in WORKLOADS if "thread" not in name)


def known(name: str) -> str:
    """Reads the name of a workload from the command line."""
    if name not in WORKLOADS:
        raise argparse.ArgumentTypeError(f"{name!r} is not one of {', '.join(WORKLOADS)}")
    return name
