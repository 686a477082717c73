"""What was released keeps working: names, arguments, flags, pickles and files."""

import json
import pickle
import pkgutil
from pathlib import Path

import numpy as np
import pytest
import released_samples
from astropy.io import fits

import lefschetz as lf

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))
RUNS = {name: line for line, names in released_samples.RUNS.items() for name in names}
FILES = [release / name for release in RELEASES for name in RUNS if (release / name).exists()]
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def recorded(release, part):
    return json.loads((release / "interface.json").read_text())[part]


@each_release
def test_every_released_name_takes_its_old_arguments(release):
    for path, old in recorded(release, "python").items():
        item = pkgutil.resolve_name(path)
        if old is None:
            continue
        new = released_samples.parameters(item)
        assert [p for p in old if p not in new] == [], path
        positional = [p for p in old if p[1] == "POSITIONAL_OR_KEYWORD"]
        assert new[: len(positional)] == positional, path
        added = [p for p in new if p not in old]
        assert all(default or kind.startswith("VAR") for _, kind, default in added), path


@each_release
def test_every_released_flag_is_still_there(release):
    today = released_samples.flags()
    for command, old in recorded(release, "flags").items():
        assert set(old) <= set(today[command]), command


@each_release
def test_released_pickles_open_whole(release):
    things = pickle.loads((release / "objects.pickle").read_bytes())
    for name, expected in recorded(release, "behaviour").items():
        for item in (things[name], pickle.loads(pickle.dumps(things[name]))):
            found = released_samples.behaviour(item)
            np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-8, err_msg=name)


def contents(path):
    """The named parts of a file, but for those that describe the run and not the result."""
    if path.suffix == ".npz":
        parts = dict(np.load(path))
    elif path.suffix == ".fits":
        with fits.open(path, memmap=False) as units:
            parts = {u.name: u.data for u in units if u.is_image}
    elif path.suffix == ".json":
        parts = json.loads(path.read_text())
        parts["images"] = [image["z"] for image in parts["images"]]
        parts["contour"] = len(parts["contour"])
    elif path.suffix == ".csv":
        table = np.genfromtxt(path, delimiter=",", names=True)
        parts = {f"{k} {name}": table[name] for k, name in enumerate(table.dtype.names)}
    else:
        parts = {"rows": np.loadtxt(path)}
    return {name: np.asarray(part) for name, part in parts.items() if name != "creator"}


@pytest.mark.parametrize("old", FILES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_released_command_line_writes_what_it_wrote(old, tmp_path):
    released_samples.run(RUNS[old.name], "-o", tmp_path / old.name)
    new = contents(tmp_path / old.name)
    for name, part in contents(old).items():
        if part.dtype.kind in "fc":
            np.testing.assert_allclose(new[name], part, rtol=1e-9, atol=1e-9, err_msg=name)
        else:
            np.testing.assert_array_equal(new[name], part, err_msg=name)


@each_release
@pytest.mark.parametrize("name", ["dynspec.npz", "dynspec.fits"])
def test_a_released_spectrum_loads_whole(release, name):
    spectrum = lf.plasma.load(release / name)
    axes = {"frequencies": spectrum.frequencies, "times": spectrum.times}
    again = lf.plasma.dynamic_spectrum(spectrum.lens, **spectrum.settings, **axes)
    assert spectrum.lens == lf.Gaussian()
    np.testing.assert_allclose(spectrum.field, again.field, atol=1e-9)
