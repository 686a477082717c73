"""`Screen`: edges that must join, and what the header of a FITS image says."""

import pickle

import numpy as np
import pytest
from astropy.io import fits

import lefschetz as lf
from lefschetz._lenses.record import lens_from_json, lens_to_json

X = np.linspace(-8, 8, 256, endpoint=False)
CLUMP = np.exp(-X * X / 2)
ROUGH = np.random.default_rng(0).normal(size=(6, 9))


@pytest.mark.parametrize(
    ("samples", "edge"),
    [
        (X, r"x .*psi\[-1\] to psi\[0\]"),
        (np.tanh(X), "x"),
        (CLUMP + 0.01 * X, "x"),
        (CLUMP[:140], "x"),
        (np.outer(CLUMP, X), r"x .*psi\[:, -1\] to psi\[:, 0\]"),
        (np.outer(X, CLUMP), r"y .*psi\[-1, :\] to psi\[0, :\]"),
        (lf.plasma.turbulence((256, 256), seed=1).samples[:, :64], "x"),
    ],
)
def test_edges_that_jump_are_refused(samples, edge):
    with pytest.raises(ValueError, match=f"edges in {edge}"):
        lf.Screen(samples)


def test_edges_that_join_are_taken():
    random = np.random.default_rng(1)
    sound = [CLUMP, np.exp(-((X - 2) ** 2) / 2), np.sign(X + 0.01), X % 4, np.ones(9), np.eye(8)]
    sound += [np.sin(np.pi * X / 8 + phase) for phase in range(7)]
    sound += [random.normal(size=count) for count in range(1, 200)]
    sound += [
        lf.plasma.turbulence(shape, seed=k).samples for k in range(30) for shape in (64, (8, 32))
    ]
    for samples in sound:
        assert np.array_equal(lf.Screen(samples).samples, samples)


def test_a_stored_screen_opens_whatever_its_edges():
    lens = 2 * lf.Screen._restored(X, 0.5).shifted(1) + lf.Gaussian()
    assert pickle.loads(pickle.dumps(lens)) == lens_from_json(lens_to_json(lens)) == lens


@pytest.fixture
def image(tmp_path):
    def save(values=ROUGH, **cards):
        unit = fits.PrimaryHDU(values)
        unit.header.update(cards)
        unit.writeto(tmp_path / "image.fits", overwrite=True)
        return tmp_path / "image.fits"

    return save


def test_the_header_gives_the_spacing_and_the_scale(image):
    assert lf.Screen(image()) == lf.Screen(ROUGH)
    assert lf.Screen(image(CDELT1=0.25, CDELT2=0.25)) == lf.Screen(ROUGH, 0.25)
    assert lf.Screen(image(ROUGH[None], CD1_1=0.5, CD2_2=0.5, CD3_3=7)) == lf.Screen(ROUGH, 0.5)
    assert lf.Screen(image(ROUGH[0], CDELT1=3)) == lf.Screen(ROUGH[0], 3)
    sky = {"CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN", "CDELT1": -1e-4, "CDELT2": 1e-4}
    assert lf.Screen(image(**sky), 2) == lf.Screen(ROUGH, 2)
    assert lf.Screen(image(BUNIT="%")).samples == pytest.approx(ROUGH / 100)


@pytest.mark.parametrize(
    ("cards", "cause"),
    [
        ({"BUNIT": "pc cm-3"}, "BUNIT is 'pc cm-3'"),
        ({"BUNIT": "furlongs or so"}, "BUNIT"),
        ({"CDELT1": 1, "CDELT2": 2}, "not square"),
        ({"CDELT1": -1, "CDELT2": 1}, "spacing="),
        ({"CDELT1": 2, "CDELT2": 2, "CUNIT1": "AU", "CUNIT2": "AU"}, "CDELT is 2 AU.*spacing="),
    ],
)
def test_a_header_that_a_screen_cannot_follow_is_refused(image, cards, cause):
    with pytest.raises(ValueError, match=cause):
        lf.Screen(image(**cards))


def test_scaled_integers_keep_their_digits_and_their_blanks(image):
    stored = (1000 * ROUGH).astype(np.int16)
    screen = lf.Screen(image(stored, BSCALE=1e-6, BZERO=1000.0))
    assert np.array_equal(screen.samples, stored * 1e-6 + 1000)
    with pytest.raises(ValueError, match=r"psi\[0, 1\] is nan"):
        lf.Screen(image(stored, BLANK=int(stored[0, 1])))
