"""Plots of thimbles, and the figures of the paper."""

import io

import numpy as np
import pytest
from matplotlib.figure import Figure

import lefschetz as lf
from lefschetz._thimbles.figures import FIGURES


def drawn(ax):
    """The points of each labelled line."""
    return {line.get_label(): line.get_xydata() @ [1, 1j] for line in ax.lines}


def figure_2(**options):
    return lf.thimbles(lf.Lorentzian(), kappa=10, beta=5, **options)


@pytest.mark.parametrize("landscape", ["h", "H", None])
def test_a_plot_shows_the_contour_the_images_and_the_poles(landscape):
    ax, found = Figure().subplots(), figure_2()
    assert found.plot(ax, landscape=landscape, flow_lines=[-1, 3]) is ax
    lines = drawn(ax)
    assert lines["effective images"].tolist() == [i.z for i in found.images if i.effective]
    assert lines["poles"] == pytest.approx([-1j, 1j])
    assert np.isin(np.concatenate(found.contour), lines["contour"]).all()
    assert np.isin([-1, 3], lines["flow lines"]).all()
    assert len(ax.collections) == (landscape is not None)


def test_the_stages_of_the_domain_flow_are_drawn_on_request():
    found = figure_2(method="domain-flow")
    for stages in (0, 3):
        lines = drawn(found.plot(Figure().subplots(), landscape=None, stages=stages))
        assert ("stages of the flow" in lines) == bool(stages)


@pytest.mark.parametrize(("kappa", "beta"), [(0, 0), (-0.5, 0), (1e-9, 1), (1e5, 300)])
def test_the_default_view_holds_every_image(kappa, beta):
    found = lf.thimbles(lf.Lorentzian(), kappa=kappa, beta=beta)
    ax = found.plot(Figure().subplots(), flow_lines=5)
    assert all(ax.viewLim.contains(image.z.real, image.z.imag) for image in found.images)


@pytest.mark.parametrize(
    "option", [{"landscape": "x"}, {"extent": (1, 0, 0, 1)}, {"flow_lines": -1}]
)
def test_a_bad_option_of_the_plot_is_named(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        figure_2().plot(Figure().subplots(), **option)


@pytest.mark.parametrize(("name", "panels"), [("1", 1), ("2", 1), ("3", 1), ("A1", 6)])
def test_each_figure_of_the_paper_is_drawn(name, panels):
    figure = FIGURES[name]()
    figure.savefig(io.BytesIO(), dpi=30)
    assert sum(bool(ax.lines) for ax in figure.axes) == panels


def test_an_endless_thimble_is_drawn_to_the_frame_along_its_curve():
    found = figure_2()
    ax = found.plot(Figure().subplots(), landscape=None, extent=(-900, 900, -900, 900))
    z = drawn(ax)["contour"]
    assert np.nanmin(z.imag) < -900 < 900 < np.nanmax(z.imag)
    far = z[np.abs(z) > 100]
    assert far.imag == pytest.approx(far.real - 5, abs=1)  # the asymptote of free propagation


def test_keywords_style_the_landscape():
    ax = figure_2().plot(Figure().subplots(), cmap="gray", alpha=0.5)
    assert (ax.collections[0].get_cmap().name, ax.collections[0].get_alpha()) == ("gray", 0.5)
    ax = figure_2().plot(Figure().subplots(), levels=[-1, 0, 1])
    assert list(ax.collections[0].levels) == [-1, 0, 1]
