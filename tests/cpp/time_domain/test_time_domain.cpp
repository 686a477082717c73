// I(t) against closed forms, and against the area within a curve of constant delay.
#include <array>
#include <cmath>
#include <vector>

#include "harness.hpp"
#include "lens/terms/terms.hpp"
#include "time_domain/rings.hpp"
#include "time_domain/time_domain.hpp"

namespace lefschetz::detail::time_domain {
namespace {

constexpr Allowance kTightAllowance{1e-9, 1e-12};

Plane lens_of_one_profile(const SharedProfile& profile, double weight, Position centre,
                          double width) {
  return Plane({{round_term(profile, false), {weight, centre, {1 / width, 0, 0, 1 / width}}}});
}

TEST(a_quadratic_delay_has_the_response_of_its_one_image) {
  const Plane lens(Terms{{quadratic_term({-0.3, 0.2, 0.1})}});
  const std::array times{1e-3, 0.5, 40.0};
  for (const Estimate& found : plane_response(lens, {0, 0}, {0, 0}, times, kTightAllowance, {})) {
    CHECK_NEAR(found.value, 2 * kPi / std::sqrt(0.7 * 1.1 - 0.04), 1e-8);
    CHECK(found.error < 1e-7);
  }
}

// phi = r^2 / 2 - r has the value t on the circles r = 1 +- sqrt(1 + 2 t), while the inner exists.
TEST(the_einstein_ring_of_an_isothermal_sphere_has_its_closed_form) {
  const Plane lens = lens_of_one_profile(rational_profile({0, -1}, {1}), 1, {0, 0}, 1);
  const std::array times{-0.4, -0.1, 0.3, 5.0};
  const std::array radii{1.0};
  const auto by_bands = round_response(lens, 1e-9, radii, times, kTightAllowance, {});
  const auto by_cells = plane_response(lens, {0, 0}, {1, 0}, times, kTightAllowance, {});
  for (std::size_t k = 0; k < times.size(); ++k) {
    const double root = std::sqrt(1 + 2 * times[k]);
    const double expected = 2 * kPi * (1 + root + std::max(1 - root, 0.0)) / root;
    CHECK_NEAR(by_bands[k].value, expected, 1e-6);
    CHECK_NEAR(by_cells[k].value, expected, 1e-7);
  }
}

// To first order, psi changes I by -d/dt of its integral along the curve. For a Gaussian of the
// width s that the curve passes at s, with |grad phi| = 1, that is weight sqrt(2 pi / e).
TEST(a_narrow_clump_changes_the_response_as_perturbation_theory_says) {
  constexpr double kWidth = 1e-4;
  constexpr double kWeight = 1e-7;
  const std::array times{0.5 + kWidth};
  const double expected = 2 * kPi + kWeight * std::sqrt(2 * kPi / std::numbers::e);
  const Plane aside = lens_of_one_profile(named_profile("gaussian"), kWeight, {0.6, 0.8}, kWidth);
  CHECK_NEAR(plane_response(aside, {0, 0}, {0, 0}, times, kTightAllowance, {})[0].value, expected,
             5e-9);
  const Plane centred = lens_of_one_profile(named_profile("gaussian"), kWeight, {0, 0}, kWidth);
  const std::array radii{1.0};
  CHECK_NEAR(round_response(centred, 1, radii, times, kTightAllowance, {})[0].value, expected,
             5e-9);
}

TEST(a_ring_that_clips_the_corner_of_a_square_is_probed_there) {
  const Feature ring{{0, 0}, {1, 0.3, 0, 2}, 7.1, 1e-6};
  const Position centre{2.5, 2.5};
  int on_ring = 0;
  for (const Position p : probes_of(ring, centre, 0.5)) {
    CHECK(std::max(std::abs(p.x - centre.x), std::abs(p.y - centre.y)) <= 0.5 + 1e-12);
    on_ring += std::abs(length(times(ring.matrix, p)) - 7.1) < 1e-6 ? 1 : 0;
  }
  CHECK(on_ring == 3);
  CHECK(probes_of(ring, {30, 30}, 0.5).empty());
}

}  // namespace
}  // namespace lefschetz::detail::time_domain
