// Samples of a lens and sums of its wave, against the formulas that they stand for.
#include <cmath>
#include <vector>

#include "harness.hpp"
#include "lens/terms/terms.hpp"
#include "plane/fourier/integrand.hpp"
#include "plane/fourier/strip.hpp"
#include "plane/fourier/waves.hpp"

namespace lefschetz::detail {
namespace {

std::vector<double> evenly_spaced(double first, double step, int size) {
  std::vector<double> values(size);
  for (int k = 0; k < size; ++k) values[k] = first + step * k;
  return values;
}

// The grid fills several batches, and its rows end within them.
TEST(a_grid_of_samples_is_the_sum_of_a_profile_stars_and_a_quadratic) {
  std::vector<Star> stars(100);
  for (int k = 0; k < count(stars); ++k) stars[k] = {3 * std::sin(k), 2 * std::cos(1.7 * k), 0.01};
  const Plane lens({{round_term(named_profile("gaussian"), false), {2, {0.5, -1}, {1, 0.5, 0, 2}}},
                    {stars_term(stars)},
                    {quadratic_term({0.2, 0.1, -0.4}), {1, {1, 0}}}});
  const std::vector<double> xs = evenly_spaced(-4, 0.041, 203);
  const std::vector<double> ys = evenly_spaced(-2, 0.6, 7);
  std::vector<double> psi(xs.size() * ys.size());
  sample_plane(lens, xs, ys, psi.data());
  const double* found = psi.data();
  for (const double y : ys) {
    for (const double x : xs) {
      double expected = 2 * std::exp(-0.5 * abs2({x - 0.5 + 0.5 * (y + 1), 2 * (y + 1)}));
      expected += 0.1 * (x - 1) * (x - 1) + 0.1 * (x - 1) * y - 0.2 * y * y;
      for (const Star& s : stars) expected -= s.mass * std::log(std::hypot(x - s.x, y - s.y));
      CHECK_NEAR(*found++, expected, 1e-12);
    }
  }
}

// The mean of exp(i a cos x - i n x) over a period is i^n J_n(a).
TEST(the_folded_wave_of_a_grating_holds_its_bessel_functions) {
  constexpr int kColumns = 1050;
  constexpr int kOrder = 2;
  constexpr double kBesselOfThree = 0.48609126058589108;  // J_2(3)
  const std::vector<Complex> row_weights{0.5, {0, 1}, 2.0};
  const std::vector<std::ptrdiff_t> targets{1, 1, 0};
  std::vector<Complex> column_weights;
  std::vector<double> psi;
  for (const double x : evenly_spaced(0, 2 * kPi / kColumns, 3 * kColumns))
    psi.push_back(std::cos(x));
  for (const double x : evenly_spaced(0, 2 * kPi / kColumns, kColumns)) {
    column_weights.push_back(std::polar(1.0 / kColumns, -kOrder * x));
  }
  std::vector<Complex> wave(psi.size());
  sample_wave(psi, 3, wave.data());
  for (const std::size_t period : {1, 37, 2000}) {
    std::vector<Complex> of_wave(2 * period);
    fold_samples(wave.data(),
                 {row_weights, column_weights, targets.data(), period, of_wave.data()});
    std::array<Complex, 2> totals{};
    for (std::size_t k = 0; k < 2 * period; ++k) totals[k / period] += of_wave[k];
    CHECK_NEAR(totals[0], -2 * kBesselOfThree, 1e-14);
    CHECK_NEAR(totals[1], Complex(-0.5, -1) * kBesselOfThree, 1e-14);
  }
}

TEST(folding_adds_the_columns_that_lie_a_period_apart) {
  const std::vector<Complex> samples{1, 2, 3, 4, 5, 6, 7};
  const std::vector<Complex> ones(samples.size(), 1.0);
  const std::ptrdiff_t target = 0;
  std::vector<Complex> sums(3);
  fold_samples(samples.data(), {std::span(ones).first(1), ones, &target, 3, sums.data()});
  CHECK(sums == std::vector<Complex>{1 + 4 + 7, 2 + 5, 3 + 6});
}

// Neither the rows nor the wavenumbers fill their last panel.
TEST(direct_sums_are_those_of_the_plain_formula) {
  constexpr int kPairs = 7, kRows = 11;
  const std::vector<double> k = evenly_spaced(-3, 0.37, 19);
  std::vector<Complex> samples;
  for (const double t : evenly_spaced(0, 0.7, 2 * kPairs * kRows))
    samples.emplace_back(std::sin(t * t), std::cos(t));
  const std::span<const Complex> weights(&samples[5], 2 * kPairs), factors(&samples[9], k.size());
  std::vector<Complex> sums(k.size() * kRows);
  DirectSums(kPairs, 0.3, k).transposed(samples, weights, factors, sums.data());
  for (int m = 0; m < count(sums); ++m) {
    Complex expected = 0;
    for (int n = 0; n < 2 * kPairs; ++n) {
      expected += samples[m % kRows * 2 * kPairs + n] * weights[n] *
                  std::polar(1.0, -k[m / kRows] * 0.3 * (n + 0.5 - kPairs));
    }
    CHECK_NEAR(sums[m], expected * factors[m / kRows], 1e-13);
  }
}

// Behind a shear alone, E = exp(i nu beta . (1 - 1 / H) beta / 2) / sqrt(det H).
TEST(a_planned_rule_gives_the_field_of_a_saddle_to_the_depth_of_its_window) {
  const fourier::Layout lens(Plane({{quadratic_term({0.5, 0, -3})}}));
  const std::vector<double> x{-1, 0, 1}, y{0};
  constexpr double kNu = 7;
  for (const double depth : {8.0, 16.0, 26.0}) {
    const auto window = lens.windows(-1, kNu, {{{-1, 1}, {0, 0}}}, {depth}, {std::nullopt})[0];
    const fourier::Box box{window[0].outer(), window[1].outer()};
    const fourier::Integrand f{&lens, kNu, kNu, {0, 0}, window, box, {}, false, 0};
    const double leak = std::exp(-depth);
    std::vector<Complex> field(x.size());
    f.sums({f.band(0, 50, leak, false) + kNu, f.band(1, 50, leak, false)}, 0, x, y, field.data());
    for (int k = 0; k < count(x); ++k) {
      const Complex expected = std::polar(1 / std::sqrt(3.0), kNu * x[k] * x[k] / 6 - kPi / 2);
      CHECK_NEAR(field[k], expected, 4 * leak);
    }
  }
}

TEST(the_wave_on_a_line_holds_nothing_beyond_its_bound_and_something_not_far_below) {
  const Shape shape(named_profile("gaussian"));
  const std::vector<double> x = evenly_spaced(-10, 0.005, 4000);
  const auto spectrum = [&](double q) {
    Complex sum = 0;
    for (const double t : x)
      sum += (std::polar(1.0, 100 * std::exp(-t * t / 2)) - 1.0) * std::polar(0.005, -q * t);
    return std::abs(sum);
  };
  const double band = fourier::Strip(shape).band(100, 20);
  CHECK(spectrum(band) < std::exp(-20));
  CHECK(spectrum(0.85 * band) > std::exp(-20));
}

}  // namespace
}  // namespace lefschetz::detail
