"""`lefschetz figures` writes each figure under its name."""

import os

import pytest
from matplotlib.figure import Figure

from lefschetz._cli.commands.figures import NAMES
from lefschetz._thimbles import figures as _figures
from program import record_figures, refuse, succeed


def test_the_program_knows_every_figure():
    assert tuple(_figures.FIGURES) == NAMES


def test_all_figures_go_to_the_current_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in NAMES:
        monkeypatch.setitem(_figures.FIGURES, name, lambda n=name: Figure(figsize=(len(n), 1)))
    succeed("figures --format svg")
    assert sorted(os.listdir()) == [f"figure_{name}.svg" for name in NAMES]
    assert 'width="144pt"' in (tmp_path / "figure_A1.svg").read_text()


def test_a_missing_folder_is_made(tmp_path, monkeypatch):
    figures = record_figures(monkeypatch)
    succeed("figures --figure 1,1 -o", tmp_path / "a" / "b")
    assert os.listdir(tmp_path / "a" / "b") == ["figure_1.png"]
    assert figures[0].axes[0].get_ylabel() == r"$\psi(x)$"


def test_one_figure_may_have_a_name_of_its_own(tmp_path):
    succeed("figures --figure 1 -o", tmp_path / "shapes.pdf")
    assert (tmp_path / "shapes.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--figure 4", "choose from 1, 2, 3, A1"),
        ("--format jpg", "unknown format"),
        ("-o all.png", "name a folder, or one figure with --figure"),
        ("--figure 1 --format pdf -o a.png", "leave out --format"),
        ("-o notes", "notes: it is a file, not a folder"),
    ],
)
def test_a_bad_request_writes_nothing(tmp_path, monkeypatch, flags, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "notes").write_text("mine")
    assert message in refuse(f"figures {flags}")
    assert os.listdir() == ["notes"]
