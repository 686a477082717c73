"""Fields of stars, drawn from a seed or read from a catalogue."""

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Table
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

import lefschetz as lf
from lefschetz._ray_optics.plane_images import plane_images
from lefschetz.gw._arrivals import arrivals
from lefschetz.gw._time_zero import time_zero
from program import refuse, succeed, table

MINIMUM = {"convergence": 0.4, "shear": 0.3, "stellar": 0.1}
CURVE = "amplification --w 0.5,2 --y 0.3"
X, Y, MASS = [0.5, -1.25, 0.75], [1.5, 0.25, -2.0], [1.0, 0.5, 0.25]


def stars_of(**given):
    return lf.gw.star_field(**MINIMUM | {"count": 20_000, "seed": 1} | given).lenses[0]


def test_a_seed_gives_one_field_of_stars_and_smooth_matter():
    one, same, other = (lf.gw.star_field(**MINIMUM, count=1e2, seed=seed) for seed in (1, 1, 2))
    assert one == same != other
    assert one.lenses[1] == lf.Shear(0.3, 0, 0.4)
    assert one.lenses[0].mass.tolist() == [1] * 100


@pytest.mark.parametrize(
    ("masses", "mean"),
    [
        (0.5, 0.5),
        ([0.2, 0.2, 2], 0.8),
        (([0.2, 0.2, 2] * u.M_sun).to("kg"), 0.8),
        (stats.loguniform(0.1, 10), 9.9 / np.log(100)),
        (stats.Uniform(a=1, b=2), 1.5),
    ],
)
def test_the_stars_fill_evenly_the_disc_in_which_they_have_their_convergence(masses, mean):
    stars = stars_of(masses=masses)
    assert stars == stars_of(masses=masses)
    assert stars.mass.mean() == pytest.approx(mean, rel=0.03)
    areas = (stars.x**2 + stars.y**2) * 0.1 / stars.mass.sum()
    assert areas.max() == pytest.approx(1, abs=0.04)
    for even in (areas, np.arctan2(stars.y, stars.x) / (2 * np.pi) % 1):
        assert stats.kstest(even / even.max(), "uniform").pvalue > 0.01


@pytest.mark.parametrize("galaxy", [MINIMUM, {"convergence": 0.7, "shear": 0.7, "stellar": 0.2}])
def test_the_quick_search_finds_the_zero_of_the_phase_and_the_bright_images(galaxy):
    lens = lf.gw.star_field(**galaxy, count=300, masses=[0.1, 1, 10], seed=3)
    for y in (0.0, 2.0, 90.0):
        images = lf.images_2d(lens, kappa=-1, beta_x=y)
        sizes = abs(images.magnification)
        zero = time_zero(lens, np.array([y]), np.zeros(1), plane_images(lens, -1.0, y, 0)).phase[0]
        bright = images.phase[sizes >= 0.05**2 * min(1, sizes.max())]
        found = arrivals(lens, np.array(y), np.array(0.0))
        assert_allclose([found.zero, found.first, found.last], [zero, *bright[[0, -1]]], 1e-13)


def test_the_response_of_stars_is_the_fourier_transform_of_their_factor():
    """Smoothed by a Gaussian wave packet, whose spectrum is negligible at w = 0."""
    lens, at = lf.gw.star_field(**MINIMUM, count=20, seed=2), {"y": 0.5, "tol": 1e-4}
    w, tau = np.linspace(0.02, 2, 100), (np.arange(30_000) + 0.5) * 1e-3
    spectrum = np.exp(-((w - 1) ** 2) * 18 - 3j * w) * (w[1] - w[0])
    expected = np.sum(lf.gw.amplification(lens, w=w, **at) * 2j * np.pi / w * spectrum)
    packet = np.sqrt(np.pi / 18) * np.exp(1j * (tau - 3) - (tau - 3) ** 2 / 72)
    found = np.sum(lf.gw.time_domain(lens, tau=tau, **at) * packet) * 1e-3
    assert found == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("masses", [1, [0.1, 3], stats.gamma(2), stats.Uniform(a=1, b=2)])
def test_a_larger_count_only_adds_stars_outside(masses):
    few, many = (stars_of(count=count, masses=masses) for count in (50, 80))
    assert few == lf.PointMasses(many.x[:50], many.y[:50], many.mass[:50])
    assert (np.diff(np.hypot(many.x, many.y)) > 0).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("convergence", "shear", "stellar"), [(0.55, 0.55, 0.165), (0.4, 0.3, 0.2), (1.3, 0.1, 0.5)]
)
def test_a_long_wave_sees_the_smooth_galaxy(convergence, shear, stellar):
    galaxy = {"convergence": convergence, "shear": shear, "stellar": stellar}
    lens = lf.gw.star_field(**galaxy, count=200, seed=1)
    factor = lf.gw.lensed(1, frequencies=[2, 20], lens=lens, mass=1, y=0, tol=1e-3)
    assert_allclose(abs(factor), abs((1 - convergence) ** 2 - shear**2) ** -0.5, rtol=0.1)


@pytest.mark.parametrize("edge", [1e-4, 0.03, 0.5])
def test_the_sheet_is_the_potential_of_its_stated_mass(edge):
    def deflection(r):
        return 2 * r / (1 + r * r + np.hypot(1 - r * r, 2 * edge * r))

    for r in (0.3, 0.99, 1.01, 40):
        near_edge = np.clip(1 + edge * np.array([-100, -10, 0, 10, 100]), 0, r)
        potential = integrate.quad(deflection, 0, r, points=near_edge, epsabs=1e-12)[0]
        assert lf.Disc(edge).psi(r, 0) == pytest.approx(-potential, abs=1e-8)


@pytest.mark.parametrize("edge", [0.01, 0.3])
@pytest.mark.parametrize("method", ["polar", "surface"])
def test_the_field_of_a_sheet_is_its_hankel_transform(edge, method):
    lens, nu, y = -0.7 * lf.Disc(edge), 3, 0.8
    nodes, weights = np.polynomial.legendre.leggauss(16)
    r = (np.arange(6000)[:, None] + (nodes + 1) / 2) * 0.005
    wave = np.exp(1j * nu * ((r * r + y * y) / 2 + lens.psi(r, 0))) * special.erfc((r - 18) / 2) / 2
    expected = -1j * nu * 0.0025 * np.sum(r * special.j0(nu * y * r) * wave * weights)
    field = lf.field_2d(lens, kappa=-1, beta_x=y, nu=nu, method=method, tol=1e-8)
    assert field == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"count": 0}, "count must be a whole number from 1 to 1,000,000"),
        ({"count": 2.5}, "count must be a whole number"),
        ({"count": 10**12}, "count must be a whole number"),
        ({"stellar": 0}, "stellar must be positive"),
        ({"shear": np.nan}, "shear is nan"),
        ({"masses": [1, -1]}, r"masses\[1\] must not be negative"),
        ({"masses": stats.norm()}, "must not be negative"),
        ({"masses": stats.pareto(0.5)}, "mean inf; truncate"),
        ({"masses": []}, "masses is empty"),
        ({"masses": 0}, "All the masses are 0"),
        ({"seed": -1}, "seed must be"),
    ],
)
def test_a_bad_field_is_refused_by_name(change, message):
    with pytest.raises(ValueError, match=message):
        stars_of(**change)


def expected(mass=MASS):
    stars = (m * lf.PointMass().shifted(x, y) for x, y, m in zip(X, Y, mass, strict=True))
    return lf.gw.amplification(sum(stars) + lf.Shear(0.2), w=[0.5, 2], y=0.3)


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("a.csv", "--lens 'stars + shear:0.2' --stars-file"),
        ("a.fits", "--lens 'stars + shear:0.2' --stars-file"),
        ("a.csv", "--lens 'file + shear:0.2' --lens-file"),
    ],
)
def test_the_program_reads_a_catalogue_by_its_header(tmp_path, name, flags):
    Table({"id": [1, 2, 3], "Mass": MASS * u.M_sun, "y": Y, "x": X}).write(tmp_path / name)
    assert_allclose(table(succeed(f"{CURVE} {flags}", tmp_path / name))["field"], expected())


def test_a_job_file_names_its_catalogue_and_columns(tmp_path):
    np.savetxt(tmp_path / "stars.txt", np.c_[MASS, X, Y])
    keys = 'stars_file = "stars.txt"\nstars_columns = [1, 2]\nlens = "stars + shear:0.2"\ny = 0.3'
    job = f'version = 1\ncommand = "amplification"\n{keys}\nw = [0.5, 2]\noutput = "a.npz"'
    (tmp_path / "job.toml").write_text(job)
    succeed("run", tmp_path / "job.toml")
    with np.load(tmp_path / "a.npz") as saved:
        assert saved["stars_file"] == "stars.txt"
        assert_allclose(saved["field"], expected([1, 1, 1]))


@pytest.mark.parametrize(
    ("text", "flag", "message"),
    [
        ("x,y,mass\n0,1,1\n2,nan,1\n3,4,1", "--stars-file", "line 3"),
        ("x,y,mass\n0,1,1\n2,nan,1\n3,4,1", "--lens-file", "line 3"),
        ("x,y,mass\n0,1,1\n2,3\n3,4,1", "--stars-file", "line 3"),
        ("x,y,mass\n0,1,1\n2,3,-999", "--stars-file", "line 3: the mass -999 is negative"),
        ("a,b,c,d\n0,1,1,5\n2,3,4,5", "--stars-file", "columns= is --stars-columns"),
        ("0 1 1\n2 3 4", "--lens-file", "A catalogue of stars goes with --stars-file"),
        ("0 1 1\n2 3 4", "--lens sis --stars-file", "does not use --stars-file"),
    ],
)
def test_a_bad_catalogue_is_refused_with_its_line(tmp_path, text, flag, message):
    (tmp_path / "a.csv").write_text(text)
    assert message in refuse(f"{CURVE} {flag}", tmp_path / "a.csv")


def test_positions_with_a_unit_are_refused(tmp_path):
    Table({"x": X * u.arcsec, "y": Y * u.arcsec}).write(tmp_path / "a.ecsv")
    assert "x is in arcsec" in refuse(f"{CURVE} --stars-file", tmp_path / "a.ecsv")
