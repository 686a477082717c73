"""Writes files so that a failure never costs what was there before."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PathLike = str | os.PathLike[str]


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yields a path to write to, whose file takes the place of `path` if the block succeeds.

    The yielded path has the same name and does not exist yet. A destination that cannot be
    written is refused on entry, before any work is done. A link is followed, and an existing
    file keeps its permissions. A pipe or a device has nothing to lose, and is yielded itself.
    """
    given = Path(path).expanduser()
    if given.is_dir():
        raise IsADirectoryError(f"Cannot write {given}: it is a folder.")
    if given.exists() and not given.is_file():
        yield given
        return
    target = given.resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"Cannot write {given}: there is no folder {target.parent}.")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise PermissionError(f"Cannot write {given}: permission denied.")
    # A rename is atomic only within one file system, so the draft is made beside the target.
    with tempfile.TemporaryDirectory(prefix=".lefschetz-", dir=target.parent) as folder:
        draft = Path(folder, given.name)
        yield draft
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
