"""The dynamic spectrum: the field and the intensity against frequency and time."""

from __future__ import annotations

import math
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import RealArray, real_number
from .._base.extras import require
from .._base.output import PathLike
from .._base.quantities import is_lazy
from .._calls.lazy import for_task, in_task
from .._calls.options import Keywords
from .._lenses.lens import Lens, checked_lens
from . import _files
from ._images import Images
from ._layers import Layer, TwoScreens
from ._model import Model, Observation, OneLens
from ._pixels import Pixels
from ._secondary import SecondarySpectrum, secondary_spectrum
from ._settings import Settings, checked, checked_axis, checked_settings
from ._track import check_dimension, check_options, field_at, squared_modulus

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DEFAULT_MJD = 60000.0


class DynamicSpectrum:
    """The field and the intensity against frequency and time, as computed or loaded.

    Attributes
    ----------
    frequencies, times : ndarray
        The centres of the channels (MHz) and of the samples (s).
    field : ndarray
        E at those centres, for a point source, indexed by (frequency, time). An observation
        has None.

    Examples
    --------
    >>> import lefschetz as lf
    >>> clump = dict(dm=5e-6, size=0.02, d_lens=0.5, d_source=1, velocity=50)
    >>> axes = dict(frequencies=[800, 801], times=[0, 100, 200])
    >>> spectrum = lf.plasma.dynamic_spectrum(lf.Gaussian(), **clump, **axes)
    >>> spectrum.intensity.shape, spectrum.settings["d_ls"], spectrum.notice
    ((2, 3), 0.5, None)
    >>> spectrum.images(frequency=800, time=0).group_delay.round(4)
    array([0.0324])
    >>> spectrum.secondary_spectrum().power.shape
    (2, 3)
    """

    def __init__(
        self,
        model: Model,
        frequencies: RealArray,
        times: RealArray,
        field: Any,
        intensity: Any = None,
    ) -> None:
        self.frequencies, self.times, self.field = frequencies, times, field
        self._model, self._intensity = model, intensity

    @property
    def lens(self) -> Any:
        """The `Lens`; for two screens the pair of them, and for an observation None."""
        return self._model.lens

    @property
    def intensity(self) -> Any:
        """|E|^2, with the averages that were asked for; it is 1 where there is no lens.

        That of an observation is a masked array, with 0 under the mask of its blanked pixels.
        """
        if self._intensity is None:
            self._intensity = squared_modulus(self.field)
        return self._intensity

    @property
    def settings(self) -> dict[str, Any]:
        """The other physical arguments, in plain numbers; or an observation's `mjd`."""
        return self._model.settings()

    @cached_property
    def notice(self) -> str | None:
        """Says so if fringes are finer than the grid and are not averaged over; else None."""
        return self._model.notice(self.frequencies, self.times)

    def images(self, frequency: ArrayLike, time: ArrayLike) -> Images:
        """The real images at any one frequency and time, in order of arrival.

        Parameters
        ----------
        frequency, time : float
            In MHz and s.

        Returns
        -------
        Images
        """
        return self._model.images(
            real_number("frequency", checked("frequency", frequency)),
            real_number("time", checked("time", time)),
        )

    def secondary_spectrum(self, *, taper: bool = True) -> SecondarySpectrum:
        """The power of the intensity's fluctuations against delay and Doppler frequency.

        The channels and the samples must be evenly spaced, but only as a telescope's are: values
        may be rounded, the samples at the ends may be short, and pixels may be blanked or absent.

        Parameters
        ----------
        taper : bool, optional
            Whether a Hann window keeps the edges of the grid from spreading power along the axes.

        Returns
        -------
        SecondarySpectrum
        """
        return secondary_spectrum(self._pixels, self.notice, taper)

    def plot(self, ax: Axes | None = None, **style: Any) -> Axes:
        """Draws the intensity: as an image, or as labelled curves if channels or samples are few.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default, on a new figure.
        **style
            For matplotlib, such as `cmap`, `vmin`, `vmax` and `norm`, or `linestyle` for curves.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return self._draw(self._model.name, ax, style)

    def _draw(self, name: str, ax: Axes | None, style: dict[str, Any]) -> Axes:
        from ._plots import plot_dynamic

        title = [name, *self._model.parameters()]
        return plot_dynamic(self._pixels, title, self.notice, ax, style)

    def save(self, path: PathLike, *, mjd: float = _DEFAULT_MJD) -> None:
        """Writes all of the spectrum as .npz or .fits, or its values as .dynspec (psrflux) or .csv.

        Parameters
        ----------
        path : str or path
            Its ending picks the format. A failure leaves an existing file as it was.
        mjd : float, optional
            The date of time 0, for FITS and psrflux text: by default 60000, or an observation's.
        """
        done = self.compute()
        date = real_number("mjd", self.settings.get("mjd", mjd) if mjd is _DEFAULT_MJD else mjd)
        model = self._model
        if isinstance(model, Observation) and mjd is not _DEFAULT_MJD:
            model = Observation(date, model.flux_err)
        contents = _files.Contents(model, self.frequencies, self.times, done.field, done.intensity)
        _files.save(contents, path, date)

    def compute(self, **keywords: Any) -> DynamicSpectrum:
        """The spectrum with NumPy arrays in place of lazy ones.

        Parameters
        ----------
        **keywords
            For `dask.compute`.

        Returns
        -------
        DynamicSpectrum
        """
        if not is_lazy(self.field):
            return self
        arrays = require("dask", "compute").compute(self.field, self._intensity, **keywords)
        return DynamicSpectrum(self._model, self.frequencies, self.times, *arrays)

    @property
    def _pixels(self) -> Pixels:
        return Pixels(self.frequencies, self.times, self.intensity)

    def __getstate__(self) -> dict[str, Any]:
        """The state names no private class."""
        return vars(self) | {"_model": (self._model.file_format, self._model.state())}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_settings" in state:  # as release 0.1 pickled it
            model: Model = OneLens(state.pop("lens"), Settings(*state.pop("_settings")))
        else:
            file_format, parts = state["_model"]
            model = _files.MODELS[file_format].from_state(parts)
        vars(self).update(state, _model=model)

    def __repr__(self) -> str:
        f, t, notice = self.frequencies, self.times, f". {self.notice}" if self.notice else ""
        return (
            f"<DynamicSpectrum of {self._model.name}: {_extent(f, 'channel')} MHz, "
            f"{_extent(t, 'sample')} s{notice}>"
        )


def _extent(axis: RealArray, noun: str) -> str:
    if axis.size == 1:
        return f"1 {noun} at {axis[0]:g}"
    return f"{axis.size} {noun}s from {axis[0]:g} to {axis[-1]:g}"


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
        Gaussian source with this standard deviation (microarcseconds). The averages hold to the
        larger of `tol` and 1e-6. Where the fringes are many, they are not resolved one by one.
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
    check_options("dynamic_spectrum", options, in_plane=impact is not None)
    settings = checked_settings(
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
    check_dimension(lens, settings)
    f, t = checked_axis("frequencies", frequencies), checked_axis("times", times)
    if settings.channel_width >= 2 * f.min():
        raise ValueError(
            f"channel_width is {settings.channel_width:g} MHz, so the channel at {f.min():g} MHz "
            "would reach down to zero."
        )
    bands = _bands(f, frequencies, times)
    beta = settings.beta_per_second * t
    field = field_at(lens, settings, bands[:, None], beta, settings.beta_y, options)
    intensity = _averages(lens, settings, bands, t, options) if settings.is_averaged else None
    return DynamicSpectrum(OneLens(lens, settings), f, t, field, intensity)


def two_screens(
    near: Layer,
    far: Layer,
    *,
    d_source: ArrayLike,
    frequencies: ArrayLike,
    times: ArrayLike,
    **options: Unpack[Keywords],
) -> DynamicSpectrum:
    """The field and the intensity against frequency and time, behind two layers of plasma.

    The layers may make any angle, and may lie at the same distance. Evenly spaced `times` are far
    cheaper than others, since they share one transform.

    Parameters
    ----------
    near, far : Layer
        The first is no further from the observer than the second.
    d_source : float
        The distance to the source (kpc).
    frequencies, times : array_like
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
    check_options("two_screens", options, in_plane=True)
    model = TwoScreens(near, far, real_number("d_source", checked("d_source", d_source)))
    f, t = checked_axis("frequencies", frequencies), checked_axis("times", times)
    return DynamicSpectrum(
        model, f, t, model.field(_bands(f, frequencies, times)[:, None], t, options)
    )


def _bands(f: RealArray, *given_axes: Any) -> Any:
    """The frequencies, as a lazy array if either axis was given as one."""
    if not any(map(is_lazy, given_axes)):
        return f
    # The axes are small. Each chunk is a band of channels, and so holds whole sweeps in time.
    count = max(getattr(axis, "npartitions", 1) for axis in given_axes)
    return require("dask.array", "A lazy spectrum").from_array(f, math.ceil(f.size / count))


def _averages(
    lens: Lens, settings: Settings, bands: Any, times: RealArray, options: Keywords
) -> Any:
    from ._averages import averaged_intensity  # SciPy is slow to load

    average = partial(
        averaged_intensity, times=times, lens=lens, settings=settings, channels=bands.size
    )
    if not is_lazy(bands):
        return average(bands, options=options)
    task = partial(in_task, average, options={**options, **for_task(options)})
    chunks = (*bands.chunks, times.shape)
    return bands.map_blocks(task, chunks=chunks, new_axis=1, meta=np.empty((0, 0)))


def load(path: PathLike) -> DynamicSpectrum:
    """A spectrum that was saved as .npz or FITS, or an observation in psrflux text.

    The first two come back whole, with the lens and the settings. Text has no lens and no field;
    its axes are made to ascend, and its blanked pixels are masked. The format is told from the
    content, which gzip may have compressed. Nothing in the file is unpickled or evaluated.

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
