"""Lensed source models for bilby, which is itself never imported."""

from __future__ import annotations

import inspect
import types
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Unpack

import numpy as np

from .._calls.options import Keywords
from .._lenses.lens import Lens
from ._strain import lensed

_LENS_PARAMETERS = ("lens_mass", "lens_y")
# Some of bilby's models ignore their first argument, and take their frequencies from one of these.
_OWN_FREQUENCIES = ("frequencies", "frequency_bin_edges")


def bilby_model(
    source_model: Callable[..., Any], lens: Lens, **options: Unpack[Keywords]
) -> Callable[..., Any]:
    """A frequency-domain source model for bilby: `source_model` behind the `lens`.

    It has two more parameters, `lens_mass` (redshifted, in solar masses) and `lens_y`. It can be
    pickled if `source_model` can. The options are those of `lensed`.
    """
    lensed(np.empty(0), frequencies=np.empty(0), lens=lens, mass=1, y=1, **options)  # checks them
    return _LensedModel(source_model, lens, options)


class _LensedModel:
    """An object that passes for a function.

    bilby accepts, and saves with its results, only functions, and reads the parameters from their
    signatures. But a true function that is made at run time cannot be pickled.
    """

    def __init__(self, source_model: Callable[..., Any], lens: Lens, options: Keywords) -> None:
        if not callable(source_model):
            raise TypeError(f"source_model must be a function, not {source_model!r:.60}.")
        self._source_model, self._lens, self._options = source_model, lens, options
        self.__name__ = self.__qualname__ = f"lensed_{getattr(source_model, '__name__', 'model')}"
        self.__signature__ = _with_lens_parameters(inspect.signature(source_model))

    @property  # type: ignore[misc]
    def __class__(self) -> Any:
        return types.FunctionType

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(bilby_model, **self._options), (self._source_model, self._lens)

    def __repr__(self) -> str:
        return f"<{self.__name__} behind {self._lens!r}>"

    def __call__(self, *positional: Any, **named: Any) -> Any:
        self.__signature__.bind(*positional, **named)  # refuses what a function would
        names = list(self.__signature__.parameters)
        parameters = dict(zip(names, positional, strict=False)) | named
        frequencies, mass, y = (parameters.pop(name) for name in (names[0], *_LENS_PARAMETERS))
        strain = self._source_model(frequencies, **parameters)
        if strain is None:  # the model's way to say that these parameters have no waveform
            return None
        has_signal = np.any([*strain.values()] if isinstance(strain, Mapping) else [strain], axis=0)
        own = (parameters[name] for name in _OWN_FREQUENCIES if name in parameters)
        frequencies = next((f for f in own if np.shape(f) == has_signal.shape), frequencies)
        if np.shape(frequencies) == has_signal.shape:
            frequencies = frequencies * has_signal  # F(0) costs nothing
        return lensed(
            strain, frequencies=frequencies, lens=self._lens, mass=mass, y=y, **self._options
        )


def _with_lens_parameters(signature: inspect.Signature) -> inspect.Signature:
    """The lens's parameters follow the last one that has no default."""
    own = list(signature.parameters.values())
    plain = inspect.Parameter.POSITIONAL_OR_KEYWORD
    if not own or own[0].kind > plain:
        raise TypeError("source_model must take the frequencies as its first argument.")
    if taken := [name for name in _LENS_PARAMETERS if name in signature.parameters]:
        raise ValueError(f"source_model already has a parameter {taken[0]}.")
    own[0] = own[0].replace(default=inspect.Parameter.empty)
    place = sum(p.kind <= plain and p.default is p.empty for p in own)
    added = [inspect.Parameter(name, plain) for name in _LENS_PARAMETERS]
    return inspect.Signature([*own[:place], *added, *own[place:]])
