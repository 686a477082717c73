"""`lefschetz.Sightline`. It lives here since its spectra and bursts are those of `plasma`."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import real_number
from .._base.quantities import require_paired, without_unit
from .._base.units import in_unit
from .._calls.options import Keywords
from .._sightline.geometry import Geometry
from .._sightline.images import image_columns
from .._sightline.layer import ThinLayer
from .._sightline.solve import field_at_time, sightline_field
from ._baseband import LAST_AXIS, checked_recording, passed_through
from ._dynamic_spectrum import DynamicSpectrum
from ._images import Images
from ._layers import Layers
from ._settings import Averages, checked, checked_axis, checked_tol
from ._spectrum import observed


class Sightline:
    """Any number of thin layers, of plasma or of mass, between an observer and a source.

    Its methods take frequencies as quantities, since radio waves and gravitational waves have no
    unit in common. All other numbers may be quantities, or are in the units of `plasma`.

    Parameters
    ----------
    layers : list of plasma.Layer or gw.Layer
        In any order; they may share a distance.
    d_source, z_source : float
        The distance of the source (kpc) or its redshift; give one of them.
    cosmology : astropy.cosmology.FLRW, optional
        It must be flat. By default, Planck18.

    Examples
    --------
    >>> import astropy.units as u
    >>> clump = lf.plasma.Layer(lf.Gaussian(), dm=2e-6, size=0.02, d_lens=0.3, impact=0)
    >>> planet = lf.gw.Layer(lf.PointMass(), mass=1e-5, d_lens=0.6, offset=0.01)
    >>> sight = lf.Sightline([clump, planet], d_source=1)
    >>> print(abs(sight.field(frequencies=800 * u.MHz, tol=1e-4)).round(2))
    0.27
    """

    __module__ = "lefschetz"

    def __init__(
        self,
        layers: Iterable[ThinLayer],
        *,
        d_source: ArrayLike | None = None,
        z_source: float | None = None,
        cosmology: Any = None,
    ) -> None:
        self._geometry = Geometry.of(layers, d_source, z_source, cosmology)

    @property
    def layers(self) -> tuple[Any, ...]:
        """The layers, in the order given."""
        return self._geometry.layers

    def field(
        self,
        *,
        frequencies: ArrayLike,
        times: ArrayLike = 0,
        observer: Any = (0, 0),
        source: Any = (0, 0),
        **options: Unpack[Keywords],
    ) -> Any:
        """The field, relative to the wave with no lens at the same observer.

        So the visibility of two observers is ``E_a * conj(E_b)``. All arrays broadcast.

        Parameters
        ----------
        frequencies : Quantity
            As observed.
        times : array_like, optional
            For the layers' own motion (s).
        observer, source : pair of array_like, optional
            Their displacements (x, y) across the line of sight (AU).
        **options
            Those of `field_1d`. A named `method` needs layers that amount to one lens.

        Returns
        -------
        complex or ndarray
            E; with `return_error`, the pair of E and its error. Dask arrays give a lazy array.

        Raises
        ------
        ValueError
            If no method reaches `tol` in reasonable time and memory. It says what could be had.
        """
        ends = _ends(observer, source)
        require_paired({"frequencies": frequencies, "times": times} | ends)
        return sightline_field(
            self._geometry,
            frequencies=without_unit("frequencies", _with_unit("frequencies", frequencies), "MHz"),
            times=without_unit("times", times, "s"),
            **{name: without_unit(name, value, "AU") for name, value in ends.items()},
            **options,
        )

    def images(
        self,
        *,
        frequency: ArrayLike,
        time: ArrayLike = 0,
        observer: Any = (0, 0),
        source: Any = (0, 0),
    ) -> Images:
        """The real images at one frequency and time, in order of arrival.

        Parameters
        ----------
        frequency : Quantity
        time : float, optional
        observer, source : pair of float, optional
            As for `field`.

        Returns
        -------
        plasma.Images
            Its `x` and `y` have a row for each layer: where each ray crosses it, in the frame of
            its lens (AU).
        """
        f = real_number("frequency", checked("frequency", _with_unit("frequency", frequency)))
        time = real_number("time", checked("time", time))
        at = [real_number(k, in_unit(k, v, "AU")) for k, v in _ends(observer, source).items()]
        return Images(*image_columns(self._geometry, f, time, (at[0], at[1]), (at[2], at[3])))

    def dynamic_spectrum(
        self,
        *,
        frequencies: ArrayLike,
        times: ArrayLike,
        observer: Any = (0, 0),
        source: Any = (0, 0),
        channel_width: ArrayLike = 0,
        sample_time: ArrayLike = 0,
        source_size: ArrayLike = 0,
        **options: Unpack[Keywords],
    ) -> DynamicSpectrum:
        """The field and the intensity against frequency and time.

        Parameters
        ----------
        frequencies : Quantity
        times : array_like
            The centres of the channels and of the samples, as for `plasma.dynamic_spectrum`.
        observer, source : pair of array_like, optional
            As for `field`; each may have a value for each time, as from `plasma.observer`.
        channel_width, sample_time, source_size : optional
            As for `plasma.dynamic_spectrum`. Behind several layers each fringe within a pixel is
            resolved, which takes as much longer.
        **options
            `tol`, `method`, `threads` and `progress`, as for `field`.

        Returns
        -------
        plasma.DynamicSpectrum
        """
        checked_tol("dynamic_spectrum", options)
        t, rows = checked_axis("times", times), []
        for name, value in _ends(observer, source).items():
            rows.append(np.atleast_1d(in_unit(name, value, "AU")))
            if rows[-1].shape not in ((1,), t.shape):
                raise ValueError(
                    f"{name} must have one value, or one for each of the {t.size} times, but it "
                    f"has the shape {rows[-1].shape}."
                )
        tracks = np.array(np.broadcast_arrays(*rows))
        moves = np.ptp(tracks, axis=1).any()
        model = Layers(
            self._geometry,
            Averages.checked(channel_width, sample_time, source_size),
            *((tracks, t) if moves else (tracks[:, :1], np.zeros(1))),
        )
        return observed(model, _with_unit("frequencies", frequencies), times, options)

    def lensed(
        self,
        voltage: ArrayLike,
        *,
        sample_rate: ArrayLike,
        frequency: ArrayLike,
        time: ArrayLike = 0,
        axis: int = LAST_AXIS,
        **options: Unpack[Keywords],
    ) -> Any:
        """The baseband voltages of a burst behind the layers, as `plasma.lensed` gives them.

        Parameters
        ----------
        voltage, sample_rate, axis
            As for `plasma.lensed`.
        frequency : Quantity
            The centre of each band.
        time : float, optional
            That of the burst, for the layers' own motion (s).
        **options
            `tol`, `method`, `threads` and `progress`, as for `field`.

        Returns
        -------
        ndarray
        """
        tol = checked_tol("lensed", options)
        recording = checked_recording(
            voltage, sample_rate, _with_unit("frequency", frequency), axis
        )
        field = partial(field_at_time, self._geometry, real_number("time", checked("time", time)))
        return passed_through(field, recording, options, tol)

    def __getstate__(self) -> tuple[Any, ...]:
        """The state names no private class."""
        return self._geometry.state

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._geometry = Geometry(*state)

    def __repr__(self) -> str:
        z, distance = self._geometry.z_source, self._geometry.distance
        layers = list(self.layers) if len(self.layers) <= 4 else f"<{len(self.layers)} layers>"
        return f"Sightline({layers}, {f'z_source={z!r}' if z else f'd_source={distance!r}'})"


def _with_unit(name: str, value: Any) -> Any:
    """`value` itself, unless it is plain numbers."""
    try:
        without_unit(name, value)
    except TypeError:
        return value
    raise TypeError(f"{name} must carry a unit here, as in 1400 * astropy.units.MHz.")


def _ends(observer: Any, source: Any) -> dict[str, Any]:
    """The four coordinates, by name."""
    ends = {}
    for name, pair in {"observer": observer, "source": source}.items():
        try:
            ends[f"{name}_x"], ends[f"{name}_y"] = pair
        except (TypeError, ValueError):
            raise ValueError(f"{name} must be a pair (x, y), not {pair!r:.60}.") from None
    return ends
