// Step 1: Durand-Kerner, and the images that it finds.
#include <algorithm>
#include <cmath>
#include <vector>

#include "cases.hpp"
#include "harness.hpp"
#include "line/steepest_descent/images.hpp"
#include "numerics/polynomial.hpp"
#include "numerics/work.hpp"

namespace lefschetz::detail {
namespace {

TEST(durand_kerner_finds_the_roots_of_unity) {
  Polynomial p(13, 0.0);
  p.front() = -1;
  p.back() = 1;
  const std::vector<Root> roots = distinct_roots(p);
  CHECK(roots.size() == 12);
  for (int k = 0; k < 12; ++k) {
    const auto is_it = [&](const Root& r) {
      return std::abs(r.z - std::polar(1.0, k * kPi / 6)) < 1e-14;
    };
    CHECK(std::ranges::count_if(roots, is_it) == 1);
  }
  CHECK(std::ranges::count(roots, true, &Root::is_real) == 2);
}

TEST(durand_kerner_finds_roots_of_very_different_sizes) {
  std::vector<Root> roots = distinct_roots({-1, 1e6 + 1 + 1e-6, -(1e6 + 1 + 1e-6), 1});
  std::ranges::sort(roots, {}, [](const Root& r) { return r.z.real(); });
  CHECK(roots.size() == 3);
  for (int k = 0; k < 3; ++k) CHECK_NEAR(roots[k].z / std::pow(1e6, k - 1), 1.0, 1e-13);
}

TEST(a_repeated_root_is_one_root) {
  const std::vector<Root> roots = distinct_roots({1, 0, 3, 0, 3, 0, 1});  // (1 + x^2)^3
  CHECK(roots.size() == 2);
  for (const Root& found : roots) {
    CHECK(found.multiplicity == 3);
    CHECK_NEAR(found.z * found.z, -1.0, 1e-12);
  }
}

TEST(durand_kerner_converges_in_few_sweeps) {
  const auto before = work().root_sweeps;
  const PooledVector<Complex> z = stationary_points(figure_two(), kFineResolution);
  CHECK(work().root_sweeps - before <= 15);
  // phi' (1 + z^2)^2 = z^5 - 5 z^4 + ... - 5, so the sum and the product of its roots are 5.
  Complex sum = 0;
  Complex product = 1;
  for (const Complex one : z) {
    sum += one;
    product *= one;
  }
  CHECK(z.size() == 5);
  CHECK_NEAR(sum, 5.0, 1e-11);
  CHECK_NEAR(product, 5.0, 1e-11);
}

TEST(figure_two_has_three_real_images_and_a_conjugate_pair) {
  const PooledVector<Image> images = find_images(figure_two(), kFineResolution);
  CHECK(images.size() == 5 && is_sound(images));
  CHECK(std::ranges::count(images, true, &Image::is_real) == 3);
  for (const Image& image : images) {
    CHECK_NEAR(image.phase, lorentzian_phi(image.z, 10, 5), 1e-11);
    if (image.is_real) continue;
    CHECK_NEAR(image.z.imag() < 0 ? image.z : std::conj(image.z), kEffectiveImage, 1e-7);
  }
}

TEST(three_images_join_on_a_cusp) {
  // phi = 1 / 2 + x^4 / 2 + ... at kappa = -1 / 2.
  const PooledVector<Image> images =
      find_images(lens_phase(lorentzian_shape(), -0.5, 0), kFineResolution);
  const auto cusp = std::ranges::find(images, 3, &Image::multiplicity);
  CHECK(images.size() == 3 && cusp != images.end() && cusp->is_real);
  CHECK_NEAR(cusp->z, 0.0, 1e-4);
  CHECK_NEAR(cusp->phase, 0.5, 1e-14);
  CHECK(cusp->leading.real() > 0);  // only its direction steers the tracing
}

TEST(images_that_crowd_round_the_poles_stay_apart) {
  const Phase weak = lens_phase(simg_shape(), 1e-9, 100);
  const PooledVector<Image> images = find_images(weak, 1e-16);
  CHECK(images.size() == 17 && is_sound(images));
  for (const Image& image : images) {
    const Jet jet = weak.at(image.z);
    CHECK(std::abs(jet.first / jet.second) < 1e-4 * image.clearance);
  }
}

}  // namespace
}  // namespace lefschetz::detail
