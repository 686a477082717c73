"""Call plind, GLoW, GWLENS, wolensing and scintools, if installed. None is a dependency."""

from __future__ import annotations

import contextlib
import importlib
import importlib.util
import io
import math
import time
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from bench.peers.formulas import NFW_SCALE, Array
from bench.peers.point_masses import BINARY, Masses

# A flow that runs into a pole refines for ever, so one that takes this many seconds is given up.
_PLIND_PATIENCE = 3.0
PACKAGES = {
    "scintools": "scintools.scint_sim",
    "plind": "plind.plmodel",
    "wolensing": "wolensing.amplification_factor.amplification_factor",
    "glow": "glow.freq_domain_c",
    "gwlens": "gwlens",
}
GLOW_ELLIPSE = 0.8  # the axial ratio of the potential of the elliptical SIS
# The times at which GLoW finds I(tau), and whether its FFT follows or its slower, direct sum.
GLOW_SETTINGS = ((1000, True), *((n, False) for n in (1000, 1400, 2000, 4000, 5600, 8000, 32_000)))
# The lenses for which GLoW has a formula, and the tolerances of its integrals (by default 1e-5).
GLOW_FORMULAS = {"point mass": (1e-5,), "SIS": (0.1, 1e-5, 1e-11)}
_GLOW_INTEGRALS = ("FwDirect", "slFwOsc_Direct", "slFwOsc_Osc", "wlFwOsc_Direct", "wlFwOsc_Osc")
# The nodes of GWLENS in each panel and in each tail, and the tolerance of its transform. The third
# is its own choice for samplers, and the last its default but for the least tolerance of FINUFFT.
GWLENS_SETTINGS = ((16, 10, 1e-5), (20, 16, 1e-7), (24, 24, 1e-9), (32, 30, 1e-11))
# The side of wolensing's window in Einstein radii, the pixels along it, and its step of time.
WOLENSING_SETTINGS = ((40, 500, 0.01), (60, 1000, 0.01), (60, 2000, 0.005))


def installed(package: str) -> bool:
    """Whether it is there. If so it is imported now, and not while it is timed."""
    return bool(importlib.util.find_spec(package) and importlib.import_module(PACKAGES[package]))


def plind_field(kappa: float, beta: float, nu: float, spacing: float) -> complex:
    """E behind a Lorentzian, with points `spacing` apart, in Fresnel scales where nu > 1.

    Raises TimeoutError if the flow does not end.
    """
    from plind.contour_dict import real_contour_1d
    from plind.plmodel import PLModel

    deadline = time.perf_counter() + _PLIND_PATIENCE

    def exponent(z: Array) -> Array:
        return np.asarray(1j * nu * ((z - beta) ** 2 / 2 - kappa / (1 + z * z)))

    def velocity(z: Array) -> Array:
        if time.perf_counter() > deadline:
            raise TimeoutError
        slope = 1j * (z - beta + 2 * kappa * z / (1 + z * z) ** 2)
        return np.asarray(-slope.conj() / (1 + abs(slope)))

    fresnel = 1 / math.sqrt(nu)
    spacing *= min(1, fresnel)
    # The flow lifts the far axis by its duration, which damps it as exp(-nu x duration). A longer
    # one would carry points into the poles at i and -i, and lose accuracy.
    duration = min(0.6, 12 * fresnel)
    margin = 3 + 25 / (nu * duration)
    ends = (min(0, beta) - margin, max(0, beta) + margin)
    model = PLModel(real_contour_1d(math.ceil(np.ptp(ends) / spacing), ends), exponent, velocity)
    model.descend(spacing, -30, duration, duration / 20, verbose=False)
    model.integrate()
    return complex(model.integral[0] * np.sqrt(nu / (2j * np.pi)))


def _glow_signal(lens: str, y: float, settings: Mapping[str, object]) -> Any:
    """GLoW's I(tau), on one thread, by its quickest method that applies."""
    from glow import lenses, time_domain_c

    route = time_domain_c.It_SingleIntegral_C
    if lens == "binary":
        route = time_domain_c.It_MultiContour_C
        each = ({"psi0": BINARY.mass, "xc1": z.real, "xc2": z.imag} for z in BINARY.places)
        psi = lenses.CombinedLens({"lenses": [*map(lenses.Psi_offcenterPointLens, each)]})
    elif lens == "elliptical SIS":
        route, psi = time_domain_c.It_MultiContour_C, lenses.Psi_eSIS({"q": GLOW_ELLIPSE})
    elif lens == "NFW":
        psi = lenses.Psi_NFW({"xs": NFW_SCALE})
    else:
        psi = {"point mass": lenses.Psi_PointLens, "SIS": lenses.Psi_SIS}[lens]()
    return route(psi, y, {"parallel": False, **settings})


def glow_response(lens: str, y: float, tau: Array, settings: Mapping[str, object]) -> Array:
    """I(tau) on one thread."""
    return np.asarray(_glow_signal(lens, y, settings)(tau))


def glow_amplification(lens: str, y: float, w: Array, times: int, by_fft: bool) -> Array:
    """F(w) on one thread, by way of the time domain.

    The grid starts earlier than by default and is densest among the images, and the integrals
    are held tighter. Its default grid and FFT stop near 1e-3.
    """
    from glow import freq_domain_c

    grid = {"Nt": times, "tmin": 1e-4, "oversampling_n": 3}
    grid |= {"oversampling_tmin": 0.03, "oversampling_tmax": 5}
    precision = {
        "si_qagSingInt": {"epsabs": 1e-6, "epsrel": 1e-6},
        "mc_intContour": {"epsabs": 1e-8},
        "mc_intRtau": {"epsabs": 1e-7},
        "mc_findRbracket": {"epsabs": 1e-7, "epsrel": 1e-7},
        "mc_updCondODE_tol_brack": 1e-6,
        "no_warnings": 1,
        "no_gslerrors": 1,
    }
    signal, serial = _glow_signal(lens, y, {**grid, "C_prec": precision}), {"parallel": False}
    if by_fft:
        return np.asarray(
            freq_domain_c.Fw_FFT_C(signal, {"wmin": w[0], "wmax": w[-1], **serial})(w)
        )
    return np.asarray(freq_domain_c.Fw_DirectFT_C(signal, serial)(w))


def glow_formula(lens: str, y: float, w: Array, tol: float) -> Array:
    """F(w) on one thread, by GLoW's closed form for a point mass or its integral for an SIS."""
    from glow import freq_domain_c as formulas

    kind = formulas.Fw_SemiAnalyticSIS_C if lens == "SIS" else formulas.Fw_AnalyticPointLens_C
    precision = {f"as_{integral}": {"epsrel": tol} for integral in _GLOW_INTEGRALS}
    return np.asarray(kind(y, {"parallel": False, "C_prec": precision})(w))


def gwlens_amplification(
    lens: str | Masses, y: float, w: Array, panel: int, tail: int, eps: float
) -> Array:
    """F(w) on one thread, by its solver for a round lens or by that for the plane."""
    from gwlens import solver1d, solver2d

    settings = {"ngl": panel, "nlag": tail, "nufft_eps": eps, "threads": 1}
    if isinstance(lens, Masses):
        first, *others = (solver2d.point_mass(lens.mass, (z.real, z.imag)) for z in lens.places)
        return np.asarray(solver2d.amplification(w, (y, 0.0), sum(others, first), **settings))
    round_lenses = {"point mass": solver1d.point_mass, "SIS": solver1d.sis}
    psi = solver1d.nfw(1 / NFW_SCALE) if lens == "NFW" else round_lenses[lens]()
    return np.asarray(solver1d.amplification(w, y, psi, **settings))


def wolensing_amplification(
    stars: Masses, first_arrival: float, w: Array, side: float, pixels: int, step: float
) -> Array:
    """F(w) behind stars about the origin.

    wolensing counts pixels by their delay, up to the last delay whose contour the window holds, and
    continues that histogram by a power law. Its own frequencies are interpolated to `w`.
    """
    from wolensing.amplification_factor.amplification_factor import amplification_factor

    radius = 0.48 * side
    last_arrival = float(stars.phi(np.array(radius), np.array(0.0)))
    length = step * round((last_arrival - first_arrival) / step)
    ring = math.sqrt(stars.mass)
    lenses = [{"center_x": z.real, "center_y": z.imag, "theta_E": ring} for z in stars.places]
    macro = {"theta_E": 1.0, "source_pos_x": stars.y, "source_pos_y": 0.0, "mu": 1.0}
    times = {"TimeMin": first_arrival - 1, "TimeMax": first_arrival + length + 1, "TimeStep": step}
    times |= {"TimeLength": length, "LastImageT": length / 3, "TExtend": 20 * length, "Tscale": 1.0}
    grid = {"WindowSize": side, "PixelNum": pixels, "PixelBlockMax": 250}
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        solver = amplification_factor(["POINT_MASS"] * len(lenses), lenses, macro, **times, **grid)
        solver.integrator()
        frequencies, values = solver.fourier(freq_end=w.max())
    return np.asarray(CubicSpline(2 * np.pi * frequencies, values)(w))


def scintools_intensity(phase: Array, period: float, channels: int) -> Array:
    """I[channel, x] along the middle row of the periodic phase[y, x], not of its own screen."""
    from scintools.scint_sim import Simulation

    given = type("Given", (Simulation,), {"get_screen": lambda _: None, "xyp": phase.T.copy()})
    return np.asarray(given(ns=len(phase), ds=period / len(phase), nf=channels).spi.T)
