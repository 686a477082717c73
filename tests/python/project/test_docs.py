"""The README and docs/: each Python example runs as it is printed, and nothing is missing."""

import re
import sys
import types
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import pytest

import lefschetz as lf

ROOT = Path(__file__).parents[3]
BLOCK = re.compile(r"^(?P<indent> *)```python\n(?P<code>.*?)^(?P=indent)```$", re.M | re.S)


def examples(page):
    """The blocks of a page, compiled so that a traceback names the page's own lines."""
    text = page.read_text(encoding="utf-8")
    for block in BLOCK.finditer(text):
        code = re.sub(f"(?m)^{block['indent']}", "", block["code"])
        yield compile("\n" * text.count("\n", 0, block.start("code")) + code, str(page), "exec")


PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_a_page_run_in_order(page, tmp_path, monkeypatch):
    blocks = list(examples(page))
    assert len(blocks) == page.read_text(encoding="utf-8").count("```python\n")
    matplotlib.use("Agg")
    monkeypatch.chdir(tmp_path)
    script = types.ModuleType("example")  # a real module, so that what it defines can be pickled
    monkeypatch.setitem(sys.modules, script.__name__, script)
    try:
        for block in blocks:
            exec(block, vars(script))
    finally:
        plt.close("all")


@pytest.mark.parametrize("module", [lf, lf.plasma, lf.gw], ids=lambda module: module.__name__)
def test_every_public_name_is_in_the_reference(module):
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    for name in module.__all__:
        assert re.search(rf"`{name}[(`]", reference), name


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_of_a_page_lead_to_files(page):
    for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target
