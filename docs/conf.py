"""Sphinx's settings. From the root of the checkout: ``sphinx-build -W -c docs . build/manual``.

The sources are the project's Markdown files where they lie, so that their links work both here and
as plain text. What only Sphinx understands is added to them as they are read.
"""

import re
import shutil
import sys
from pathlib import Path

import lefschetz as lf

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "docs"))

project = "lefschetz"
copyright = "the lefschetz developers"
release = lf.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "gallery"]
root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "docs/*.md", "bench/README.md", "examples/*.md"]
exclude_patterns = [".*", "build", "dist"]
myst_heading_anchors = 3
default_role = "literal"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_custom_sections = [("Attributes", "params_style")]
smartquotes = False
napoleon_use_rtype = False
html_theme = "furo"
html_title = f"lefschetz {release}"


def contents(readme):
    """Every page, in the order of the README's table of them."""
    pages = [
        str(p.relative_to(ROOT)) for pattern in include_patterns[1:] for p in ROOT.glob(pattern)
    ]
    pages.sort(key=lambda page: (readme.rfind(f"({page})") % len(readme), page))
    return "\n```{toctree}\n:hidden:\n\n" + "\n".join(pages) + "\n```\n"


def docstrings():
    """A section for each public module, with the docstrings of its names."""
    text = ""
    for module in (lf, lf.plasma, lf.gw, lf.jax):
        text += f"\n## Details of `{module.__name__}`\n\n```{{eval-rst}}\n"
        for name in module.__all__:
            is_class = isinstance(getattr(module, name), type)
            text += f".. auto{'class' if is_class else 'function'}:: {module.__name__}.{name}\n"
            text += "   :members:\n\n" if is_class else "\n"
        text += "```\n"
    return text


def complete_page(app, name, source):
    if name == root_doc:
        source[0] += contents(source[0])
    elif name == "docs/reference":
        source[0] += docstrings()


def escape_moduli(app, what, name, item, options, lines):
    """reStructuredText would take |E| for a substitution."""
    for k, line in enumerate(lines):
        if not line.lstrip().startswith((">>>", "...")):
            lines[k] = re.sub(r"(`+[^`]*`+)|\|", lambda match: match[1] or r"\|", line)


def skip_fields(app, what, name, item, skip, options):
    """The fields of a named tuple are described in its own docstring."""
    return True if (item.__doc__ or "").startswith("Alias for field") else None


def add_index(app, error):
    if not error and app.builder.format == "html":
        shutil.copy(app.outdir / "README.html", app.outdir / "index.html")


def setup(app):
    app.connect("source-read", complete_page)
    app.connect("autodoc-process-docstring", escape_moduli)
    app.connect("autodoc-skip-member", skip_fields)
    app.connect("build-finished", add_index)
