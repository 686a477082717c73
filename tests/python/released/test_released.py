"""What was released keeps working: names, arguments, flags, pickles, job files and saved files."""

import json
import pickle
import pkgutil
import shutil
import tomllib
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
import released_samples
from astropy.io import fits

import lefschetz as lf

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))
RUNS = {name: line for line, names in released_samples.RUNS.items() for name in names}
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def each_file(*patterns):
    files = [path for release in RELEASES for p in patterns for path in sorted(release.glob(p))]
    return pytest.mark.parametrize("old", files, ids=lambda path: f"{path.parent.name}/{path.name}")


def recorded(release, part):
    return json.loads((release / "interface.json").read_text()).get(part, {})


@each_release
def test_every_released_name_takes_its_old_arguments(release):
    for path, old in recorded(release, "python").items():
        item = pkgutil.resolve_name(path)
        if old is None:
            continue
        new = released_samples.parameters(item)
        # A default may give way to None, which stands for the same where a file says no other.
        opened = {name for name, _, default in new if default == "None"}
        old = [
            [n, kind, "None" if default and n in opened else default] for n, kind, default in old
        ]
        # An argument that was required may have gained a default.
        allowed = [*new, *([name, kind, None] for name, kind, _ in new)]
        assert [p for p in old if p not in allowed] == [], path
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
    content = (release / "objects.pickle").read_bytes()
    if b"astropy.cosmology._src" in content:  # astropy cannot open the cosmology of a later astropy
        pytest.importorskip("astropy.cosmology._src")
    things = pickle.loads(content)
    for name, expected in recorded(release, "behaviour").items():
        for item in (things[name], pickle.loads(pickle.dumps(things[name]))):
            found = released_samples.behaviour(item)
            np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-8, err_msg=name)


def test_released_images_have_an_unknown_shear():
    images = pickle.loads((RELEASES[2] / "objects.pickle").read_bytes())["images in the plane"]
    assert np.isnan([images.convergence, images.gamma1, images.gamma2]).sum() == 3 * len(images)


@each_file("functions.pickle")
def test_released_pickles_of_functions_find_them(old):
    assert set(pickle.loads(old.read_bytes())) <= set(released_samples.public_functions())


def test_the_models_of_saved_bilby_results_are_restored_by_their_names():
    models = [pair for release in RELEASES for pair in recorded(release, "models").items()]
    assert models
    for name, expected in models:
        found = released_samples.behaviour(getattr(lf.gw, name))
        np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-8, err_msg=name)


def contents(path):
    """The named parts of a file, but for those that describe the run and not the result."""
    if path.suffix == ".npz":
        parts = dict(np.load(path))
    elif path.suffix == ".npy":
        parts = {"array": np.load(path)}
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


def assert_holds_the_same(path, old):
    new = contents(path)
    for name, part in contents(old).items():
        if part.dtype.kind in "fc":
            np.testing.assert_allclose(new[name], part, rtol=1e-9, atol=1e-9, err_msg=name)
        else:
            np.testing.assert_array_equal(new[name], part, err_msg=name)


# The burst of releases up to 0.3 wrapped round its segment, which was a fault.
@each_file(*(name for name in RUNS if name != "burst.npy"))
def test_a_released_command_line_writes_what_it_wrote(old, tmp_path):
    released_samples.run(RUNS[old.name], "-o", tmp_path / old.name)
    assert_holds_the_same(tmp_path / old.name, old)


@each_file("*.toml")
def test_a_released_job_file_writes_what_it_wrote(old, tmp_path):
    outputs = tomllib.loads(old.read_text())["output"]
    folder = shutil.copytree(old.parent, tmp_path / "job", ignore=shutil.ignore_patterns(*outputs))
    released_samples.run("lefschetz run", folder / old.name)
    for name in outputs:
        assert_holds_the_same(folder / name, old.with_name(name))


def assert_is_computed_again(spectrum, compute, *lens):
    axes = {"frequencies": spectrum.frequencies, "times": spectrum.times}
    again = compute(*lens, **spectrum.settings, **axes)
    np.testing.assert_allclose(spectrum.field, again.field, atol=1e-9)


@each_file("dynspec.npz", "dynspec.fits", "job-screen.npz")
def test_a_released_spectrum_loads_whole(old):
    spectrum = lf.plasma.load(old)
    lens = lf.Gaussian() if old.stem == "dynspec" else lf.Screen(old.with_name("screen.npy"), 0.5)
    assert spectrum.lens == lens
    assert_is_computed_again(spectrum, lf.plasma.dynamic_spectrum, lens)


@each_file("two-screens.*")
def test_a_released_spectrum_of_two_screens_loads_whole(old):
    spectrum = lf.plasma.load(old)
    assert (spectrum.lens[1], spectrum.settings["far"].angle) == (lf.Lorentzian(), 1)
    assert_is_computed_again(spectrum, lf.plasma.two_screens)


@each_file("job-layers.npz", "job-layers.fits")
def test_a_released_spectrum_of_a_sightline_loads_whole(old):
    spectrum = lf.plasma.load(old)
    sight = lf.Sightline(spectrum.settings["layers"], z_source=spectrum.settings["z_source"])
    again = sight.dynamic_spectrum(frequencies=spectrum.frequencies * u.MHz, times=spectrum.times)
    np.testing.assert_allclose(spectrum.field, again.field, atol=1e-9)


@each_file("dynspec.dynspec", "observed.*")
def test_a_released_observation_loads_whole(old):
    observed, computed = lf.plasma.load(old), np.load(old.with_name("dynspec.npz"))
    assert (observed.lens, observed.settings) == (None, {"mjd": 60000})
    for name in ("frequencies", "times", "intensity"):
        np.testing.assert_allclose(getattr(observed, name), computed[name], rtol=1e-14)
