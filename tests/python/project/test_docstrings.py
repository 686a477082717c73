"""Every public name has a docstring in the NumPy style, with an example that runs."""

import doctest
import inspect
import re

import matplotlib.pyplot as plt
import numpy as np
import pytest

import lefschetz as lf


def public_names():
    """Each public function and class, and the methods and properties of the classes."""
    found = {}
    for module in (lf, lf.gw, lf.plasma, lf.jax):
        for name in module.__all__:
            item = found[f"{module.__name__}.{name}"] = getattr(module, name)
            for member, value in vars(item).items() if isinstance(item, type) else ():
                is_code = inspect.isfunction(value) or isinstance(value, property)
                if is_code and not member.startswith("_"):
                    found[f"{module.__name__}.{name}.{member}"] = value
    return found


PUBLIC = public_names()


def section(item, title):
    """The text under a heading of the docstring, or None."""
    pattern = rf"^{title}\n-+\n(.*?)(?=^\w[\w ]*\n---|\Z)"
    found = re.search(pattern, inspect.getdoc(item) or "", re.M | re.S)
    return found and found[1]


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstring_has_its_sections(name):
    item = PUBLIC[name]
    assert item.__doc__
    is_function = inspect.isfunction(item)
    if is_function or (isinstance(item, type) and issubclass(item, lf.Lens)):
        headings = re.findall(r"^\S[^:\n]*", section(item, "Parameters") or "", re.M)
        described = set(re.findall(r"\w+", " ".join(headings)))
        parameters = inspect.signature(item).parameters.values()
        assert {p.name for p in parameters if p.kind is not p.VAR_POSITIONAL} - described <= {
            "self"
        }
    if is_function and inspect.signature(item).return_annotation not in (None, "None"):
        assert section(item, "Returns")
    if name.rpartition(".")[0] not in PUBLIC:  # a member may rely on the example of its class
        assert ">>>" in (section(item, "Examples") or "")


@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
@pytest.mark.parametrize("name", [name for name in PUBLIC if ">>>" in (PUBLIC[name].__doc__ or "")])
def test_the_examples_of_a_docstring_give_what_they_show(name, tmp_path, monkeypatch):
    """They run in an empty folder, with `np` and `lf` imported."""
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("Agg")
    text = inspect.getdoc(PUBLIC[name])
    examples = doctest.DocTestParser().get_doctest(text, {"np": np, "lf": lf}, name, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    try:
        assert runner.run(examples).failed == 0
    finally:
        plt.close("all")
