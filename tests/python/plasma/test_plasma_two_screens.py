"""Two layers, against one layer, the product of two, the lifted plane and a split-step FFT."""

import pickle
from dataclasses import replace

import astropy.units as u
import dask.array as da
import numpy as np
import pytest
from matplotlib.figure import Figure

import lefschetz as lf
from bench.peers.split_step import split_step
from plasma_cases import AU_IN_KM

Layer = lf.plasma.Layer
NEAR = Layer(lf.Gaussian(), dm=1.5e-6, size=0.02, d_lens=0.3, velocity=40, offset=0.01, angle=0.2)
FAR = Layer(lf.Lorentzian(), dm=-1e-6, size=0.015, d_lens=0.6, velocity=-25, offset=0.02, angle=1.2)
ROUGH = lf.plasma.turbulence(32, spacing=0.4, inner=0.4, seed=1)
FREQUENCIES, TIMES = np.array([700.0, 900.0]), np.linspace(-2e5, 2e5, 41)


def observe(near=NEAR, far=FAR, **changes):
    arguments = {"d_source": 1, "frequencies": FREQUENCIES, "times": TIMES}
    return lf.plasma.two_screens(near, far, **arguments | changes)


def alone(layer, lens=None):
    place = {"dm": layer.dm, "size": layer.size, "d_lens": layer.d_lens, "d_source": 1}
    kappa, nu = lf.plasma.parameters(**place, frequency=FREQUENCIES[:, None])
    beta = (layer.offset + layer.velocity * TIMES / AU_IN_KM) / layer.size
    return lf.field_1d(lens or layer.lens, kappa=kappa, beta=beta, nu=nu)


@pytest.mark.parametrize("dm", [0, 1e-20])
def test_a_layer_beside_an_empty_one_is_one_screen(dm):
    np.testing.assert_allclose(observe(far=replace(FAR, dm=dm)).field, alone(NEAR), atol=3e-10)
    np.testing.assert_allclose(observe(near=replace(NEAR, dm=dm)).field, alone(FAR), atol=3e-10)


@pytest.mark.parametrize("off", [0, 1e-13])
def test_layers_at_right_angles_give_the_product_of_their_fields(off):
    far = replace(FAR, angle=NEAR.angle + np.pi / 2 + off)
    np.testing.assert_allclose(observe(far=far).field, alone(NEAR) * alone(far), atol=5e-10)


@pytest.mark.parametrize("gap", [0, 1e-14])
@pytest.mark.parametrize("sign", [1, -1])
def test_parallel_layers_that_move_as_one_at_one_distance_are_their_sum(gap, sign):
    place = {"d_lens": 0.3 + gap, "velocity": 40 * sign, "angle": 0.2 + np.arccos(sign)}
    far = replace(FAR, lens=lf.Lorentzian().shifted(1), **place)
    lens = NEAR.lens - 2 / 3 * lf.Lorentzian().scaled(0.75).shifted(0.5 - sign * 0.25)
    np.testing.assert_allclose(observe(far=far).field, alone(NEAR, lens), atol=5e-10)


@pytest.mark.parametrize(
    ("near", "far"),
    [
        ({}, {}),
        ({"lens": ROUGH}, {"angle": 2.9, "velocity": 70}),
        ({"velocity": 0}, {"lens": ROUGH + lf.Gaussian().shifted(1), "d_lens": 0.3}),
        ({"lens": ROUGH}, {"lens": ROUGH, "angle": 0.2}),
        ({}, {"angle": 0.2, "velocity": 80}),  # as if only the source moved
        ({}, {"angle": 0.2, "d_lens": 0.3}),
        ({"lens": ROUGH}, {"angle": 0.2 + np.pi, "d_lens": 0.3}),
    ],
)
def test_the_field_is_that_of_a_split_step_fft(near, far):
    near, far = replace(NEAR, **near), replace(FAR, **far)
    grid = (0.3, 2048) if far.angle == near.angle else (0.14, 768)
    expected = split_step(near, far, 1, FREQUENCIES[1:], TIMES[3::17], *grid)
    np.testing.assert_allclose(observe(near, far, tol=1e-8).field[1:, 3::17], expected, atol=1e-7)


def test_a_track_agrees_with_its_single_times_and_with_the_lifted_plane():
    some = [0, 3, 4, 20, 40]
    track = observe().field[:, some]
    for method in ("auto", "surface"):
        np.testing.assert_allclose(
            observe(times=TIMES[some], method=method).field, track, atol=3e-10
        )


def test_strong_layers_at_right_angles_and_just_beside_them_agree():
    """Here nu = 4e5, and only the lifted plane is quick."""
    near, far = (
        replace(one, dm=one.dm * 1e4, size=one.size * 100, offset=2) for one in (NEAR, FAR)
    )
    fields = [
        observe(near, replace(far, angle=0.2 + np.pi / 2 + off), times=0, tol=1e-6).field
        for off in (0, 1e-13)
    ]
    np.testing.assert_allclose(*fields, atol=2e-6)


@pytest.mark.parametrize("ending", [".npz", ".fits"])
def test_the_spectrum_is_saved_and_pickled_whole(tmp_path, ending):
    spectrum = observe(far=replace(FAR, lens=ROUGH), tol=1e-4)
    spectrum.save(tmp_path / f"a{ending}")
    assert b"lefschetz.plasma._" not in pickle.dumps(spectrum)
    for again in (lf.plasma.load(tmp_path / f"a{ending}"), pickle.loads(pickle.dumps(spectrum))):
        assert again.settings == {"near": NEAR, "far": replace(FAR, lens=ROUGH), "d_source": 1}
        assert again.lens == (NEAR.lens, ROUGH)
        np.testing.assert_array_equal(again.field, spectrum.field)


def test_the_spectrum_names_its_layers_and_notices_aliasing():
    spectrum = observe(frequencies=800, times=4 * TIMES[::4] / 5)
    assert "Gaussian() before Lorentzian()" in repr(spectrum)
    assert spectrum.notice.endswith("Refine the grid, or average with sample_time.")
    assert "far: dm = -1e-06" in spectrum.plot(Figure().subplots()).get_title()
    assert observe(frequencies=800, times=TIMES / 50).notice is None


def test_quantities_dask_and_threads_change_nothing():
    near = replace(NEAR, d_lens=300 * u.pc, angle=np.degrees(0.2) * u.deg)
    lazy = observe(near, frequencies=da.from_array(FREQUENCIES, 1), d_source=1e3 * u.pc)
    np.testing.assert_allclose(lazy.compute().field, observe().field, atol=1e-10)
    np.testing.assert_array_equal(observe(threads=1).field, observe(threads=2).field)


@pytest.mark.parametrize(
    ("call", "refusal", "message"),
    [
        (lambda: observe(FAR, NEAR), ValueError, "lies behind the far one"),
        (lambda: observe(d_source=0.6), ValueError, "in front of the source"),
        (lambda: observe(far=lf.Gaussian()), TypeError, "far must be a plasma.Layer"),
        (lambda: observe(method="polar"), ValueError, "method must be 'auto', or 'surface'"),
        (lambda: observe(replace(NEAR, lens=ROUGH, dm=1)), ValueError, "too large"),
        (lambda: replace(NEAR, lens=lf.SIS()), ValueError, "A layer is a lens on a line"),
        (lambda: replace(NEAR, size=0), ValueError, "size must be positive"),
        (lambda: replace(NEAR, angle=1 * u.s), TypeError, "angle must have a unit"),
    ],
)
def test_bad_input_is_refused_by_name(call, refusal, message):
    with pytest.raises(refusal, match=message):
        call()


def test_a_track_of_many_fringes_keeps_the_default_tolerance():
    near, far = (replace(one, dm=one.dm * 150, size=one.size * 12) for one in (NEAR, FAR))
    times = np.linspace(-3e6, 3e6, 400)
    track = observe(near, far, frequencies=800, times=times).field[:, ::57]
    lifted = observe(near, far, frequencies=800, times=times[::57], method="surface").field
    np.testing.assert_allclose(track, lifted, atol=2e-10)
