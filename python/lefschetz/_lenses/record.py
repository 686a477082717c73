"""A lens as JSON, for saved files. Reading builds only the registered kinds of lens.

A record holds its "kind", the parameters of that kind by name, and the records of its operands:
"lenses" for a sum, and "lens" for a change. A complex number is the pair [re, im]. A long
array of real numbers is its "shape" and, under "float64", its little-endian bytes in base 64.
"""

from __future__ import annotations

import base64
import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from .algebra import Change
from .lens import KINDS, Lens, built_as, folded

_LONGEST_LIST = 1000  # numbers; a longer array is shorter, and far quicker, as bytes


def lens_to_json(lens: Lens) -> str:
    """ASCII text from which `lens_from_json` builds an equal lens."""
    try:
        return json.dumps(folded(lens, _record), default=_plain)
    except RecursionError:
        raise ValueError("The lens is nested too deeply to be saved as text; pickle it.") from None


def lens_from_json(text: str) -> Lens:
    """The lens that `lens_to_json` wrote, checked as a user's arguments are."""
    try:
        return _lens(json.loads(text, object_hook=_array))
    except KeyError as problem:
        raise ValueError(f"its lens lacks {problem}.") from None
    except (ValueError, TypeError, RecursionError) as problem:
        raise ValueError(f"its lens is damaged: {problem}") from None


def _record(lens: Lens, operands: Sequence[dict[str, Any]]) -> dict[str, Any]:
    record: dict[str, Any] = {"kind": lens._kind}
    if operands:
        record |= {"lenses": operands} if lens._kind == "sum" else {"lens": operands[0]}
    return record | dict(zip(lens._parameters, lens._arguments, strict=True))


def _array(record: dict[str, Any]) -> Any:
    if "float64" not in record:
        return record
    content = base64.b64decode(record["float64"], validate=True)
    return np.frombuffer(content, "<f8").reshape(record["shape"])


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.dtype.kind == "f" and value.size > _LONGEST_LIST:
        content = value.astype("<f8").tobytes()
        return {"shape": value.shape, "float64": base64.b64encode(content).decode()}
    return value.tolist() if isinstance(value, np.ndarray) else [value.real, value.imag]


def _lens(record: Any) -> Lens:
    kind = record["kind"]
    if kind not in KINDS:
        raise ValueError(f"there is no kind {kind!r:.40}.")
    if kind == "sum":
        first, *others = map(_lens, record["lenses"])
        return sum(others, first)
    operands = [_lens(record["lens"])] if issubclass(KINDS[kind], Change) else []
    # A file of an earlier release lacks the parameters that came since, which have defaults.
    later = getattr(KINDS[kind], "_later_parameters", ())
    names = [name for name in KINDS[kind]._parameters if name in record or name not in later]
    return built_as(kind, *operands, *(record[name] for name in names))
