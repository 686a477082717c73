"""A lens as JSON, for saved files. Reading builds only the lenses that are listed here."""

from __future__ import annotations

import json
import operator
from functools import reduce
from typing import Any

import numpy as np

import lefschetz as lf

from .._base.arguments import real_array, real_number
from .lens import Lens, _Rotated, _Scaled, _Shifted, _Sum, _Weighted
from .pole_sum import PoleSum

# These names are part of the file format. Each shape has the arguments of its class, in order.
_SHAPES = {
    "Lorentzian": (),
    "SimG": ("kmax",),
    "Rational": ("numerator", "denominator"),
    "Gaussian": (),
    "PointMass": (),
    "SIS": (),
    "CIS": ("core",),
    "NFW": ("scale",),
    "Shear": ("gamma1", "gamma2", "convergence"),
}
_CHANGES = {
    "weighted": (_Weighted, Lens.__mul__, ("weight",)),
    "shifted": (_Shifted, Lens.shifted, ("dx", "dy")),
    "scaled": (_Scaled, Lens.scaled, ("width", "width_y")),
    "rotated": (_Rotated, Lens.rotated, ("angle",)),
}


def lens_to_json(lens: Lens) -> str:
    """ASCII text from which `lens_from_json` builds an equal lens."""
    return json.dumps(_record(lens))


def lens_from_json(text: str) -> Lens:
    """The lens that `lens_to_json` wrote, checked as a user's arguments are."""
    try:
        return _lens(json.loads(text))
    except KeyError as problem:
        raise ValueError(f"its lens lacks {problem}.") from None
    except (ValueError, TypeError, RecursionError) as problem:
        raise ValueError(f"its lens is damaged: {problem}") from None


def _record(lens: Lens) -> dict[str, Any]:
    def fields(*names: str) -> dict[str, Any]:
        return {name: getattr(lens, name) for name in names}

    if isinstance(lens, _Sum):
        return {"kind": "sum", "lenses": [_record(part) for part in lens.lenses]}
    if isinstance(lens, PoleSum):
        pairs = {k: [[z.real, z.imag] for z in v] for k, v in fields("poles", "residues").items()}
        return {"kind": "fit", **pairs, **fields("constant", "slope", "error", "origin")}
    for kind, (changed, _, names) in _CHANGES.items():
        if isinstance(lens, changed):
            return {"kind": kind, "lens": _record(vars(lens)["lens"]), **fields(*names)}
    kind = type(lens).__name__
    if kind not in _SHAPES:
        raise TypeError(f"The lens {lens!r} is of a class that cannot be saved.")
    return {"kind": kind, **fields(*_SHAPES[kind])}


def _lens(record: Any) -> Lens:
    kind = record["kind"]
    lens: Lens
    if kind == "sum":
        lens = reduce(operator.add, map(_lens, record["lenses"]))
    elif kind == "fit":
        lens = _fit(record)
    elif kind in _CHANGES:
        change: Any = _CHANGES[kind][1]
        lens = change(
            _lens(record["lens"]), *(real_number(n, record[n]) for n in _CHANGES[kind][2])
        )
    elif kind in _SHAPES:
        lens = getattr(lf, kind)(*(record[name] for name in _SHAPES[kind]))
    else:
        raise ValueError(f"there is no kind {kind!r:.40}.")
    return lens


def _fit(record: Any) -> PoleSum:
    poles, residues = (
        real_array(name, record[name]).reshape(-1, 2).view(np.complex128).ravel()
        for name in ("poles", "residues")
    )
    constant, slope, error = (real_number(n, record[n]) for n in ("constant", "slope", "error"))
    if poles.size != residues.size or (poles.imag <= 0).any() or error < 0:
        raise ValueError("its poles, residues and error are not those of a fit.")
    return PoleSum(
        tuple(poles.tolist()),
        tuple(residues.tolist()),
        constant,
        slope,
        error,
        str(record["origin"]),
    )
