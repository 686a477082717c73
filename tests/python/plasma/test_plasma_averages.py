"""Averages over the channel, the sample and the source, against dense sums and exact results."""

import numpy as np
import pytest

import lefschetz as lf
from lefschetz.plasma import _averages
from lefschetz.plasma._averages.quadrature import average
from lefschetz.plasma._averages.rules import Windows
from lefschetz.plasma._averages.scene import Scene
from plasma_cases import AU_IN_KM, CROSSING, SCREEN, TIMES, VELOCITY, observe

BETA_PER_MICROARCSECOND = 1e-3 * SCREEN["d_lens"] / SCREEN["size"]
CLUMP = {"dm": 2e-3, "size": 0.25}
WIDE = CLUMP | {"velocity": 10 * VELOCITY}
CENTRES = np.array([3.0, -1.0, 0.0, 0.3, 0.3, 0.31, 40.0])


@pytest.mark.parametrize("width", [0, 1e-7, 0.02, 0.6])
@pytest.mark.parametrize("blur", [0, 1e-12, 1e-5, 0.01, 2])
@pytest.mark.parametrize("centres", [CENTRES, np.linspace(0, 0.01, 60)], ids=["sparse", "dense"])
def test_a_window_damps_a_wave_as_its_fourier_transform_says(width, blur, centres):
    rates = np.array([[0.0], [1.0], [37.0], [2 * np.pi / 0.02], [3000.0]])
    axes = [Windows(rates[:, 0], 0), Windows(centres, width, blur, is_gentle=blur < 1e-4)]
    damping = np.sinc(rates * width / (2 * np.pi)) * np.exp(-((rates * blur) ** 2) / 2)
    for _ in range(2):  # the second time starts from the rules of the first
        values, error = average(axes, lambda rate, u: 1 + np.cos(rate * u + 1), 3e-6, 1e9)
        np.testing.assert_allclose(values, 1 + damping * np.cos(rates * centres + 1), atol=1e-6)
        assert error == 0


def test_a_grid_too_large_for_one_call_gives_the_same_means(monkeypatch):
    monkeypatch.setattr(_averages.quadrature, "VALUES_AT_A_TIME", 300)
    f, t = np.array([[0.0], [2.0]]), np.arange(24.0)
    axes = [Windows(f[:, 0], 1), Windows([0.0], 0, 1), Windows(t, 0.5)]
    values, _ = average(axes, lambda f, y, t: np.cos(9 * f + y + 20 * t), 1e-3, 1e9)
    damping = np.sinc(9 / (2 * np.pi)) * np.exp(-0.5) * np.sinc(10 / (2 * np.pi))
    np.testing.assert_allclose(values[:, 0], damping * np.cos(9 * f + 20 * t), atol=1e-5)


@pytest.mark.parametrize(("height", "fastest"), [(1e-4, 300), (1e-5, 300), (3e-6, 3000)])
def test_weak_fringes_of_many_periods_do_not_pass_for_resolved(height, fastest):
    rates, phases = np.random.default_rng(0).uniform(0, fastest, (2, 5000))

    def fringes(u):
        window = np.rint(u).astype(int)
        return height * np.cos(rates[window] * (u - window) + phases[window])

    values, _ = average([Windows(np.arange(5000.0), 1 - 1e-9)], fringes, 1e-6, 1e9)
    expected = height * np.sinc(rates / (2 * np.pi)) * np.cos(phases)
    np.testing.assert_allclose(values, expected, rtol=0, atol=1e-6)


def box(width, count):
    """Simpson's rule."""
    weights = np.array([1, *[4, 2] * (count // 2 - 1), 4, 1] if width else [1])
    return np.linspace(-0.5, 0.5, weights.size) * width, weights / weights.sum()


def bell(sigma, count):
    steps = np.linspace(-6, 6, count if sigma else 1)
    return steps * sigma, np.exp(-steps * steps / 2) / np.exp(-steps * steps / 2).sum()


@pytest.mark.parametrize(
    ("width", "duration", "source"),
    [(40, 0, 0), (0, 4000, 0), (0, 0, 5), (10, 1000, 0), (10, 0, 1), (0, 1000, 1), (2, 100, 0.3)],
)
def test_each_average_matches_a_dense_sum_over_the_pixel(width, duration, source):
    times = np.array([3.1, 4.5, 6.2, 9]) * CROSSING  # a fold, three images, a fold, one image
    count = {1: 1001, 2: 301, 3: 41}[np.count_nonzero([width, duration, source])]
    (df, band), (dt, sample) = box(width, count), box(duration, count)
    shifts, brightness = bell(source * BETA_PER_MICROARCSECOND, count)
    kappa, nu = lf.plasma.parameters(**SCREEN, frequency=800 + df[:, None, None, None])
    beta = (times[:, None, None] + dt[:, None]) / CROSSING + shifts
    dense = abs(lf.field_1d(lf.Lorentzian(), kappa=kappa, beta=beta, nu=nu)) ** 2
    expected = np.einsum("fits,f,t,s", dense, band, sample, brightness)
    averages = {"channel_width": width, "sample_time": duration, "source_size": source}
    spectrum = observe(frequencies=800, times=times, **averages)
    np.testing.assert_allclose(spectrum.intensity, [expected], rtol=1e-6, atol=1e-6)
    np.testing.assert_array_equal(spectrum.field, observe(frequencies=800, times=times).field)


def test_in_the_plane_the_source_is_averaged_across_the_track_too():
    shifts, brightness = bell(BETA_PER_MICROARCSECOND, 41)
    kappa, nu = lf.plasma.parameters(**SCREEN, frequency=[[[800]], [[900]]])
    field = lf.field_2d(
        lf.Lorentzian(), kappa=kappa, beta_x=3 + shifts, beta_y=2 + shifts[:, None], nu=nu
    )
    spectrum = observe(
        frequencies=[800, 900], times=3 * CROSSING, impact=2 * SCREEN["size"], source_size=1
    )
    expected = abs(field) ** 2 @ brightness @ brightness
    np.testing.assert_allclose(spectrum.intensity[:, 0], expected, rtol=1e-6, atol=1e-6)


def test_samples_with_thousands_of_fringes_conserve_the_flux():
    clump = {"dm": 5e-4, "size": 0.25, "frequencies": [700, 800]}
    spectrum = observe(lf.Gaussian(), **clump, times=10 * TIMES, sample_time=10 * CROSSING)
    assert np.ptp(spectrum.intensity) > 1
    np.testing.assert_allclose(spectrum.intensity.mean(axis=1), 1, atol=1e-6)


def outer_caustic(frequency):
    """Of a Gaussian at nu = 3,000, beyond which the intensity shows no sign of it."""
    kappa, _ = lf.plasma.parameters(**SCREEN | CLUMP, frequency=frequency)
    return lf.caustics(lf.Gaussian(), kappa=kappa)[-1]


def test_a_caustic_at_the_very_edge_of_a_sample_is_not_missed():
    beta = outer_caustic(800) + 0.48
    offsets, weights = box(1, 400_001)
    kappa, nu = lf.plasma.parameters(**SCREEN | CLUMP, frequency=800)
    dense = abs(lf.field_1d(lf.Gaussian(), kappa=kappa, beta=beta + offsets, nu=nu)) ** 2
    pixel = {"frequencies": 800, "times": beta * CROSSING, "sample_time": CROSSING}
    assert observe(lf.Gaussian(), **WIDE, **pixel).intensity == pytest.approx(
        dense @ weights, abs=1e-6
    )


def test_a_caustic_at_the_very_edge_of_a_channel_is_not_missed():
    lens, time = lf.Gaussian(), outer_caustic(780.3) * CROSSING
    whole = observe(lens, **WIDE, frequencies=800, times=time, channel_width=40)
    parts = observe(
        lens, **WIDE, frequencies=np.arange(780.25, 820, 0.5), times=time, channel_width=0.5
    )
    assert whole.intensity == pytest.approx(parts.intensity.mean(), abs=2e-6)
    assert whole.intensity > 1.001


def test_a_lens_that_is_far_smaller_than_the_source_is_not_missed():
    lens, sigma = lf.Gaussian().shifted(-15), 50
    shifts, brightness = bell(sigma, 60_001)
    kappa, nu = lf.plasma.parameters(**SCREEN | {"dm": 2e-6}, frequency=800)
    expected = abs(lf.field_1d(lens, kappa=kappa, beta=shifts, nu=nu)) ** 2 @ brightness
    source = sigma / BETA_PER_MICROARCSECOND
    spectrum = observe(lens, dm=2e-6, frequencies=800, times=0, source_size=source)
    assert spectrum.intensity == pytest.approx(expected, abs=1e-6)
    assert abs(expected - 1) > 1e-5


def test_channels_in_any_order_and_a_reversed_velocity_give_the_same_pixels():
    lens, averages = lf.Lorentzian().shifted(1), {"channel_width": 5, "sample_time": 500}
    frequencies = np.linspace(700, 900, 6)
    forward = observe(lens, frequencies=frequencies, **averages)
    velocity = -forward.settings["velocity"]
    backward = observe(lens, frequencies=frequencies[::-1], velocity=velocity, **averages)
    np.testing.assert_allclose(backward.intensity[::-1, ::-1], forward.intensity, atol=2e-6)


@pytest.mark.parametrize("width", [0, 20])
def test_fringes_too_many_to_resolve_give_a_warning_with_the_error(monkeypatch, width):
    averages = {"frequencies": 800, "sample_time": CROSSING, "channel_width": width}
    exact = observe(**averages).intensity
    monkeypatch.setattr(_averages, "_MOST_POINTS", 0)
    monkeypatch.setattr(_averages, "_MOST_POINTS_A_PIXEL", 200 if width else 30)
    with pytest.warns(lf.AccuracyWarning, match="too many to resolve") as caught:
        rough = observe(**averages).intensity
    stated = float(str(caught[0].message).partition("may reach ")[2].partition(",")[0])
    assert 1e-6 < np.max(abs(rough - exact) / np.maximum(1, exact)) < stated


def test_a_rough_fit_warns_once_for_all_its_averages():
    x = np.linspace(-8, 8, 400)
    lens = lf.from_samples(x, np.round(np.exp(-x * x / 2), 4))
    with pytest.warns(lf.AccuracyWarning) as caught:
        observe(lens, frequencies=800, sample_time=1000)
    assert ["field itself" in str(warning.message) for warning in caught] == [False, True]


def event(scale=1, **changes):
    """At 2,250 MHz, kappa = 8.5 and nu = 137,000 scale^2. The caustics are at 3.7 and 6.2."""
    clump = {"dm": 0.1 * scale**2, "size": scale, "velocity": scale * AU_IN_KM / CROSSING}
    axes = {"frequencies": 2250, "times": np.array([0, 3.7, 5, 6.15, 9]) * CROSSING}
    return observe(lf.Gaussian(), **clump | axes | changes)


def count_field_values(monkeypatch):
    counts, field = [], Scene.field

    def counted(*arguments):
        counts.append((values := field(*arguments)).size)
        return values

    monkeypatch.setattr(Scene, "field", counted)
    return counts


def test_a_blurred_event_has_the_intensity_of_rays_at_a_cost_that_nu_does_not_change(monkeypatch):
    counts, costs, x = count_field_values(monkeypatch), [], np.linspace(-12, 12, 20_001)
    for scale in (10, 300):
        spectrum = event(scale, source_size=300 * scale)
        kappa, _ = lf.plasma.parameters(**SCREEN | {"dm": 0.1, "size": 1}, frequency=2250)
        miss = x + kappa * x * np.exp(-x * x / 2) - spectrum.times[:, None] / CROSSING
        rays = np.trapezoid(np.exp(-((miss / 0.15) ** 2) / 2), x) / (0.15 * np.sqrt(2 * np.pi))
        np.testing.assert_allclose(spectrum.intensity, [rays], rtol=1e-6, atol=1e-6)
        costs.append(sum(counts) - sum(costs))
    assert costs[1] == pytest.approx(costs[0], rel=0.01)


@pytest.mark.parametrize(
    ("scale", "averages"),
    [
        (0.3, {"source_size": 18}),  # the rays alone are off by 1e-3 at the caustics
        (0.3, {"sample_time": CROSSING / 2}),
        (0.3, {"sample_time": CROSSING / 2, "impact": 0.1}),
        (0.2, {"channel_width": 35}),
        (0.2, {"channel_width": 35, "dm": -4e-3, "times": [0, 1e-3 * CROSSING, 4.2 * CROSSING]}),
        (0.15, {"channel_width": 12, "sample_time": CROSSING / 8}),
    ],
)
def test_many_fringes_average_as_if_each_were_resolved(monkeypatch, scale, averages):
    if "source_size" not in averages:
        monkeypatch.setattr(_averages, "has_many_fringes", lambda *_: True)
    quick = {tol: event(scale, **averages, tol=tol).intensity for tol in (1e-4, 1e-6)}
    for name in ("has_many_fringes", "first_factor"):
        monkeypatch.setattr(_averages, name, lambda *_: False)
    resolved = event(scale, **averages).intensity
    for tol, intensity in quick.items():
        np.testing.assert_allclose(intensity, resolved, rtol=tol / 2, atol=tol / 2)
        assert not np.array_equal(intensity, resolved)


@pytest.mark.parametrize("angle", [0, 1])
def test_a_blurred_source_behind_two_strong_layers_has_the_intensity_of_rays(angle):
    clump = {"dm": 0.006, "size": 1, "velocity": 50}  # nu is some 2e5, and kappa 0.4
    near = lf.plasma.Layer(lf.Gaussian(), **clump, d_lens=0.3)
    far = lf.plasma.Layer(lf.Gaussian(), **clump, d_lens=0.6, offset=0.4, angle=angle)
    axes = {"frequencies": 2250, "times": [0, 3e6], "source_size": 600, "tol": 1e-3}
    spectrum = lf.plasma.two_screens(near, far, d_source=1, **axes)
    # Rays leave the observer at all angles, in AU a kpc, and each sees the source's brightness.
    sky = np.linspace(-8, 8, 201)
    rays = (sky + 1j * sky[:, None])[..., None]
    place, slope, reached = 0, rays, 0
    for layer in (near, far):
        place, reached, along = place + slope * (layer.d_lens - reached), layer.d_lens, layer.angle
        x = (place * np.exp(-1j * along)).real + layer.offset + 50 * spectrum.times / AU_IN_KM
        kappa, _ = lf.plasma.parameters(dm=0.006, size=1, d_lens=1, d_source=2, frequency=2250)
        slope = slope + 2 * kappa * x * np.exp(-x * x / 2 + 1j * along)
    miss = abs(place + slope * (1 - reached)) / 0.6
    expected = np.exp(-miss * miss / 2).sum(axis=(0, 1)) * 0.08**2 / (2 * np.pi * 0.6**2)
    np.testing.assert_allclose(spectrum.intensity, [expected], atol=1e-3)
    assert abs(expected - 1).max() > 0.1


@pytest.mark.parametrize(
    "averages",
    [{"sample_time": 300}, {"channel_width": 35}, {"sample_time": 300, "channel_width": 35}],
)
def test_a_million_fringes_in_a_pixel_take_a_few_values_of_the_field(monkeypatch, averages):
    counts = count_field_values(monkeypatch)
    spectrum = event(30, times=5 * CROSSING, **averages, tol=1e-4)
    assert sum(counts) < 200
    fluxes = abs(spectrum.images(2250, 5 * CROSSING).magnification)
    assert spectrum.intensity == pytest.approx(fluxes.sum(), abs=2e-3)


def test_rays_past_their_budget_take_a_looser_tolerance_and_say_so(monkeypatch):
    averages = {"channel_width": 35, "sample_time": 1000}
    exact = event(**averages, tol=1e-5).intensity
    monkeypatch.setattr(_averages, "_MOST_POINTS", 0)
    with pytest.warns(lf.AccuracyWarning, match="too many to resolve") as caught:
        rough = event(**averages).intensity
    stated = float(str(caught[0].message).partition("may reach ")[2].partition(",")[0])
    assert np.max(abs(rough - exact) / np.maximum(1, exact)) < stated


def test_three_coarse_rules_that_agree_by_chance_do_not_pass_for_resolved():
    lens = lf.SimG(2) + 0.01 * lf.Lorentzian().scaled(0.17).shifted(-1.34)
    size, beta, source_size = 0.18184735010871808, 3.3404655487158754, 36.53123521397601
    place = {"dm": 0.0008768502175311692, "size": size, "d_lens": 0.5, "d_source": 1}
    kappa, nu = lf.plasma.parameters(**place, frequency=1000)
    offsets = np.linspace(-6, 6, 20_001)
    field = lf.field_1d(lens, kappa=kappa, beta=beta + offsets * 5e-4 * source_size / size, nu=nu)
    at = {"velocity": size * AU_IN_KM, "frequencies": 1000, "times": beta}
    found = lf.plasma.dynamic_spectrum(lens, **place, **at, source_size=source_size, tol=1e-4)
    dense = np.average(abs(field) ** 2, weights=np.exp(-(offsets**2) / 2))
    assert found.intensity.item() == pytest.approx(dense, abs=1e-4)
