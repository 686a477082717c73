"""Call plind, GLoW and wolensing, and find scintools, if installed. None is a dependency."""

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

from bench.peers.formulas import NFW_SCALE, Array

Settings = dict[str, float]

# A flow that runs into a pole refines for ever, so one that takes this many seconds is given up.
_PLIND_PATIENCE = 3.0
_MODULES = {
    "scintools": "scintools.scint_sim",
    "plind": "plind.plmodel",
    "wolensing": "wolensing.amplification_factor.amplification_factor",
    "glow": "glow.freq_domain_c",
}
GLOW_ELLIPSE = 0.8  # the axial ratio of the potential of the elliptical SIS
# GLoW's settings for the time domain, and for the FFT that follows; with none, it sums directly.
GLOW_SETTINGS: tuple[tuple[Settings, Settings | None], ...] = (
    ({}, {}),
    ({"Nt": 10_000, "tmin": 1e-3}, {"N_above_discard": 9, "N_below_discard": 6}),
    ({"Nt": 30_000, "tmin": 1e-4}, None),
)
# The side of wolensing's window, in Einstein radii, and the pixels along it.
WOLENSING_SETTINGS = ((80, 500), (80, 1000), (120, 2000), (160, 4000))


def installed(package: str) -> bool:
    """Whether it is there. If so it is imported now, and not while it is timed."""
    return bool(importlib.util.find_spec(package) and importlib.import_module(_MODULES[package]))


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
        masses = [lenses.Psi_offcenterPointLens({"psi0": 0.5, "xc1": x}) for x in (-0.5, 0.5)]
        psi = lenses.CombinedLens({"lenses": masses})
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


def glow_amplification(
    lens: str, y: float, w: Array, in_time: Settings, in_frequency: Settings | None
) -> Array:
    """F(w) on one thread, by way of the time domain."""
    from glow import freq_domain_c

    serial = {"parallel": False}
    signal = _glow_signal(lens, y, in_time)
    if in_frequency is None:
        return np.asarray(freq_domain_c.Fw_DirectFT_C(signal, serial)(w))
    band = {"wmin": w.min(), "wmax": w.max()}
    return np.asarray(freq_domain_c.Fw_FFT_C(signal, serial | band | in_frequency)(w))


def glow_formula(lens: str, y: float, w: Array) -> Array:
    """F(w) on one thread, by GLoW's closed form for a point mass or its series for an SIS."""
    from glow import freq_domain_c as formulas

    kind = formulas.Fw_SemiAnalyticSIS_C if lens == "SIS" else formulas.Fw_AnalyticPointLens_C
    return np.asarray(kind(y, {"parallel": False})(w))


def wolensing_amplification(
    stars: Array, first_arrival: float, w: Array, window: tuple[float, int]
) -> Array:
    """F(w) behind unit masses at the columns of `stars`, for a source at the origin.

    wolensing counts pixels by their delay, up to the last delay whose contour the window holds, and
    continues that histogram by a power law. Its own frequencies are interpolated to `w`.
    """
    from wolensing.amplification_factor.amplification_factor import amplification_factor

    (side, pixels), step = window, 0.02
    radius = 0.48 * side
    length = step * round(
        (radius**2 / 2 - stars.shape[1] * math.log(radius) - first_arrival) / step
    )
    lenses = [{"center_x": x, "center_y": y, "theta_E": 1.0} for x, y in stars.T]
    macro = {"theta_E": 1.0, "source_pos_x": 0.0, "source_pos_y": 0.0, "mu": 1.0}
    times = {"TimeMin": first_arrival - 1, "TimeMax": first_arrival + length + 1, "TimeStep": step}
    times |= {"TimeLength": length, "LastImageT": length / 3, "TExtend": 6 * length, "Tscale": 1.0}
    grid = {"WindowSize": side, "PixelNum": pixels, "PixelBlockMax": 250}
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        solver = amplification_factor(["POINT_MASS"] * len(lenses), lenses, macro, **times, **grid)
        solver.integrator()
        frequencies, values = solver.fourier(freq_end=w.max())
    return np.asarray(np.interp(w, 2 * np.pi * frequencies, values))
