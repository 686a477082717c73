// Images, caustics and the eikonal sum against closed forms, and against the count of images that
// topology demands.
#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "cases.hpp"
#include "harness.hpp"
#include "lens/terms/terms.hpp"
#include "ray_optics/eikonal.hpp"
#include "ray_optics/mountain_pass.hpp"

namespace lefschetz::detail {
namespace {

/// At kappa = -1, phi = |x - beta|^2 / 2 - log r + gamma (x^2 - y^2) / 2.
Plane mass_in_shear(double gamma) {
  return Plane(Terms{{stars_term({{0, 0, 1}})}, {quadratic_term({gamma, 0, -gamma})}});
}

std::vector<PlaneImage> images_by_phase(const Plane& lens, Complex source) {
  const std::array sources{PlaneSource{-1, source}};
  std::vector<PlaneImage> images = plane_images(lens, sources, {});
  std::ranges::sort(images, {}, &PlaneImage::phase);
  return images;
}

TEST(a_point_mass_has_its_two_images_however_near_or_far_the_source) {
  const Plane lens = mass_in_shear(0);
  for (const double y : {1e-6, 0.3, 40.0}) {
    const std::vector<PlaneImage> images = images_by_phase(lens, y);
    CHECK(images.size() == 2);
    const double outer = 0.5 * (y + std::sqrt(y * y + 4));
    const std::array places{outer, -1 / outer};
    for (int k = 0; k < 2; ++k) {
      CHECK(images[k].morse == k);
      CHECK_NEAR(Complex(images[k].x, images[k].y), places.at(k), 1e-9);
      CHECK_NEAR(images[k].determinant / (1 - std::pow(places.at(k), -4)), 1, 1e-8);
    }
  }
}

// Each point mass adds a saddle: minima - saddles = 1 - stars.
TEST(the_images_behind_a_crowd_of_stars_add_up_to_the_index_of_the_plane) {
  constexpr int kStars = 60;
  constexpr double kGoldenAngle = 2.399963;
  std::vector<Star> stars;
  for (int k = 1; k <= kStars; ++k) {
    const Complex z = std::polar(std::sqrt(2.0 * k), kGoldenAngle * k);
    stars.push_back({z.real(), z.imag(), k % 3 == 0 ? 0.01 : 1});
  }
  const Plane lens(Terms{{stars_term(stars)}});
  for (const Complex source : {Complex(0.1, 0.2), Complex(-3, 1), Complex(25, -4)}) {
    int index = 0;
    for (const PlaneImage& image : images_by_phase(lens, source)) {
      Complex beta(image.x, image.y);
      for (const auto& [x, y, mass] : stars) beta -= mass / Complex(image.x - x, y - image.y);
      CHECK_NEAR(beta, source, 1e-8);
      index += image.morse == 1 ? -1 : 1;
    }
    CHECK(index == 1 - kStars);
  }
}

// The cusps lie at 2 gamma / sqrt(1 - gamma) on one axis, and 2 gamma / sqrt(1 + gamma) on the
// other.
TEST(a_point_mass_in_a_shear_has_one_astroid_with_four_images_inside) {
  constexpr double kGamma = 0.2;
  const Plane lens = mass_in_shear(kGamma);
  const auto curves = plane_caustics(lens, -1, {});
  CHECK(curves.size() == 1 && curves[0].front() == curves[0].back());
  double width = 0;
  double height = 0;
  for (const Complex z : curves[0]) {
    width = std::max(width, std::abs(z.real()));
    height = std::max(height, std::abs(z.imag()));
  }
  const double cusp = 2 * kGamma / std::sqrt(1 - kGamma);
  CHECK_NEAR(height, 2 * kGamma / std::sqrt(1 + kGamma), 1e-3);
  CHECK_NEAR(width, cusp, 1e-3);
  CHECK(images_by_phase(lens, 0.999 * cusp).size() == 4);
  CHECK(images_by_phase(lens, 1.001 * cusp).size() == 2);
}

// A path from one valley to the other passes the mass on either side, over one of two saddles.
TEST(the_mountain_pass_is_the_lower_of_two_saddles) {
  const Plane lens = mass_in_shear(1.5);
  for (const double y : {0.3, -0.3}) {
    std::vector<PlaneImage> images = images_by_phase(lens, y);
    CHECK(images.size() == 2);
    std::ranges::sort(images, {}, &PlaneImage::x);
    PlaneMap map(lens, -1);
    CHECK(mountain_pass(map, y, images, {0, 1}) == (y > 0 ? 1 : 0));
  }
}

// At beta = 0 the lens equation is x (1 + 2 kappa / (1 + x^2)^2) = 0.
TEST(a_lorentzian_has_the_images_folds_and_eikonal_sum_of_its_closed_form) {
  constexpr double kKappa = -8;
  constexpr double kNu = 7;
  const LineMap map(lorentzian_shape(), false);
  const std::array sources{LineSource{kKappa, 0}};
  const std::vector<LineImage> images = map.images(sources);
  CHECK(images.size() == 3);
  for (int k = 0; k < 3; ++k) CHECK_NEAR(images[k].x, (k - 1) * std::sqrt(3.0), 1e-12);

  const std::vector<Fold> folds = map.folds(kKappa);
  CHECK(folds.size() == 2 && map.folds(-0.49).empty());
  for (const auto& [x, beta] : folds) {
    CHECK_NEAR(kKappa * (6 * x * x - 2) / std::pow(1 + x * x, 3), 1, 1e-10);
    CHECK_NEAR(beta, x + 2 * kKappa * x / std::pow(1 + x * x, 2), 1e-10);
  }

  // The outer images have phi = 3.5 and phi'' = 3; the middle one has 8 and -15.
  const double zero = 0;
  Complex sum;
  sum_real_images(map, {{&kKappa, 0}, {&zero, 0}, {&kNu, 0}, 1}, &sum, {});
  const Complex expected = std::polar(2 / std::sqrt(3.0), 3.5 * kNu) +
                           std::polar(1 / std::sqrt(15.0), 8 * kNu - kPi / 2);
  CHECK_NEAR(sum, expected, 1e-12);
}

}  // namespace
}  // namespace lefschetz::detail
