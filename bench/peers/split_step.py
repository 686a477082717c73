"""Two screens by the plain split-step FFT: a screen's phase, then free space, and both once more.

With the source's spherical wave divided out, a layer at d is a plane at 1 / (d_source - d) in the
angles x / (d_source - d) about the source. Each layer fades to nothing under a window before the
edge of the periodic grid. Only the near layer's last step is shortened, to the one point wanted.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import fft
from scipy.constants import au, c, parsec, physical_constants
from scipy.special import erfc

import lefschetz as lf
from bench.peers.formulas import Array

_ELECTRON_RADIUS = physical_constants["classical electron radius"][0]


def split_step(
    near: lf.plasma.Layer,
    far: lf.plasma.Layer,
    d_source: float,
    frequencies: Array,
    times: Array,
    half_width: float,
    samples: int,
) -> Array:
    """E by frequency and time.

    At the far layer, the grid reaches `half_width` (AU) from the line of sight. It has `samples`
    along each axis, and is a line if the layers are parallel.
    """
    turn, kpc = near.angle - far.angle, 1e3 * parsec
    behind_near, behind_far = (kpc * (d_source - (layer.d_lens or 0)) for layer in (near, far))
    step = 2 * half_width * au / behind_far / samples
    x = step * (np.arange(samples) - samples // 2)
    y = x[:, None] if abs(math.sin(turn)) > 1e-12 else np.zeros((1, 1))
    kx = 2 * math.pi * fft.fftfreq(samples, step)
    ky = kx[:, None] if y.size > 1 else y
    edge_x, edge_y = (erfc((abs(u) / abs(x[0]) - 0.8) * 22) / 2 for u in (x, y))
    across = behind_near / au * (x * math.cos(turn) + y * math.sin(turn))
    field = np.empty((frequencies.size, times.size), complex)
    for column, time in enumerate(times):
        psi_far, psi_near = (
            layer.dm
            * layer.lens.psi((layer.offset + 1e3 * layer.velocity * time / au + s) / layer.size)
            for layer, s in ((far, behind_far / au * x), (near, across))
        )
        for row, wavelength in enumerate(c / (1e6 * frequencies)):
            phase = -1j * wavelength * _ELECTRON_RADIUS * 1e6 * parsec
            between, last = (
                wavelength / (2 * math.pi) * (1 / start - 1 / end)
                for start, end in ((behind_far, behind_near), (behind_near, kpc * d_source))
            )
            wave = fft.ifft(
                fft.fft(edge_x * np.exp(phase * psi_far)) * np.exp(-0.5j * between * kx**2)
            )
            to_x, to_y = (
                fft.ifftshift(fft.ifftn(np.exp(-0.5j * last * k * k))) * edge
                for k, edge in ((kx, edge_x), (ky, edge_y))
            )
            field[row, column] = to_y[:, 0] @ np.exp(phase * psi_near) @ (to_x * wave)
    return field
