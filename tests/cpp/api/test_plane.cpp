// The public interface in the plane.
#include <cmath>
#include <complex>
#include <numbers>
#include <vector>

#include "harness.hpp"
#include "lefschetz/lefschetz.hpp"

namespace lefschetz {
namespace {

TEST(a_point_mass_behind_a_saddle_has_its_known_field) {
  const Lens lens = Lens::point_mass() + Lens::shear(5.0 / 9, 0, 5.0 / 9);
  const Field field = field_2d(lens, {.kappa = -1, .beta_x = 0.5, .nu = 10});
  CHECK(field.accurate);
  CHECK_NEAR(field.value, std::complex<double>(1.5076873063, -0.8504959735), 2e-10);
}

TEST(a_point_mass_on_the_axis_has_its_closed_form) {
  const double w = 3;
  const double magnification = std::numbers::pi * w / -std::expm1(-std::numbers::pi * w);
  for (const Method method : {Method::kAuto, Method::kSurface}) {
    const Field field =
        field_2d(Lens::point_mass().shifted(1, 2), {-1, 1, 2, w}, {.method = method});
    CHECK_NEAR(std::norm(field.value), magnification, 1e-8);
  }
}

TEST(stars_move_stretch_and_turn_as_their_sum_does) {
  const std::vector<Star> stars{{0.5, 0, 1}, {-1, 0.3, 0.5}};
  const Lens sum = Lens::point_mass().shifted(0.5) + 0.5 * Lens::point_mass().shifted(-1, 0.3);
  const auto placed = [](const Lens& lens) {
    return 0.7 * lens.scaled(2, 1.5).rotated(0.4).shifted(0.1, -0.2);
  };
  CHECK_NEAR(placed(Lens::point_masses(stars)).psi(1, 2), placed(sum).psi(1, 2), 1e-14);
  const PlanePoint point{-1, 0.2, 0.1, 2};
  CHECK_NEAR(field_2d(placed(Lens::point_masses(stars)), point).value,
             field_2d(placed(sum), point).value, 3e-10);
}

TEST(bad_input_in_the_plane_is_refused_by_name) {
  const Lens lens = Lens::sie(0.7);
  CHECK_REFUSED("slope", Lens::power_law(2));
  CHECK_REFUSED("core", Lens::cis(-1));
  CHECK_REFUSED("stars[0]", Lens::point_masses(std::vector<Star>{{std::nan(""), 0, 1}}));
  CHECK_REFUSED("points[1].beta_y",
                field_2d(lens, std::vector<PlanePoint>{{}, {1, 1, HUGE_VAL, 1}}));
  CHECK_REFUSED("flat", field_2d(Lens::shear(1), {-1, 0, 0, 1}));
  CHECK_REFUSED("limits", field_2d(lens, {-1, 0, 0, 1}, {.limits = {0, 1}}));
  CHECK_REFUSED("plane only", field_1d(Lens::gaussian(), {1, 1, 1}, {.method = Method::kSurface}));
  CHECK(field_2d(lens, std::vector<PlanePoint>{}).empty());
}

}  // namespace
}  // namespace lefschetz
