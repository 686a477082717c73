"""Writes the samples of a release: its interface, pickles, job files and each kind of saved file.

Run it once for each release, with that release installed, and commit the new folder:

    python tests/python/released/released_samples.py
"""

import argparse
import contextlib
import inspect
import io
import json
import pickle
import re
import shlex
import subprocess
import sys
import sysconfig
from pathlib import Path

import astropy.units as u
import numpy as np

import lefschetz as lf
from lefschetz._cli import main

EVENT = "--dm 5e-6 --size 0.02 --d-lens 0.5 --d-source 1 --velocity 50"
LINE = "--lens simg:3 --kappa 10 --beta -2:2:3 --nu 1:3:2"
# Each command line, with the files that it writes.
RUNS = {
    f"lefschetz field {LINE}": ("field.csv", "field.npz"),
    "lefschetz map --lens 'lorentzian.scaled(1,0.5)' --kappa -2 --beta-x -1:1:3 --beta-y 0:1:2 "
    "--nu 3": ("map.csv", "map.npz", "map.fits"),
    "lefschetz amplification --lens 'sis + shear:0.1' --w 1:3:3 --y 0.3": (
        "amplification.csv",
        "amplification.npz",
    ),
    "lefschetz thimbles --lens rational:0,0,0,1/1 --kappa 1 --beta 5 --nu 1": ("thimbles.json",),
    f"lefschetz dynspec --lens gaussian {EVENT} --frequencies 800:1600:3 --times -5e4:5e4:4": (
        "dynspec.npz",
        "dynspec.fits",
        "dynspec.dynspec",
    ),
    f"lefschetz-core field {LINE}": ("core-field.csv",),
    "lefschetz-core thimbles --lens rational:0,0,0,1/1 --kappa 1 --beta 5 --nu 1": (
        "core-thimbles.json",
    ),
    "lefschetz-core radial --lens rational:0,0,0.25/1 --kappa 1 --beta-x 2 --theta 0.5 --nu 3": (
        "core-radial.json",
    ),
    "lefschetz-core map --lens 'sie:0.7 + shear:0.03' --kappa -1 --beta-x 0:0.3:2 --nu 2": (
        "core-map.csv",
    ),
    "lefschetz time-domain --lens cis:0.2 --tau 0.5:2:3 --y 0.3 --tol 1e-10": (
        "time-domain.csv",
        "time-domain.npz",
    ),
    f"lefschetz dynspec --clumps -1,1 --clumps-widths 0.7 {EVENT} --far-lens lorentzian "
    "--far-dm 3e-6 --far-size 0.02 --far-d-lens 0.8 --far-velocity 20 --far-angle 1 "
    "--frequencies 800:900:2 --times 0:5e4:3": ("two-screens.npz", "two-screens.fits"),
    "lefschetz burst --lens gaussian --dm 2e-6 --size 0.02 --d-lens 0.5 --d-source 1 --offset 0.03 "
    "--frequency 800 --sample-rate 4 --samples 16": ("burst.npy",),
}
# Each job file without its version, and below them the tables that they read.
JOBS = {
    "job-stars.toml": """
        command = "amplification"
        lens = "stars + shear:0.1"
        stars_file = "stars.txt"
        w = [0.5, "1:2:2"]
        y = 0.3
        phase_zero = 0.25
        method = "surface"
        output = ["job-stars.csv", "job-stars.npz"]
    """,
    "job-screen.toml": """
        command = "dynspec"
        screen-file = "screen.npy"
        screen-spacing = 0.5
        dm = 1e-7
        size = 0.02
        d_lens = 0.5
        d_source = 1
        velocity = 50
        frequencies = [800, 900]
        times = "0:5e4:3"
        progress = false
        output = ["job-screen.npz", "job-screen.csv"]
    """,
    "job-layers.toml": """
        command = "dynspec"
        z_source = 0.2
        frequencies = "700:700.1:2"
        times = "0:3600:3"
        output = ["job-layers.npz", "job-layers.fits"]

        [[layers]]
        lens = "gaussian"
        dm = 2e-6
        size = 0.04
        d_lens = 1
        offset = 0.05
        velocity = 30

        [[layers]]
        lens = "lorentzian"
        dm = 1e-6
        size = 0.03
        d_lens = 2
        angle = 1
    """,
}
STARS = "x y mass\n-1 0.2 0.5\n0.8 -0.4 1\n"
SCREEN = np.sin(np.arange(1024) * np.pi / 8)  # so long that a saved spectrum holds it as bytes
COMMANDS = (
    *("field", "thimbles", "map", "dynspec", "amplification", "figures", "run"),
    *("burst", "time-domain", "explore"),
)
MODULES = (lf, lf.gw, lf.plasma, lf.jax)
REFERENCE = (Path(__file__).parents[3] / "docs/reference.md").read_text(encoding="utf-8")
X, Y = np.array([0.3, 1.7]), np.array([0.4, -0.2])
FREQUENCIES = np.array([20.0, 50.0, 300.0])
LAYER_NUMBERS = ("dm", "size", "d_lens", "velocity", "offset", "angle")


def chirp(frequency_array, amplitude):
    """A source model in bilby's form."""
    return {"plus": amplitude * np.exp(0.01j * frequency_array**2)}


def cored(core=0.2):
    """A lens whose parameter bilby samples."""
    return lf.CIS(core)


def run(line, *more):
    """What a command line prints. The Python program runs in this process, which is quicker."""
    program, *words = [*shlex.split(line), *map(str, more)]
    if program == "lefschetz":
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            assert main(words) == 0, line
        return printed.getvalue()
    command = [Path(sysconfig.get_path("scripts"), program), *words]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def masses():
    """One of each kind of mass that release 0.2.0 added."""
    turns = np.arange(13.0)  # enough stars for a tree
    return [
        *(lf.PowerLaw(1.2, 0.7), lf.SIE(0.6), lf.PointMasses([0.5, -1], [0, 0.3], [1, 0.5])),
        lf.PointMasses(turns * np.cos(turns), turns * np.sin(turns), 0.1) + lf.Shear(0.2),
        lf.from_convergence(lambda r: 1 / (1 + r * r) ** 2),
    ]


def newer_objects(folder):
    """One of each kind of thing that release 0.4.0 added."""
    star = lf.gw.Layer(lf.PointMass(), mass=1e-5, z=0.1, offset=2)
    clump = lf.plasma.Layer(lf.Gaussian(), dm=1e-3, size=2, z=0.1, impact=1)
    return {
        "multipole": lf.SIS() + 0.02 * lf.Multipole(4),
        "truncated halo": lf.NFW(0.5, 2),
        "halos": lf.Halos([0.5, -1], [0, 0.3], [1, 0.5], 0.5, [3, np.inf]),
        "disc": lf.Disc(0.2),
        "function of two": lf.from_function(lambda x, y: (x * x + x * y) / 9),  # maps are the same
        "star field": lf.gw.star_field(convergence=0.3, shear=0.2, stellar=0.1, count=5, seed=1),
        "geometry": lf.gw.Geometry(0.5, 2, mass=1e8),
        "echoes": lf.gw.echoes(lf.SIS(), w=[10, 20], y=0.3),
        "layer of mass": star,
        "sightline": lf.Sightline([star, clump], z_source=0.5),
        "spectrum of layers": lf.plasma.load(folder / "job-layers.npz"),
    }


def objects(folder):
    """One of each kind of thing that a user can pickle."""
    x = np.linspace(-6, 6, 61)
    lenses = [
        *(lf.Lorentzian(), lf.SimG(3), lf.Rational([0, 1], [2, 0, 1]), lf.Gaussian()),
        *(lf.PointMass(), lf.SIS(), lf.CIS(0.2), lf.NFW(0.5), lf.Shear(0.1, 0.2, 0.3)),
        lf.from_function(lambda t: 1 / (2 + t**4)),
        lf.from_samples(x, 1 / (1 + x * x)),
        (0.5 * lf.Gaussian().shifted(1, 2) - lf.SIS().scaled(2, 3)).rotated(0.4),
        *masses(),
        lf.Screen([[0.3, -0.2, 0], [0.1, 0.4, -0.3]], spacing=1.5),
    ]
    spectrum = lf.plasma.dynamic_spectrum(
        lf.Lorentzian(),
        dm=5e-6,
        size=0.02,
        d_lens=0.5,
        d_source=1,
        velocity=50,
        frequencies=[800, 900, 1000],
        times=[0, 1e4, 2e4, 3e4],
    )
    line = lf.thimbles(lf.Lorentzian(), kappa=10, beta=5)
    return {
        **{f"lens {k}": lens for k, lens in enumerate(lenses)},
        "thimbles": line,
        "radial thimbles": lf.radial_thimbles(lf.SimG(2), kappa=-3, beta_x=1, theta=0.5),
        "image": line.images[0],
        "spectrum": spectrum,
        "secondary spectrum": spectrum.secondary_spectrum(),
        "plasma images": spectrum.images(900, 0),
        "bilby model": lf.gw.bilby_model(chirp, lf.SIS(), tol=1e-9),
        "warning": lf.AccuracyWarning("a message"),
        "images in the plane": lf.images_2d(lf.SIE(0.7), kappa=-1, beta_x=0.05, beta_y=0.03),
        "derivatives on a line": lf.derivatives_1d(lf.Lorentzian(), kappa=2, beta=X, nu=3),
        "derivatives in the plane": lf.derivatives_2d(lf.SIS(), kappa=-1, beta_x=X, nu=3),
        "derivatives of F": lf.gw.derivatives(lf.SIS(), w=3, y=X),
        "layer": lf.plasma.Layer(
            lf.Screen([0, 0.3, -0.1]), dm=1e-6, size=0.02, d_lens=0.3, velocity=40, angle=1
        ),
        "two screens": lf.plasma.load(folder / "two-screens.npz"),
        "observation": lf.plasma.load(folder / "dynspec.dynspec"),
        "bilby model of a sampled lens": lf.gw.bilby_model(chirp, cored, tol=1e-9),
        **newer_objects(folder),
    }


def behaviour(item):
    """Numbers that show that an object is whole."""
    if isinstance(item, lf.Lens):
        numbers = [*item.psi(X, Y), lf.field_2d(item, kappa=-1, beta_x=0.3, nu=2, tol=1e-9)]
    elif isinstance(item, lf.Thimbles):
        numbers = [item.field(2), *(image.z for image in item.images)]
    elif isinstance(item, lf.Image):
        numbers = [item.z, item.phase, item.magnification, item.descents[0][0]]
    elif isinstance(item, lf.plasma.DynamicSpectrum):
        numbers = _of_spectrum(item)
    elif isinstance(item, lf.plasma.Layer):
        numbers = [*item.lens.psi(X), *(getattr(item, name) for name in LAYER_NUMBERS)]
    elif isinstance(item, lf.gw.Layer):
        numbers = [*item.lens.psi(X, Y), item.mass, item.z, item.offset]
    elif isinstance(item, lf.Sightline):
        numbers = item.field(frequencies=[600, 700] * u.MHz, tol=1e-9)
    elif isinstance(item, lf.gw.Geometry):
        numbers = [item.einstein_radius.to_value("pc"), item.position(1 * u.mas)]
    elif isinstance(item, lf.gw.Echoes):
        numbers = (item.amplitude * np.exp(1j * np.outer(item.delay, [10, 20]))).sum(axis=0)
    elif isinstance(item, lf.Images2D):
        numbers = np.concatenate([item.x, item.y, item.phase, item.magnification, item.morse])
    elif isinstance(item, lf.plasma.SecondarySpectrum):
        numbers = [*item.delay, *item.doppler, *item.power.flat]
    elif isinstance(item, tuple):  # the images of a spectrum, or derivatives
        numbers = np.concatenate(item)
    elif isinstance(item, lf.AccuracyWarning):
        numbers = [len(str(item))]
    else:
        numbers = item(FREQUENCIES, amplitude=2, lens_mass=100, lens_y=0.3)["plus"]
    return np.array(numbers, complex).view(float).tolist()


def _of_spectrum(spectrum):
    if spectrum.lens is None:  # an observation
        return [*spectrum.intensity.flat, *spectrum.times, spectrum.settings["mjd"]]
    values = [*spectrum.field.flat, *spectrum.intensity.flat]
    if isinstance(spectrum.lens, lf.Lens):
        return [*values, *spectrum.images(900, 0).x]
    if "near" not in spectrum.settings:
        return [*values, *spectrum.images(700, 0).group_delay]
    near, far = (behaviour(spectrum.settings[name]) for name in ("near", "far"))
    return [*values, *near, *far, spectrum.settings["d_source"]]


def public_functions():
    """A pickle names a function by its module, as in a `partial` that is sent to a worker."""
    items = (getattr(module, name) for module in MODULES for name in module.__all__)
    return [item for item in items if inspect.isfunction(item)]


def model_names():
    """All that bilby's saved results keep of a lensed model is its name."""
    return [lf.gw.bilby_model(chirp, lens).__name__ for lens in (*masses(), cored)]


def parameters(function):
    """The name, the kind and the default of each parameter."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def is_shown(path):
    """Whether the reference names this class's member. It shows those of `Lens` for all lenses."""
    *_, owner, member = path.split(".")
    if not owner[0].isupper():
        return True
    return any(re.search(rf"`{owner}\b.*`\.{member}\b", line) for line in REFERENCE.splitlines())


def python_interface():
    """Each name of the reference with its parameters, which are None if users do not call it."""
    found = {}
    for module in MODULES:
        for name in module.__all__:
            item, path = getattr(module, name), f"{module.__name__}.{name}"
            is_called = not isinstance(item, type) or f"`{name}(" in REFERENCE
            found[path] = parameters(item) if is_called else None
            for member in dir(item) if isinstance(item, type) else ():
                if is_shown(f"{path}.{member}"):
                    value = getattr(item, member)
                    is_method = inspect.isfunction(value)
                    found[f"{path}.{member}"] = parameters(value) if is_method else None
    return found


def flags():
    """The flags that each help text names."""
    lines = [*(f"lefschetz {command}" for command in COMMANDS), "lefschetz-core"]
    pattern = r"(?<![\w-])(?:--[a-z][a-z-]*|-o\b)"
    return {line: sorted(set(re.findall(pattern, run(line, "--help")))) for line in lines}


def write_files(folder):
    for line, names in RUNS.items():
        for name in names:
            run(line, "-o", folder / name)
    for name in ("observed.npz", "observed.fits"):
        lf.plasma.load(folder / "dynspec.dynspec").save(folder / name)
    (folder / "stars.txt").write_text(STARS)
    np.save(folder / "screen.npy", SCREEN)
    for name, keys in JOBS.items():
        (folder / name).write_text(f"version = 1\n{inspect.cleandoc(keys).strip()}\n")
        run("lefschetz run", folder / name)


def write(folder):
    folder.mkdir(exist_ok=True)
    write_files(folder)
    things = objects(folder)
    (folder / "objects.pickle").write_bytes(pickle.dumps(things))
    (folder / "functions.pickle").write_bytes(pickle.dumps(public_functions()))
    record = {
        "python": python_interface(),
        "flags": flags(),
        "behaviour": {name: behaviour(item) for name, item in things.items()},
        "models": {name: behaviour(getattr(lf.gw, name)) for name in model_names()},
    }
    lines = (
        f'"{part}": {{\n'
        + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items())
        + "\n}"
        for part, entries in record.items()
    )
    (folder / "interface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    sys.path.insert(0, str(Path(__file__).parent))
    import released_samples  # under this name, so that the pickles find `chirp`

    released_samples.write(Path(__file__).with_name(lf.__version__))
