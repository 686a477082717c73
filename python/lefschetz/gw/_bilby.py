"""Lensed source models for bilby, which is itself never imported."""

from __future__ import annotations

import inspect
import re
import sys
import types
import weakref
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Unpack

import numpy as np

from .._base.units import in_unit
from .._calls.options import Keywords
from .._lenses.gravity import PointMass
from .._lenses.lens import Lens
from ._model_names import LensOrFunction, model_name, model_recipe
from ._strain import checked_strains, lensed, multiplied, segment_of
from ._templates import Template

_LENS_PARAMETERS = ("lens_mass", "lens_y")
_BIN_EDGES = "frequency_bin_edges"
# Some of bilby's models ignore their first argument, and take their frequencies from one of these.
_OWN_FREQUENCIES = ("frequencies", _BIN_EDGES)
_NAME_OF_TIMES = re.compile(r"(ts?|t_?arr(ay)?|(\w+_)?times?(_\w+)?)", re.IGNORECASE)
_NO_TIME_DOMAIN = (
    "A lens multiplies the spectrum, so bilby_model takes and gives a frequency-domain source "
    "model. Pass it as frequency_domain_source_model; bilby derives the time series from that."
)

_LIVING: weakref.WeakValueDictionary[str, _LensedModel] = weakref.WeakValueDictionary()


def bilby_model(
    source_model: Callable[..., Any], lens: LensOrFunction, **options: Unpack[Keywords]
) -> Callable[..., Any]:
    """A frequency-domain source model for bilby, behind a lens.

    Parameters
    ----------
    source_model : callable
        A frequency-domain source model, such as ``bilby.gw.source.lal_binary_black_hole``.
    lens : Lens or callable
        The lens, or a function that returns one. That function's arguments are sampled too.
    **options
        `tol`, `method` and `threads`, as for `lensed`.

    Returns
    -------
    callable
        The model. Beside the parameters of `source_model` it has `lens_mass` (redshifted, in
        solar masses), `lens_y`, and those of `lens`. It can be pickled if the functions can. It
        is restored from a result in JSON or HDF5 if they stand at the top level of a module.

    Warns
    -----
    UserWarning
        Once, if the bins of a relative-binning likelihood are too wide for the fringes of the lens.

    Notes
    -----
    Evenly spaced frequencies stand for a segment of 1 / step seconds. The model holds only the
    echoes within half a segment of time zero; they fade out over a further tenth. Where a lens has
    no waveform, as in a critical shear, it gives None, for which bilby's likelihood is 0.

    Examples
    --------
    >>> import inspect
    >>> def chirp(frequency_array, height, **_):
    ...     return {"plus": height * np.exp(-1j * frequency_array**2 / 1e3)}
    >>> def cored(core):
    ...     return lf.CIS(core)
    >>> list(inspect.signature(lf.gw.bilby_model(chirp, cored)).parameters)
    ['frequency_array', 'height', 'lens_mass', 'lens_y', 'core', '_']
    """
    # A call on no frequencies refuses a bad lens or option before any sampling.
    lensed(
        [], frequencies=[], lens=PointMass() if callable(lens) else lens, mass=1, y=[], **options
    )
    return _LensedModel(source_model, lens, options)


def model_named(name: str) -> Callable[..., Any] | None:
    """The model that has this `__qualname__` in this process, or this `__name__` in any."""
    if (model := _LIVING.get(name)) is not None:
        return model
    recipe = model_recipe(name)
    return None if recipe is None else bilby_model(recipe[0], recipe[1], **recipe[2])


class _LensedModel:
    """An object that passes for a function.

    bilby accepts only functions, and reads the parameters from their signatures. But a true
    function that is made at run time cannot be pickled.

    Two libraries look a function up in its module, where `model_named` answers. bilby restores it
    by `__name__`, which therefore describes the whole model. cloudpickle, if it finds this very
    object by `__qualname__`, leaves it to `__reduce__`; else it would ask for the function's code.
    """

    __module__ = str(__package__)

    def __init__(
        self, source_model: Callable[..., Any], lens: LensOrFunction, options: Keywords
    ) -> None:
        if not callable(source_model):
            raise TypeError(f"source_model must be a function, not {source_model!r:.60}.")
        self._source_model, self._lens, self._options = source_model, lens, options
        self._title = re.sub(r"\W", "", f"lensed_{getattr(source_model, '__name__', 'model')}")
        self._sampled = _sampled_parameters(lens) if callable(lens) else []
        self._has_wide_bins = False
        self.__signature__ = _with_lens_parameters(inspect.signature(source_model), self._sampled)
        self.__doc__ = f"A source model of bilby behind the lens {lens!r}; see bilby_model."
        self.__qualname__ = f"{self._title}_{id(self):x}"
        _LIVING[self.__qualname__] = self

    @property  # type: ignore[misc]
    def __class__(self) -> Any:
        return types.FunctionType

    @property
    def __name__(self) -> str:
        return model_name(self._title, self._source_model, self._lens, self._options)

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(bilby_model, **self._options), (self._source_model, self._lens)

    def __repr__(self) -> str:
        return f"<{self._title} behind {self._lens!r}>"

    def __call__(self, *positional: Any, **named: Any) -> Any:
        # bilby passes times and frequencies alike as bare arrays; only its generator knows which.
        generator = sys._getframe(1).f_locals.get("self")
        if getattr(generator, "__dict__", {}).get("time_domain_source_model") is self:
            raise TypeError(_NO_TIME_DOMAIN)
        self.__signature__.bind(*positional, **named)  # refuses what a function would
        names = list(self.__signature__.parameters)
        parameters = dict(zip(names, positional, strict=False)) | named
        grid, mass, y = (parameters.pop(name) for name in (names[0], *_LENS_PARAMETERS))
        shape = {p.name: parameters.pop(p.name) for p in self._sampled if p.name in parameters}
        strain = self._source_model(grid, **parameters)
        if strain is None:  # the model's way to say that these parameters have no waveform
            return None
        grid = in_unit("frequencies", grid, "Hz")
        template = Template(self._built(shape), mass, y, segment_of(grid), self._options)
        return self._lensed(strain, grid, parameters, template)

    def _built(self, shape: dict[str, Any]) -> Lens:
        lens = self._lens(**shape) if callable(self._lens) else self._lens
        if not isinstance(lens, Lens):
            raise TypeError(f"The function given as lens must return a lens, not {lens!r:.60}.")
        return lens

    def _lensed(
        self, strain: Any, grid: Any, parameters: dict[str, Any], template: Template
    ) -> Any:
        parts = strain.values() if isinstance(strain, Mapping) else [strain]
        length = np.shape(next(iter(parts), ()))[-1:]
        own = (n for n in _OWN_FREQUENCIES if n in parameters and np.shape(parameters[n]) == length)
        name = next(own, None)
        hertz = grid if name is None else np.asarray(parameters[name])
        arrays = checked_strains(strain, hertz.shape)
        size = sum(map(np.abs, arrays.values()), np.zeros(hertz.shape))
        factor = template.factor(hertz, (size != 0).reshape(-1, *hertz.shape).any(axis=0))
        if not np.isfinite(factor).all():
            return None
        # That likelihood also calls the model with the fiducial parameters, so both are tested.
        if name == _BIN_EDGES and not self._has_wide_bins:
            self._has_wide_bins = template.has_wide_bins(grid, hertz, size, factor)
        return multiplied(strain, arrays, factor)


def _sampled_parameters(function: Callable[..., Lens]) -> list[inspect.Parameter]:
    """A function's arguments, but for those that are fixed by keyword, as `partial` does."""
    found = []
    for p in inspect.signature(function).parameters.values():
        if p.kind is p.POSITIONAL_ONLY or p.kind is p.VAR_POSITIONAL:
            raise TypeError(f"The function given as lens must take {p.name} by name.")
        if p.kind is p.POSITIONAL_OR_KEYWORD or (p.kind is p.KEYWORD_ONLY and p.default is p.empty):
            found.append(p.replace(kind=p.POSITIONAL_OR_KEYWORD))
    return found


def _with_lens_parameters(
    signature: inspect.Signature, sampled: list[inspect.Parameter]
) -> inspect.Signature:
    """The lens's parameters follow the source's, both among those with and without a default."""
    own = list(signature.parameters.values())
    plain = inspect.Parameter.POSITIONAL_OR_KEYWORD
    if not own or own[0].kind > plain:
        raise TypeError("source_model must take the frequencies as its first argument.")
    if _NAME_OF_TIMES.fullmatch(own[0].name):
        raise TypeError(f"source_model takes {own[0].name!r} first. {_NO_TIME_DOMAIN}")
    added = [*(inspect.Parameter(name, plain) for name in _LENS_PARAMETERS), *sampled]
    if taken := [p.name for p in added if p.name in signature.parameters]:
        raise ValueError(f"source_model already has a parameter {taken[0]}.")
    if taken := [p.name for p in sampled if p.name in _LENS_PARAMETERS]:
        raise ValueError(f"The model already has a parameter {taken[0]}; rename that of lens.")
    own[0] = own[0].replace(default=inspect.Parameter.empty)
    return inspect.Signature(
        sorted([*own, *added], key=lambda p: (p.kind, p.kind == plain and p.default is not p.empty))
    )
