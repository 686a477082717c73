"""An output file is replaced only by a finished result."""

import io
import os
import stat

import numpy as np
import pytest

from lefschetz._base.csv import write_csv
from lefschetz._base.output import replacing


def test_a_finished_file_replaces_the_old_one_and_keeps_its_permissions(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("old")
    path.chmod(0o640)
    with replacing(path) as draft:
        assert draft.name == "out.csv"
        draft.write_text("new")
        assert path.read_text() == "old"
    assert path.read_text() == "new"
    assert stat.S_IMODE(path.stat().st_mode) == 0o640
    assert list(tmp_path.iterdir()) == [path]


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    def write_half(path):
        with replacing(path) as draft:
            draft.write_text("half")
            raise KeyboardInterrupt

    path = tmp_path / "out.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_half(path)
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_link_is_written_through(tmp_path):
    link = tmp_path / "link.csv"
    link.symlink_to(tmp_path / "target.csv")
    with replacing(link) as draft:
        draft.write_text("new")
    assert link.is_symlink()
    assert (tmp_path / "target.csv").read_text() == "new"


def test_a_pipe_is_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with replacing(pipe) as draft:
        assert draft == pipe
    assert pipe.is_fifo()


@pytest.mark.parametrize(("name", "cause"), [("", "is a folder"), ("no/out.csv", "no folder")])
def test_a_bad_destination_is_refused_before_any_work(tmp_path, name, cause):
    with pytest.raises(OSError, match=cause):
        replacing(tmp_path / name).__enter__()


def test_csv_holds_each_number_as_python_writes_it():
    bits = np.random.default_rng(0).integers(0, 0x7FF0 << 48, 10_000).view(np.float64)
    edges = [0.0, -0.0, 1e-4, 9.9e-5, 1e16, 9007199254740992.0, -10.0, np.inf, 5e-324, 1 / 3]
    values = np.concatenate([edges, -bits, np.geomspace(1e-6, 1e18, 999)])
    stream = io.StringIO()
    write_csv(stream, {"a": [[1], [2.5]], "b": values})
    assert stream.getvalue() == "a,b\n" + "".join(
        f"{a},{b}\n" for a in (1.0, 2.5) for b in values.tolist()
    )
