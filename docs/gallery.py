"""A Sphinx extension that runs each file of examples/, and shows what it draws and prints."""

import ast
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from sphinx.errors import ExtensionError

PAGE = "examples/README"
# Runs a script, and saves its figures in place of showing them.
RUN_SCRIPT = """
import runpy, sys
import matplotlib.pyplot as plt
plt.show = lambda: None
runpy.run_path(sys.argv.pop(), run_name="__main__")
for number in plt.get_fignums():
    plt.figure(number).savefig(f"figure_{number}.png", dpi=120)
"""


def run(example, folder):
    """Runs a copy of the example in `folder`, and returns what it prints."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    shutil.copy(example, folder)
    way = ["-c", RUN_SCRIPT] if example.suffix == ".py" else ["-m", "lefschetz", "run"]
    done = subprocess.run(
        [sys.executable, *way, example.name],
        cwd=folder,
        env=os.environ | {"MPLBACKEND": "agg"},
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise ExtensionError(f"{example.name} failed:\n{done.stderr}")
    return done.stdout


def summary(example):
    """A script's first sentence, or the comment at the top of a job file."""
    text = example.read_text(encoding="utf-8")
    if example.suffix == ".py":
        return ast.get_docstring(ast.parse(text)).partition("\n\n")[0]
    return re.match(r"(?:#.*\n)*", text)[0].replace("#", "")


def section(example, folder):
    printed = run(example, folder)
    parts = [f"## {example.stem.replace('_', ' ').capitalize()}", summary(example)]
    for picture in sorted(folder.glob("*.png")):
        parts.append(f"![What {example.name} draws]({os.path.relpath(picture, example.parent)})")
    if printed:
        parts.append(f"```text\n{printed}```")
    language = "python" if example.suffix == ".py" else "toml"
    parts += [
        f"<details><summary>{example.name}</summary>",
        f"```{{literalinclude}} {example.name}\n:language: {language}\n```",
        "</details>",
    ]
    return "\n\n" + "\n\n".join(parts)


def add_examples(app, name, source):
    if name == PAGE:
        examples = (Path(app.srcdir) / PAGE).parent
        for example in [*sorted(examples.glob("*.toml")), *sorted(examples.glob("*.py"))]:
            source[0] += section(example, Path(app.doctreedir) / "gallery" / example.stem)


def setup(app):
    app.connect("source-read", add_examples)
