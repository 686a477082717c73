"""Writes the samples of a release: pickles, and each kind of file that the programs write.

Run it once for each release, with that release installed, and commit the new folder:

    python tests/python/released/released_samples.py
"""

import argparse
import inspect
import json
import pickle
import re
import shlex
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np

import lefschetz as lf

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
}
COMMANDS = ("field", "thimbles", "map", "dynspec", "amplification", "figures", "run")
X, Y = np.array([0.3, 1.7]), np.array([0.4, -0.2])
FREQUENCIES = np.array([20.0, 50.0, 300.0])


def chirp(frequency_array, amplitude):
    """A source model in bilby's form."""
    return {"plus": amplitude * np.exp(0.01j * frequency_array**2)}


def run(line, *more):
    program, *words = shlex.split(line)
    command = [Path(sysconfig.get_path("scripts"), program), *words, *more]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def objects():
    """One of each kind of thing that a user can pickle."""
    x = np.linspace(-6, 6, 61)
    lenses = [
        *(lf.Lorentzian(), lf.SimG(3), lf.Rational([0, 1], [2, 0, 1]), lf.Gaussian()),
        *(lf.PointMass(), lf.SIS(), lf.CIS(0.2), lf.NFW(0.5), lf.Shear(0.1, 0.2, 0.3)),
        lf.from_function(lambda t: 1 / (2 + t**4)),
        lf.from_samples(x, 1 / (1 + x * x)),
        (0.5 * lf.Gaussian().shifted(1, 2) - lf.SIS().scaled(2, 3)).rotated(0.4),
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
        numbers = [*item.field.flat, *item.intensity.flat, *item.images(900, 0).x]
    elif isinstance(item, lf.plasma.SecondarySpectrum):
        numbers = [*item.delay, *item.doppler, *item.power.flat]
    elif isinstance(item, lf.plasma.Images):
        numbers = np.concatenate(item)
    elif isinstance(item, lf.AccuracyWarning):
        numbers = [len(str(item))]
    else:
        numbers = item(FREQUENCIES, amplitude=2, lens_mass=100, lens_y=0.3)["plus"]
    return np.array(numbers, complex).view(float).tolist()


def parameters(function):
    """The name, the kind and the default of each parameter."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def python_interface():
    """Each public name with its parameters, which are None if users do not call it."""
    found = {}
    for module in (lf, lf.gw, lf.plasma):
        for name in module.__all__:
            item, path = getattr(module, name), f"{module.__name__}.{name}"
            is_made_by_users = not isinstance(item, type) or issubclass(item, lf.Lens)
            found[path] = parameters(item) if is_made_by_users else None
            for member in dir(item) if isinstance(item, type) else ():
                if not member.startswith("_"):
                    value = getattr(item, member)
                    is_method = inspect.isfunction(value)
                    found[f"{path}.{member}"] = parameters(value) if is_method else None
    return found


def flags():
    """The flags that each help text names."""
    lines = [*(f"lefschetz {command}" for command in COMMANDS), "lefschetz-core"]
    pattern = r"(?<![\w-])(?:--[a-z][a-z-]*|-o\b)"
    return {line: sorted(set(re.findall(pattern, run(line, "--help")))) for line in lines}


def write(folder):
    folder.mkdir(exist_ok=True)
    things = objects()
    (folder / "objects.pickle").write_bytes(pickle.dumps(things))
    record = {
        "python": python_interface(),
        "flags": flags(),
        "behaviour": {name: behaviour(item) for name, item in things.items()},
    }
    lines = (
        f'"{part}": {{\n'
        + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items())
        + "\n}"
        for part, entries in record.items()
    )
    (folder / "interface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    for line, names in RUNS.items():
        for name in names:
            run(line, "-o", folder / name)


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    sys.path.insert(0, str(Path(__file__).parent))
    import released_samples  # under this name, so that the pickles find `chirp`

    released_samples.write(Path(__file__).with_name(lf.__version__))
