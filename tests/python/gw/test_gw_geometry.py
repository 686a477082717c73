"""Physical units, and the models of lenstronomy, held against astropy and lenstronomy."""

import pickle
import subprocess
import sys

import astropy.constants as const
import astropy.units as u
import numpy as np
import pytest
from astropy.cosmology import LambdaCDM, Planck18

import lefschetz as lf

PLACE = lf.gw.Geometry(0.5, 2, mass=3e11)
UNIT = PLACE.einstein_angle.to_value("arcsec")
CENTRE = {"center_x": 0.13, "center_y": -0.21}
ORIGIN = {"ra_0": 0.3, "dec_0": -0.1}
ELLIPSE = {"e1": -0.12, "e2": 0.17, **CENTRE}
MODELS = {
    "POINT_MASS": {"theta_E": 0.7, **CENTRE},
    "SIS": {"theta_E": 1.3, **CENTRE},
    "SIE": {"theta_E": 1.3, **ELLIPSE},
    "EPL": {"theta_E": 1.3, "gamma": 2.2, **ELLIPSE},
    "EPL_Q_PHI": {"theta_E": 1.3, "gamma": 1.7, "q": 0.6, "phi": 2.0, **CENTRE},
    "SHEAR": {"gamma1": 0.05, "gamma2": -0.08, **ORIGIN},
    "SHEAR_GAMMA_PSI": {"gamma_ext": 0.1, "psi_ext": 0.4, **ORIGIN},
    "CONVERGENCE": {"kappa": -0.2, **ORIGIN},
    "MULTIPOLE": {"m": 3, "a_m": 0.02, "phi_m": 0.3, **CENTRE},
    "NFW": {"Rs": 2.0, "alpha_Rs": 0.6, **CENTRE},
    "TNFW": {"Rs": 0.4, "alpha_Rs": 0.6, "r_trunc": 1.1, **CENTRE},
    "PJAFFE": {"sigma0": 2.0, "Ra": 0.2, "Rs": 1.5, **CENTRE},
    "HERNQUIST": {"sigma0": 1.4, "Rs": 0.8, **CENTRE},
    "SERSIC": {"n_sersic": 4, "R_sersic": 0.9, "k_eff": 0.4, **CENTRE},
    "GAUSSIAN": {"amp": 2.0, "sigma": 0.6, **CENTRE},
    "NIE": {"theta_E": 1.3, "s_scale": 0.2, **ELLIPSE},
}
MODELS |= {
    f"{name}_ELLIPSE_POTENTIAL": MODELS[name] | ELLIPSE
    for name in ("NFW", "TNFW", "PJAFFE", "HERNQUIST", "SERSIC")
}


def lenstronomy(module):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("NUMBA_DISABLE_JIT", "1")  # compiling would take longer than the tests
        return pytest.importorskip(f"lenstronomy.{module}")


def lens_model(names):
    return lenstronomy("LensModel.lens_model").LensModel(list(names))


def assert_same_potential(names, kwargs, tolerance=1e-8):
    x, y = np.random.default_rng(1).uniform(-3, 3, (2, 20))
    ours = -PLACE.from_lenstronomy(names, kwargs).psi(x / UNIT, y / UNIT) * UNIT**2
    assert np.ptp(ours - lens_model(names).potential(x, y, kwargs)) < tolerance


@pytest.mark.parametrize("name", MODELS)
def test_each_model_has_the_potential_of_lenstronomy(name):
    assert_same_potential([name], [MODELS[name]])


@pytest.mark.parametrize(("name", "its_own_error"), [("NFW", 1e-5), ("HERNQUIST", 1e-4)])
def test_an_elliptical_mass_is_what_lenstronomy_approximates(name, its_own_error):
    assert_same_potential([f"{name}_ELLIPSE_CSE"], [MODELS[name] | ELLIPSE], its_own_error)


def test_a_plane_of_halos_is_taken_as_pyhalo_gives_it():
    rows = np.random.default_rng(2).uniform([0.02, 0, 0.1, -2, -2], [0.2, 0.01, 2, 2, 2], (1200, 5))
    keys = ("Rs", "alpha_Rs", "r_trunc", "center_x", "center_y")
    names = ["TNFW"] * len(rows) + ["NFW", "CONVERGENCE"]
    kwargs = [dict(zip(keys, row, strict=True)) for row in rows]
    kwargs += [MODELS["NFW"], MODELS["CONVERGENCE"]]
    assert_same_potential(names, kwargs)
    PLACE.from_lenstronomy(names, kwargs, redshifts=np.full(len(names), 0.5))
    with pytest.raises(ValueError, match=r"1 of the models lie at redshifts from 0\.7"):
        PLACE.from_lenstronomy(names[:2], kwargs[:2], redshifts=[0.5, 0.7])


@pytest.mark.parametrize("mass", [1, 3e11])
def test_a_quad_has_the_images_and_delays_of_lenstronomy(mass):
    names = ["EPL", "SHEAR", "MULTIPOLE", "TNFW"]
    subhalo = {"Rs": 0.1, "alpha_Rs": 0.01, "r_trunc": 0.5, "center_x": 1.0, "center_y": 0.8}
    kwargs = [*(MODELS[name] for name in names[:3]), subhalo]
    place = lf.gw.Geometry(0.5, 2, mass=mass)
    beta_x, beta_y = place.position([0.2, -0.15] * u.arcsec)
    lens = place.from_lenstronomy(names, kwargs)
    images = lf.images_2d(lens, kappa=-1, beta_x=beta_x, beta_y=beta_y)
    x, y = np.array([images.x, images.y]) * place.einstein_angle.to_value("arcsec")

    model = lenstronomy("LensModel.lens_model").LensModel(names, 0.5, 2, cosmo=Planck18)
    solver = lenstronomy("LensModel.Solver.lens_equation_solver").LensEquationSolver(model)
    theirs = solver.image_position_from_source(0.2, -0.15, kwargs, min_distance=0.05)
    assert len(images) == 4
    np.testing.assert_allclose([x, y], theirs, atol=1e-7)
    np.testing.assert_allclose(images.convergence, model.kappa(x, y, kwargs), atol=1e-7)
    np.testing.assert_allclose([images.gamma1, images.gamma2], model.gamma(x, y, kwargs), atol=1e-7)
    day = (4 * const.G * place.mass * (1 + place.z_lens) / const.c**3).to_value("day")
    delays = model.arrival_time(x, y, kwargs)
    np.testing.assert_allclose(np.diff(images.phase) * day, np.diff(delays), rtol=1e-6)


def test_a_strain_does_not_depend_on_the_unit_of_mass():
    names, kwargs = ["SIE", "SHEAR"], [MODELS["SIE"], MODELS["SHEAR"]]
    strains = []
    for mass in (1, 3e11):
        place = lf.gw.Geometry(0.5, 2, mass=mass)
        w = np.array([1, 30]) * mass / 3e11
        lens = place.from_lenstronomy(names, kwargs)
        strains.append(lf.gw.amplification(lens, w=w, y=place.position(0.3 * u.arcsec), tol=1e-7))
    np.testing.assert_allclose(*strains, atol=1e-6)


@pytest.mark.parametrize("cosmology", [Planck18, LambdaCDM(70, 0.3, 0.5), LambdaCDM(70, 0.4, 0.8)])
def test_units_and_halos_are_those_of_lenstronomy(cosmology):
    place = lf.gw.Geometry(0.7, 3, mass=1e6 * u.solMass, cosmology=cosmology)
    theirs = lenstronomy("Cosmo.lens_cosmo").LensCosmo(0.7, 3, cosmo=cosmology)
    angle = place.einstein_angle.to_value("arcsec")
    close = {"rel": 4e-4}  # lenstronomy's GM of the Sun is 2.8e-4 too large
    assert theirs.mass_in_theta_E(angle) == pytest.approx(1e6, **close)
    assert place.critical_density.to_value("solMass/Mpc2") == pytest.approx(
        theirs.sigma_crit, **close
    )
    assert place.position(place.einstein_radius) == pytest.approx(1)
    assert place.position(place.einstein_angle.to("deg")) == pytest.approx(1)

    halos = place.halos([1e7, 1e9], 12, x=[1, 2] * u.mas, y=3, truncation=[4, np.inf])
    scale, deflection = theirs.nfw_physical2angle(np.array([1e7, 1e9]), 12)
    assert halos.scale * angle == pytest.approx(scale, **close)
    assert halos.mass * (1 - np.log(2)) / halos.scale * angle == pytest.approx(deflection, **close)
    assert halos.truncation / halos.scale == pytest.approx([4, np.inf])
    assert [*halos.x * angle, *halos.y] == pytest.approx([1e-3, 2e-3, 3, 3])


def test_a_geometry_is_pickled():
    assert pickle.loads(pickle.dumps(PLACE)).einstein_radius == PLACE.einstein_radius


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lf.gw.Geometry(2, 0.5), "behind the lens"),
        (lambda: lf.gw.Geometry(0, 1), "z_lens"),
        (lambda: lf.gw.Geometry(1, 2, mass=1 * u.m), "mass"),
        (lambda: lf.gw.Geometry(1, 2, cosmology="Planck18"), "one of astropy's"),
        (lambda: PLACE.position(0.3), "needs a unit"),
        (lambda: PLACE.position(1 * u.s), "an angle or a length"),
        (lambda: PLACE.halos([1e6, np.nan], 10, 0, 0), r"m200\[1\]"),
        (lambda: PLACE.halos([1e6, 1e7], 10, [0, 1, 2], 0), "m200"),
        (lambda: PLACE.halos(1e6, 10, 0, 0, truncation=-1), "truncation must be positive"),
        (lambda: PLACE.from_lenstronomy(["SIS", "ULDM", "CNFW"], [{}] * 3), "'ULDM', 'CNFW'"),
        (lambda: PLACE.from_lenstronomy("SIS", {"theta_E": 1}), "must be lists"),
        (lambda: PLACE.from_lenstronomy(["SIS"], []), "have 1 and 0"),
        (lambda: PLACE.from_lenstronomy(["SIE"], [{"theta_E": 1}]), "SIE: it lacks e1, e2"),
        (lambda: PLACE.from_lenstronomy(["SIS"], [MODELS["SIE"]]), "no argument 'e1'"),
        (lambda: PLACE.from_lenstronomy(["SIS"], [{"theta_E": np.nan}]), "theta_E"),
        (lambda: PLACE.from_lenstronomy(["NFW"], [{"Rs": 0, "alpha_Rs": 1}]), "Rs must be posi"),
        (lambda: PLACE.from_lenstronomy(["MULTIPOLE"], [MODELS["MULTIPOLE"] | {"m": 1}]), "m = 1"),
    ],
)
def test_bad_input_is_refused_by_name(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_no_other_package_is_imported_until_it_is_needed():
    script = (
        "import sys, lefschetz.gw; lefschetz.gw.Geometry; "
        "assert not {'astropy', 'lenstronomy', 'pyHalo'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
