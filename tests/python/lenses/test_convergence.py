"""`from_convergence`, against potentials that are known in closed form."""

import mpmath
import numpy as np
import pytest

import lefschetz as lf

R = np.geomspace(1e-3, 1e8, 80)


def projected(r):
    """The function that the projections of NFW's and Hernquist's spheres share."""
    return (np.arccos(1 / r + 0j) / np.sqrt(r * r - 1 + 0j)).real


def ball(r):
    depth = np.sqrt(np.maximum(1 - r * r, 0))
    return np.log(np.maximum(r, 1 + depth) / 2) + (4 - depth * (4 - r * r)) / 3


def shell(r, inner, outer):
    """The potential of a unit density between two radii."""
    within = np.clip(r, inner, outer)
    mass = (within - inner) * (within + inner)
    return mass / 2 - inner**2 * np.log(within / inner) + mass * np.log(np.maximum(r / outer, 1))


# The surface density, its potential, and the error that the fit must reach.
MASSES = {
    "truncated SIS": (
        lambda r: 0.5 / r if r < 2 else 0,
        lambda r: np.where(r < 2, r, 2 + 2 * np.log(r / 2)),
        1e-10,
    ),
    "uniform ball": (lambda r: 1.5 * np.sqrt(np.maximum(1 - r * r, 0)), ball, 1e-10),
    "Hernquist, whose formula loses its digits at r = 1": (
        lambda r: ((2 + r * r) * np.abs(projected(r)) - 3) / (r * r - 1) ** 2,
        lambda r: 2 * (np.log(r / 2) + np.abs(projected(r))),
        1e-9,
    ),
    "a cored power law": (
        lambda r: (1 + r * r) ** -0.25,
        lambda r: (
            (
                4 * np.arctan(s := (1 + r * r) ** 0.25)
                - np.pi
                - 2 * np.log((1 + s) ** 2 * (1 + s * s) / 8)
                + 8 * (s**3 - 1) / 3
            )
            / 3
        ),
        1e-10,
    ),
    "NFW": (
        lambda r: (1 - np.abs(projected(r))) / (r * r - 1),
        lambda r: np.log(r / 2) ** 2 + (np.arccos(1 / r + 0j) ** 2).real,
        1e-9,
    ),
    "a tail in two powers of r": (
        lambda r: 1 / (1 + r),
        lambda r: [2 * float(x + mpmath.polylog(2, -x).real) for x in r],
        1e-9,
    ),
    "a thin shell": (
        lambda r: np.where((r > 1) & (r < 1.01), 1.0, 0),
        lambda r: shell(r, 1, 1.01),
        1e-12,
    ),
    "a disc within a thinner shell": (
        lambda r: 1.0 * (r < 1) + ((r > 2) & (r < 2.0001)),
        lambda r: shell(r, 1e-9, 1) + shell(r, 2, 2.0001),
        1e-10,
    ),
    "a steep cusp": (
        lambda r: r**-1.6 * np.exp(-r * r),
        lambda r: [float(x**0.4 * mpmath.hyp2f2(0.2, 0.2, 1.2, 1.2, -x * x)) / 0.08 for x in r],
        1e-9,
    ),
    "a sheet": (lambda r: 0.2 + 0 * r, lambda r: 0.1 * r * r, 1e-15),
}


@pytest.mark.parametrize("name", MASSES)
def test_psi_is_minus_the_potential_within_the_fit_error(name):
    density, potential, bound = MASSES[name]
    lens = lf.from_convergence(density)
    assert lens.fit_error < bound
    fit = lens._parts()[0].profile
    r = R[fit.extent[1] >= R] if any(getattr(fit, "stray", ())) else R
    assert r[-1] > 1e4
    expected = np.negative(potential(r))
    assert lens.psi(r, 0) == pytest.approx(expected, abs=lens.fit_error + 1e-14, rel=1e-14)


def test_far_from_a_disc_the_field_is_that_of_a_point_mass():
    disc = lf.from_convergence(lambda r: np.where(r < 0.5, 4.0, 0.0))
    source = {"kappa": -1, "beta_x": 1e5, "nu": 0.01}
    # Outside, psi is -log(r / 0.5) - 1 / 2. The mass's own faint image is 1e-10 of the field.
    expected = lf.field_2d(lf.PointMass(), **source) * np.exp(-0.01j * (np.log(2) + 0.5))
    assert lf.field_2d(disc, **source) == pytest.approx(expected, abs=1e-8)


def test_the_fields_are_those_of_the_built_in_lens_also_under_shear():
    lens = lf.from_convergence(lambda r: 0.5 / np.hypot(r, 0.2))
    source = {"w": [0.1, 3, 30], "y": 0.3, "y2": 0.1, "tol": 1e-9}
    for sheared in (lambda lens: lens, lambda lens: lens + lf.Shear(0.1)):
        expected = lf.gw.amplification(sheared(lf.CIS(0.2)), **source)
        assert lf.gw.amplification(sheared(lens), **source) == pytest.approx(expected, abs=1e-8)


def test_a_mass_with_an_edge_can_be_sheared():
    """No image or fringe of this source lies near the edge, so that adds only a faint echo."""
    truncated = lf.from_convergence(lambda r: np.where(r < 8, 0.5 / r, 0)) + lf.Shear(0.1)
    source = {"kappa": -1, "beta_x": 0.1, "nu": 10, "tol": 1e-6}
    whole = lf.field_2d(lf.SIS() + lf.Shear(0.1), **source)
    assert lf.field_2d(truncated, **source) == pytest.approx(whole, abs=1e-3)
    with pytest.raises(ValueError, match="sharp edge"):
        lf.field_2d(truncated, **source, method="surface")


@pytest.mark.parametrize(
    ("density", "cause"),
    [
        (lambda r: np.sqrt(1 - r * r), "is nan.*Beyond the edge of a mass, return 0"),
        (lambda r: r**-2.0, "infinite mass"),
        (lambda r: r, "grows without bound"),
        (lambda r: 1j / (1 + r), "must be real"),
        (lambda r: 1.0 * (abs(r - 1.5) < 1e-9), "is 0 wherever it was sampled"),
        ([1, 2], "must be a function"),
    ],
)
def test_a_bad_density_is_refused_with_the_cause(density, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        lf.from_convergence(density)


@pytest.mark.parametrize("shift", [0, 1])
def test_the_slope_in_frequency_diverges_at_zero_as_behind_any_mass(shift):
    lens = lf.from_convergence(lambda r: (1 + r * r) ** -2).shifted(shift)
    with pytest.warns(lf.AccuracyWarning, match="1 of 4"):
        found, errors = lf.derivatives_2d(
            lens, kappa=[[-1], [0]], beta_x=0.3, nu=[0, 1], return_error=True
        )
    assert (found.field[0, 0], np.isnan(found.nu[0, 0])) == (1, True)
    assert np.isinf(errors.nu).tolist() == [[True, False], [False, False]]
    with pytest.warns(lf.AccuracyWarning):
        np.testing.assert_array_equal(lf.gw.derivatives(lens, w=0, y=0.3), (1, np.nan, 0, 0))
