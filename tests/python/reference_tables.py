"""Makes the reference tables in samples/ again, by brute force and without the package.

    python tests/python/reference_tables.py            compares every row with its table
    python tests/python/reference_tables.py --write    replaces the columns re, im and error

To add a case, add a row with zeros in those three columns. A row's `error` is the change of its
value when the nodes are 1.5 times as dense. The whole run takes a few minutes.
"""

import argparse
import csv
import math
from pathlib import Path

import numpy as np
from numpy.polynomial.polynomial import polyval

import brute_force

SAMPLES = Path(__file__).parent / "samples"
TABLES = ("reference_1d.csv", "reference_2d.csv")


class Formula:
    """psi(x, y) with the algebra of lenses; `line` is psi(x), or psi(r) if the lens `is_round`."""

    def __init__(self, plane, line, is_round, singular=()):
        self.plane, self.line, self.is_round, self.singular = plane, line, is_round, singular

    def __add__(self, other):
        return Formula(
            lambda x, y: self.plane(x, y) + other.plane(x, y),
            lambda x: self.line(x) + other.line(x),
            self.is_round and other.is_round,
            (*self.singular, *other.singular),
        )

    def __rmul__(self, weight):
        return Formula(
            lambda x, y: weight * self.plane(x, y),
            lambda x: weight * self.line(x),
            self.is_round,
            self.singular,
        )

    def shifted(self, dx, dy=0):
        moved = [(x + dx, y + dy) for x, y in self.singular]
        return Formula(
            lambda x, y: self.plane(x - dx, y - dy), lambda x: self.line(x - dx), False, moved
        )

    def scaled(self, width, width_y=None):
        width_y = width_y or width
        return Formula(
            lambda x, y: self.plane(x / width, y / width_y),
            lambda x: self.line(x / width),
            self.is_round and width == width_y,
            [(x * width, y * width_y) for x, y in self.singular],
        )

    def rotated(self, angle):
        c, s = math.cos(angle), math.sin(angle)
        turned = [(c * x - s * y, s * x + c * y) for x, y in self.singular]
        return Formula(lambda x, y: self.plane(c * x + s * y, c * y - s * x), None, False, turned)


def profile(psi, singular=False):
    return Formula(lambda x, y: psi(np.hypot(x, y)), psi, True, [(0, 0)] if singular else [])


def sim_g(kmax):
    return profile(lambda x: 1 / sum((x * x / 2) ** k / math.factorial(k) for k in range(kmax + 1)))


def cis(core):
    def psi(r):
        s = np.sqrt(r * r + core * core)
        return -s - core * np.log(2 * core / (s + core))

    return profile(psi, singular=True)


def nfw(scale):
    def psi(r):
        value = -(np.log(r / (2 * scale)) ** 2 + np.arccos(scale / r + 0j) ** 2) / 2
        return value if np.iscomplexobj(r) else value.real

    return profile(psi, singular=True)


def shear(gamma1, gamma2=0, convergence=0):
    def psi(x, y):
        return -(convergence * (x * x + y * y) + gamma1 * (x * x - y * y)) / 2 - gamma2 * x * y

    return Formula(psi, None, False)


# The names in the tables' column `lens`, as docs/lenses.md defines them.
FORMULAS = {
    "Lorentzian": lambda: profile(lambda x: 1 / (1 + x * x)),
    "SimG": sim_g,
    "Gaussian": lambda: profile(lambda x: np.exp(-x * x / 2)),
    "Rational": lambda above, below: profile(lambda x: polyval(x, above) / polyval(x, below)),
    "PointMass": lambda: profile(lambda r: -np.log(r), singular=True),
    "SIS": lambda: profile(lambda r: -r, singular=True),
    "CIS": cis,
    "NFW": nfw,
    "Shear": shear,
}


def read(table):
    with (SAMPLES / table).open() as file:
        return list(csv.DictReader(file))


def field(row, density=1):
    """The field that a row of either table asks for."""
    lens = eval(row["lens"], dict(FORMULAS))
    kappa, nu = float(row["kappa"]), float(row["nu"])
    if "beta" in row:
        point = (lens.line, kappa, float(row["beta"]), np.longdouble(nu))
        a, b = float(row["a"]), float(row["b"])
        if math.isinf(a) and math.isinf(b):
            return complex(brute_force.field_1d(*point, density=density))
        return complex(brute_force.interval(*point, a, b, density))
    beta = float(row["beta_x"]), float(row["beta_y"])
    if lens.is_round:
        return brute_force.field_round(lens.line, kappa, math.hypot(*beta), nu, density=density)
    # The step resolves the fringes at the edge of the window, the lens, and the polar patches.
    edge = 2 * math.hypot(*beta) + 4 + 25 / math.sqrt(nu)
    rate = nu * (1.3 * edge + 2 * abs(kappa)) + (180 if lens.singular else 120)
    step = 2 * math.pi / rate / density
    return brute_force.field_plane(lens.plane, kappa, beta, nu, step, lens.singular)


def is_confirmed(row, value):
    """Whether `value` agrees with the table to a hundredth of the default tol, or to rounding."""
    beta_squared = sum(float(row[key]) ** 2 for key in row if key.startswith("beta"))
    floor = 1e-15 * float(row["nu"]) * (1 + beta_squared + abs(float(row["kappa"])))
    allowed = (1e-12 + floor) * max(1, abs(value)) + 3 * float(row["error"])
    return abs(value - complex(float(row["re"]), float(row["im"]))) <= allowed


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--write", action="store_true", help="replace the values in the tables")
    is_writing, differing = parser.parse_args().write, 0
    for table in TABLES:
        rows = read(table)
        for line, row in enumerate(rows, start=2):
            value = field(row, 1.5 if is_writing else 1)
            if not is_confirmed(row, value):
                differing += 1
                print(f"{table}:{line}: {value}, not {row['re']}, {row['im']}", flush=True)
            if is_writing:
                row.update(re=value.real, im=value.imag, error=f"{abs(value - field(row)):.0e}")
        if is_writing:
            with (SAMPLES / table).open("w", newline="") as file:
                writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
                writer.writeheader()
                writer.writerows(rows)
    print(f"{differing} rows differ.")
    return int(differing > 0 and not is_writing)


if __name__ == "__main__":
    raise SystemExit(main())
