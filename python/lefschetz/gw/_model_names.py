"""The name of a lensed model, which is all that bilby keeps of it in a JSON or HDF5 result.

The name is a title and a JSON recipe, as in

    lensed_chirp{"source": {"function": "waves:chirp"}, "lens": {"kind": "SIS"}, "options": {}}

A function is named by its module, as bilby names its own; no code is saved.
"""

from __future__ import annotations

import json
import pkgutil
import re
from collections.abc import Callable
from functools import partial
from typing import Any

from .._base.notices import warn_at_caller
from .._calls.options import Keywords
from .._lenses.lens import Lens
from .._lenses.record import lens_from_json, lens_to_json

LensOrFunction = Lens | Callable[..., Lens]

_NAME = re.compile(r"lensed_[^{]*(\{.*\})", re.DOTALL)


def model_name(title: str, source: Callable[..., Any], lens: LensOrFunction, options: Any) -> str:
    """The name from which `model_recipe` gives these arguments back."""
    recipe = {
        "source": _function_record(source),
        "lens": _function_record(lens) if callable(lens) else json.loads(lens_to_json(lens)),
        "options": options,
    }
    return title + json.dumps(recipe, default=lambda number: number.item())


def model_recipe(name: str) -> tuple[Callable[..., Any], LensOrFunction, Keywords] | None:
    """The source model, the lens and the options. None if the name is not that of a model."""
    if not (match := _NAME.fullmatch(name)):
        return None
    try:
        recipe = json.loads(match[1])
        lens = recipe["lens"]
        lens = _function(lens) if "function" in lens else lens_from_json(json.dumps(lens))
        return _function(recipe["source"]), lens, recipe["options"]
    except (ValueError, TypeError, KeyError) as problem:
        warn_at_caller(f"A lensed model cannot be restored: {problem}", UserWarning)
        return None


def _function_record(function: Any) -> dict[str, Any]:
    if isinstance(function, partial) and not function.args and _is_plain(function.keywords):
        return _function_record(function.func) | {"keywords": function.keywords}
    name = getattr(function, "__qualname__", "<object>")
    if hasattr(function, "__self__"):  # its name would lead to the method without its object
        name = f"<method {name}>"
    return {"function": f"{getattr(function, '__module__', None)}:{name}"}


def _is_plain(keywords: dict[str, Any]) -> bool:
    return all(isinstance(value, str | int | float | None) for value in keywords.values())


def _function(record: dict[str, Any]) -> Callable[..., Any]:
    try:
        function: Callable[..., Any] = pkgutil.resolve_name(record["function"])
    except (ValueError, ImportError, AttributeError):
        raise ValueError(
            f"{record['function']} cannot be imported. A saved model needs functions that are "
            "defined at the top level of a module."
        ) from None
    return partial(function, **record["keywords"]) if "keywords" in record else function
