"""Computes a dynamic spectrum behind one lens or several layers, or loads one.

Released pickles look for these functions, and for `DynamicSpectrum`, in this module.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import RealArray
from .._base.extras import require
from .._base.output import PathLike
from .._base.quantities import is_lazy
from .._calls.lazy import for_task, in_task
from .._calls.options import Keywords
from .._lenses.lens import Lens, checked_lens
from . import _files
from ._dynamic_spectrum import DynamicSpectrum
from ._layers import Layer, Layers, OneLens, TwoScreens
from ._settings import Averages, Settings, checked_axis, checked_tol

_PIXELS_A_CHUNK = 1 << 20  # bounds the memory of a task


def dynamic_spectrum(
    lens: Lens,
    *,
    dm: ArrayLike,
    size: ArrayLike,
    d_lens: ArrayLike,
    d_source: ArrayLike,
    velocity: ArrayLike,
    frequencies: ArrayLike,
    times: ArrayLike,
    impact: ArrayLike | None = None,
    z_lens: ArrayLike = 0,
    d_ls: ArrayLike | None = None,
    channel_width: ArrayLike = 0,
    sample_time: ArrayLike = 0,
    source_size: ArrayLike = 0,
    **options: Unpack[Keywords],
) -> DynamicSpectrum:
    """The field and the intensity against frequency and time, behind a plasma lens.

    It is short for the `dynamic_spectrum` of a `Sightline` with one layer.

    Parameters
    ----------
    lens : Lens
    dm, size, d_lens, d_source, z_lens, d_ls : float
        As for `parameters`.
    velocity : float
        Of the line of sight across the lens, along x (km/s). It passes the centre at time 0.
    frequencies, times : array_like
        The centres of the channels (MHz) and of the samples (s). If either is a dask array, the
        field and the intensity are lazy.
    impact : float, optional
        The miss distance along y (AU). Giving one, even 0, makes the lens two-dimensional.
    channel_width, sample_time, source_size : float, optional
        The intensity is averaged over a flat band (MHz), over a time (s), and over a round
        Gaussian source with this standard deviation (microarcseconds), which may have a value for
        each frequency. The averages hold to the larger of `tol` and 1e-6. Where the fringes are
        many, they are not resolved one by one.
    **options
        `tol`, `method`, `threads` and `progress`, as for `field_1d`.

    Returns
    -------
    DynamicSpectrum

    Examples
    --------
    >>> import lefschetz as lf
    >>> clump = dict(dm=5e-6, size=0.02, d_lens=0.5, d_source=1, velocity=50)
    >>> axes = dict(frequencies=800, times=[0, 1e6])
    >>> lf.plasma.dynamic_spectrum(lf.Gaussian(), **clump, **axes).intensity.round(2)
    array([[0.11, 1.  ]])
    """
    checked_lens(lens)
    checked_tol("dynamic_spectrum", options, in_plane=impact is not None)
    settings = Settings.checked(
        dm=dm,
        size=size,
        d_lens=d_lens,
        d_source=d_source,
        d_ls=d_ls,
        z_lens=z_lens,
        velocity=velocity,
        impact=impact,
        channel_width=channel_width,
        sample_time=sample_time,
        source_size=source_size,
    )
    return observed(OneLens.of(lens, settings), frequencies, times, options)


def two_screens(
    near: Layer,
    far: Layer,
    *,
    d_source: ArrayLike,
    frequencies: ArrayLike,
    times: ArrayLike,
    channel_width: ArrayLike = 0,
    sample_time: ArrayLike = 0,
    source_size: ArrayLike = 0,
    **options: Unpack[Keywords],
) -> DynamicSpectrum:
    """The field and the intensity against frequency and time, behind two layers of plasma.

    It is short for the `dynamic_spectrum` of a `Sightline`. The layers may make any angle, and may
    lie at the same distance. Evenly spaced `times` are far cheaper than others.

    Parameters
    ----------
    near, far : Layer
        The first is no further from the observer than the second.
    d_source : float
        The distance to the source (kpc).
    frequencies, times, channel_width, sample_time, source_size
        As for `dynamic_spectrum`.
    **options
        `tol`, `threads` and `progress`, as for `field_1d`; ``method="surface"`` as for `field_2d`.

    Returns
    -------
    DynamicSpectrum

    Examples
    --------
    >>> clump = dict(dm=2e-6, size=0.02, velocity=50)
    >>> near = lf.plasma.Layer(lf.Gaussian(), **clump, d_lens=0.3)
    >>> far = lf.plasma.Layer(lf.Lorentzian(), **clump, d_lens=0.6, offset=0.1, angle=1)
    >>> axes = dict(frequencies=800, times=[0, 1e6])
    >>> lf.plasma.two_screens(near, far, d_source=1, **axes).intensity.round(2)
    array([[0.27, 1.  ]])
    """
    checked_tol("two_screens", options)
    averages = Averages.checked(channel_width, sample_time, source_size)
    return observed(TwoScreens.of(near, far, d_source, *averages), frequencies, times, options)


def observed(model: Layers, frequencies: Any, times: Any, options: Keywords) -> DynamicSpectrum:
    """The spectrum of a model, on a user's axes."""
    f, t = checked_axis("frequencies", frequencies), checked_axis("times", times)
    width, _, sizes = model.averages
    if width >= 2 * f.min():
        raise ValueError(
            f"channel_width is {width:g} MHz, so the channel at {f.min():g} MHz would reach down "
            "to zero."
        )
    if np.ndim(sizes) and (
        sizes.shape != f.shape or len({*zip(f, sizes, strict=True)}) > len({*f})
    ):
        raise ValueError(
            f"source_size must have one value, or one for each of the {np.unique(f).size} "
            f"frequencies, but it has the shape {sizes.shape}."
        )
    bands = _bands(f, t.size, frequencies, times)
    if is_lazy(bands):  # a call on no channels refuses a bad request now, and not on a worker
        model.field(np.empty(0), t, {**options, "progress": False})
    field, intensity = _by_band(model.field, bands, t, options, np.complex128), None
    if model.averages.given:
        from ._averages import averaged_intensity  # SciPy is slow to load

        intensity = _by_band(partial(averaged_intensity, model, f), bands, t, options, np.float64)
    return DynamicSpectrum(model, f, t, field, intensity)


def _bands(f: RealArray, samples: int, frequencies: Any, times: Any) -> Any:
    """The frequencies, as a lazy array if either axis was given as one."""
    if not (is_lazy(frequencies) or is_lazy(times)):
        return f
    # The axes are small. Each chunk is a band of channels, and so holds whole sweeps in time.
    count = max(math.prod(getattr(axis, "numblocks", ())) for axis in (frequencies, times))
    channels = min(math.ceil(f.size / count), math.ceil(_PIXELS_A_CHUNK / samples))
    return require("dask.array", "A lazy spectrum").from_array(f, channels)


def _by_band(
    compute: Callable[..., Any], bands: Any, times: RealArray, options: Keywords, dtype: type
) -> Any:
    """``compute(frequencies, times, options)``, at once or as one task for each lazy band."""
    if not is_lazy(bands):
        return compute(bands, times, options)
    task = partial(in_task, compute, times=times, options={**options, **for_task(options)})
    chunks = (*bands.chunks, times.shape)
    return bands.map_blocks(task, chunks=chunks, new_axis=1, meta=np.empty((0, 0), dtype))


def load(path: PathLike) -> DynamicSpectrum:
    """A spectrum that was saved, or an observation.

    A .npz or FITS file from `DynamicSpectrum.save` comes back whole, with the lens and the
    settings. An observation is psrflux text, a FITS image with axes of time and frequency, or a
    .npz with the arguments of `DynamicSpectrum.from_arrays`. The format is told from the content,
    which may be compressed. Nothing in the file is unpickled or evaluated.

    Parameters
    ----------
    path : str or path

    Returns
    -------
    DynamicSpectrum

    Examples
    --------
    >>> import tempfile, lefschetz as lf
    >>> clump = dict(dm=5e-6, size=0.02, d_lens=0.5, d_source=1, velocity=50)
    >>> spectrum = lf.plasma.dynamic_spectrum(lf.Gaussian(), **clump, frequencies=800, times=0)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     spectrum.save(f"{folder}/clump.npz")
    ...     lf.plasma.load(f"{folder}/clump.npz").lens
    Gaussian()
    """
    return DynamicSpectrum(*_files.load(path))
