"""The images, thimbles and flow lines of a lens on a line."""

import pickle

import numpy as np
import pytest
from scipy import optimize

import brute_force
import lefschetz as lf

LORENTZIAN = lf.Lorentzian()
METHODS = ["contour", "image-flow", "domain-flow"]
FIGURE_2 = {"kappa": 10, "beta": 5}


def phi(z, lens=LORENTZIAN, kappa=10, beta=5):
    return (z - beta) ** 2 / 2 - kappa * lens.psi(z)


def gap(path, point):
    return np.abs(path - point).min()


@pytest.mark.parametrize("method", METHODS)
def test_figure_2_has_three_real_images_and_one_effective_complex_one(method):
    images = lf.thimbles(LORENTZIAN, **FIGURE_2, method=method).images
    assert [(i.is_real, i.effective) for i in images] == [
        (False, True),
        (False, False),
        *[(True, True)] * 3,
    ]
    assert images[0].z == pytest.approx(-0.6887356 - 1.5859119j, abs=1e-7)


def test_each_image_reports_the_phase_and_the_magnification_there():
    for image in lf.thimbles(LORENTZIAN, **FIGURE_2).images:
        z = image.z
        assert z - 5 + 20 * z / (1 + z * z) ** 2 == pytest.approx(0, abs=1e-12)
        assert image.phase == pytest.approx(phi(z))
        assert 1 / image.magnification == pytest.approx(1 + 20 * (1 - 3 * z * z) / (1 + z * z) ** 3)


def test_the_thimble_of_free_propagation_is_the_diagonal():
    free = lf.thimbles(LORENTZIAN, kappa=0, beta=2)
    ((image,), (line,)) = free.images, free.contour
    assert (image.z, image.slope, image.magnification, free.poles.size) == (2, 1, 1, 0)
    np.testing.assert_allclose(line.imag, line.real - 2, atol=1e-12)
    np.testing.assert_allclose(free.field([0, 1e-3, 1, 1e3]), 1, atol=1e-10)


@pytest.mark.parametrize("method", METHODS[:2])
@pytest.mark.parametrize("lens", [LORENTZIAN, lf.SimG(4)], ids=repr)
def test_slopes_and_crossings_agree_with_the_traced_curves(lens, method):
    for image in lf.thimbles(lens, **FIGURE_2, method=method).images:
        # The two first steps bend alike, so the chord between them has the slope at the image.
        chord = image.descents[0][1] - image.descents[1][1]
        assert np.sin(np.angle(chord) - np.arctan(image.slope)) == pytest.approx(0, abs=0.02)
        assert len(image.crossings) == image.effective
        for a in image.crossings:
            assert phi(a, lens) == pytest.approx(image.phase.real, abs=1e-10)
            assert min(gap(ascent, a) for ascent in image.ascents) < 0.1
            assert gap(lf.flow_line(lens, **FIGURE_2, start=a), image.z) < 1e-9


@pytest.mark.parametrize("method", METHODS[:2])
def test_h_falls_along_a_descent_and_rises_along_an_ascent_while_the_phase_stays(method):
    for image in lf.thimbles(LORENTZIAN, **FIGURE_2, method=method).images:
        for sense, curves in ((1, image.descents), (-1, image.ascents)):
            for curve in curves:
                values = phi(curve)
                assert (sense * np.diff(values.imag) > 0).all()
                assert (abs(values.real - image.phase.real) < 1e-4 * (1 + abs(values))).all()


def test_the_pieces_of_the_contour_meet_in_valleys():
    first, *_, last = pieces = lf.thimbles(LORENTZIAN, **FIGURE_2).contour
    assert len(pieces) == 4
    assert np.angle([first[0] - 5, last[-1] - 5]) == pytest.approx([-2.356, 0.785], abs=0.3)
    assert [first[-1], pieces[1][0]] == pytest.approx([-1j, -1j], abs=0.01)
    assert [pieces[1][-1], pieces[2][0]] == pytest.approx([1j, 1j], abs=0.01)


FOLD = lf.caustics(LORENTZIAN, kappa=10)[-1]
CASES = {
    "figure 2": (LORENTZIAN, 10, 5),
    "on axis": (lf.SimG(4), -10, 0),
    "fold": (LORENTZIAN, 10, FOLD),
    "beside a fold": (LORENTZIAN, 10, FOLD + 1e-9),
    "cusp": (LORENTZIAN, -0.5, 0),
    "weak": (LORENTZIAN, 1e-9, 1),
    "one faint clump": (LORENTZIAN + 1e-30 * LORENTZIAN.shifted(3), 10, 5),
    "repeated poles": (lf.Rational([1], [1, 0, 3, 0, 3, 0, 1]), 4, 0.7),
    "two lenses": (LORENTZIAN - 0.5 * LORENTZIAN.shifted(2).scaled(0.5), 3, 1),
    "gaussian": (lf.Gaussian(), -5, 1),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("case", CASES)
def test_the_field_along_the_contour_is_the_integral_and_the_sum_of_its_parts(case, method):
    lens, kappa, beta = CASES[case]
    found = lf.thimbles(lens, kappa=kappa, beta=beta, method=method)
    nu = [0.1, 3, 40]
    expected = [brute_force.field_1d(lens.psi, kappa, beta, n) for n in nu]
    np.testing.assert_allclose(found.field(nu, tol=1e-9), expected, atol=3e-9)
    np.testing.assert_allclose(found.contributions(nu, tol=1e-9).sum(axis=0), expected, atol=1e-8)


@pytest.mark.parametrize(("case", "multiplicity"), [("fold", 2), ("cusp", 3)])
def test_images_that_merge_on_a_caustic_count_as_one(case, multiplicity):
    lens, kappa, beta = CASES[case]
    images = lf.thimbles(lens, kappa=kappa, beta=beta).images
    merged = max(images, key=lambda image: image.multiplicity)
    assert (merged.multiplicity, merged.magnification) == (multiplicity, np.inf)
    assert merged.effective
    assert sum(image.multiplicity for image in images) == 5


def test_the_field_is_smooth_across_a_stokes_line_where_an_image_switches_on():
    def excess(beta):
        images = lf.thimbles(LORENTZIAN, kappa=1, beta=beta).images
        (real,) = (i for i in images if i.is_real)
        return images[-1].phase.real - real.phase

    stokes = optimize.brentq(excess, 0.3, 1.2, xtol=1e-15)
    counts = []
    for beta in stokes + np.array([-1e-3, -1e-12, 0, 1e-3]):
        found = lf.thimbles(LORENTZIAN, kappa=1, beta=beta)
        counts.append(sum(image.effective for image in found.images))
        expected = brute_force.field_1d(LORENTZIAN.psi, 1, beta, 2)
        assert found.field(2) == pytest.approx(expected, abs=1e-10)
        assert found.contributions(2).sum() == pytest.approx(expected, abs=1e-9)
    assert abs(counts[0] - counts[-1]) == 1


def test_each_contribution_tends_to_the_eikonal_term_of_its_image():
    found, nu = lf.thimbles(LORENTZIAN, **FIGURE_2), 15
    for image, part in zip(found.images, found.contributions(nu), strict=True):
        size = np.sqrt(abs(image.magnification)) * np.exp(-nu * image.phase.imag)
        assert abs(part) == pytest.approx(size if image.effective else 0, rel=0.02, abs=0)


def test_frequencies_of_any_shape_and_sign_are_taken():
    found = lf.thimbles(LORENTZIAN, **FIGURE_2)
    values, errors = found.field([[-2, 0, 2]], return_error=True)
    assert values.shape == errors.shape == (1, 3)
    assert values[0, :2] == pytest.approx([values[0, 2].conjugate(), 1])
    assert found.contributions([[-2, 0, 2]]).sum(axis=0) == pytest.approx(values)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("limits", [(-3, 2), (2, -3), (-10, -9), (0.27286249526938650, 4)])
def test_a_finite_interval_adds_the_flow_lines_of_its_ends(limits, method):
    found = lf.thimbles(LORENTZIAN, **FIGURE_2, limits=limits, method=method)
    assert (found.contour[0][0], found.contour[-1][-1]) == pytest.approx(limits)
    expected = brute_force.interval(LORENTZIAN.psi, 10, 5, 3, *sorted(limits))
    assert found.field(3) == pytest.approx(np.sign(limits[1] - limits[0]) * expected, abs=1e-10)


def test_only_thimbles_whose_crossing_lies_between_the_limits_are_effective():
    images = lf.thimbles(LORENTZIAN, **FIGURE_2, limits=(-2, 1)).images
    assert [image.effective for image in images] == [True, False, True, False, False]
    assert [len(image.crossings) for image in images] == [1, 0, 1, 0, 0]


def test_the_stages_of_the_domain_flow_lead_from_the_axis_to_the_thimbles():
    found = lf.thimbles(LORENTZIAN, **FIGURE_2, method="domain-flow")
    complex_image = found.images[0].z
    assert not found.stages[0].imag.any()
    gaps = [gap(stage, complex_image) for stage in found.stages]
    assert gaps[0] > gaps[3] > gaps[-1]
    assert lf.thimbles(LORENTZIAN, **FIGURE_2).stages == ()


@pytest.mark.parametrize(("start", "end"), [(-1, -1j), (0.5, 1j), (0.1 + 0.2j, 1j), (-10, None)])
def test_a_flow_line_keeps_its_phase_on_the_way_down_to_a_pole_or_infinity(start, end):
    line = lf.flow_line(LORENTZIAN, **FIGURE_2, start=start)
    values = phi(line)
    assert line[0] == start
    assert (np.diff(values.imag) > 0).all()
    np.testing.assert_allclose(values.real, values[0].real, rtol=1e-6)
    assert abs(line[-1]) > 30 if end is None else abs(line[-1] - end) < 0.01


def test_thimbles_survive_pickling():
    found = lf.thimbles(LORENTZIAN, **FIGURE_2, limits=(0, np.inf))
    copy = pickle.loads(pickle.dumps(found))
    assert (copy.images, copy.field(2)) == (found.images, found.field(2))


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"kappa": np.nan}, ValueError, "kappa is nan"),
        ({"beta": [1, 2]}, TypeError, "beta must be one number"),
        ({"limits": (1, 1)}, ValueError, "limits are equal"),
        ({"method": "flow"}, ValueError, "method"),
    ],
)
def test_bad_arguments_are_named(change, error, message):
    with pytest.raises(error, match=message):
        lf.thimbles(LORENTZIAN, **FIGURE_2 | change)


@pytest.mark.parametrize(("start", "message"), [(1j, "start is a pole"), (np.inf, "start is inf")])
def test_a_flow_line_needs_a_start_where_the_flow_is_defined(start, message):
    with pytest.raises(ValueError, match=message):
        lf.flow_line(LORENTZIAN, **FIGURE_2, start=start)
