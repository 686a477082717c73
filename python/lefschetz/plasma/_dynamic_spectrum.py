"""The dynamic spectrum: the field and the intensity against frequency and time."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from .._base.arguments import RealArray, real_number
from .._base.extras import require
from .._base.output import PathLike
from .._base.quantities import is_lazy
from . import _files
from ._images import Images
from ._layers import OneLens
from ._model import Model, Observation
from ._pixels import Pixels, squared_modulus
from ._secondary import SecondarySpectrum, secondary_spectrum
from ._settings import Settings, checked

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# `save` tells this very object from an equal number that a user gives.
_DEFAULT_MJD = 60000.0


class DynamicSpectrum:
    """The field and the intensity against frequency and time, as computed or loaded.

    Attributes
    ----------
    frequencies, times : ndarray
        The centres of the channels (MHz) and of the samples (s).
    field : ndarray
        E at those centres, for a point source, indexed by (frequency, time). An observation
        has None, unless it was given one.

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
        mjd: float | None = None,
    ) -> None:
        self.frequencies, self.times, self.field = frequencies, times, field
        self._model, self._intensity, self._mjd = model, intensity, mjd

    @classmethod
    def from_arrays(
        cls,
        frequencies: ArrayLike,
        times: ArrayLike,
        *,
        intensity: ArrayLike | None = None,
        field: ArrayLike | None = None,
    ) -> DynamicSpectrum:
        """An observed spectrum, or one from another program.

        Parameters
        ----------
        frequencies, times : array_like
            The centres of the channels (MHz) and of the samples (s), in any order.
        intensity, field : array_like, optional
            One or both, indexed by (frequency, time) and in any unit, which is not kept. The
            intensity is by default the squared modulus of the field. A pixel that is masked or NaN
            is blanked.

        Returns
        -------
        DynamicSpectrum

        Examples
        --------
        >>> lf.plasma.DynamicSpectrum.from_arrays([800], [0, 10], intensity=[[1.2, 0.7]])
        <DynamicSpectrum of an observation: 1 channel at 800 MHz, 2 samples from 0 to 10 s>
        """
        return cls(*_files.observed(frequencies, times, intensity, field))

    @property
    def lens(self) -> Any:
        """The `Lens`; for layers a tuple of them, and for an observation None."""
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
        """Says so if the grid aliases fringes, or a screen repeats along the track; else None."""
        sentences: list[str] = []
        try:
            sentences.extend(self._model.notices(self.frequencies, self.times, self.intensity))
        except (ValueError, RuntimeError, MemoryError) as problem:  # the spectrum itself is sound
            sentences.append(f"The fringes could not be compared with the grid: {problem}")
        return " ".join(sentences) or None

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
        may be rounded, samples may be short, scans and sub-bands may be joined with any gap, and
        pixels may be blanked or absent.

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
            The date of time 0; by default, that of the file which was loaded. FITS and psrflux text
            need one, and otherwise get 60000.
        """
        done = self.compute()
        model, date = self._model, self.settings.get("mjd", self._mjd)
        if mjd is not _DEFAULT_MJD:
            date = real_number("mjd", mjd)
        if isinstance(model, Observation):
            model = Observation(date, model.flux_err)
        arrays = self.frequencies, self.times, done.field, done.intensity
        _files.save(_files.Contents(model, *arrays, date), path, mjd if date is None else date)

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
            model: Model = OneLens.of(state.pop("lens"), Settings(*state.pop("_settings")))
        else:
            file_format, parts = state["_model"]
            model = _files.MODELS[file_format].from_state(parts)
        vars(self).update({"_mjd": None} | state, _model=model)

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
