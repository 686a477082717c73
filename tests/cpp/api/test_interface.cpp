// The public interface: lenses, fields and thimbles.
#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <thread>
#include <vector>

#include "cases.hpp"
#include "harness.hpp"
#include "lefschetz/lefschetz.hpp"

namespace lefschetz {
namespace {

using detail::Complex;
using detail::kI;
using detail::kInfinity;

constexpr double kNan = std::numeric_limits<double>::quiet_NaN();
constexpr std::array kMethods{Method::kAuto, Method::kContour, Method::kImageFlow,
                              Method::kDomainFlow};

TEST(lenses_combine_as_their_formulas_do) {
  const Lens lens = 2 * Lens::lorentzian().shifted(1).scaled(3) - Lens::gaussian() + Lens::simg(1);
  for (const double x : {-2.0, 0.0, 0.7}) {
    const double t = x / 3 - 1;
    CHECK_NEAR(lens.psi(x), 2 / (1 + t * t) - std::exp(-x * x / 2) + 1 / (1 + x * x / 2), 1e-14);
  }
  CHECK_NEAR(Lens::rational({0, 1}, {1, 0, 1}).psi(2.0 * kI), -2.0 / 3 * kI, 1e-15);
}

TEST(free_propagation_gives_one) {
  for (const Method method : kMethods) {
    for (const double nu : {-2.0, 0.0, 1e-4, 1.0, 1e3}) {
      CHECK_NEAR(field_1d(Lens(), {3, -1.5, nu}, {.method = method}).value, 1.0, 1e-10);
      CHECK_NEAR(field_1d(Lens::simg(), {0, 2, nu}, {.method = method}).value, 1.0, 1e-10);
    }
  }
}

TEST(each_method_meets_each_tolerance) {
  for (const Point point : {Point{10, 5, 2}, Point{-10, 0, 1}, Point{-0.5, 0, 3}}) {
    const Complex plain = detail::plain_field(point.kappa, point.beta, point.nu);
    for (const Method method : kMethods) {
      for (int digits = 3; digits <= 12; ++digits) {
        const double tol = std::pow(10.0, -digits);
        const Field field = field_1d(Lens::lorentzian(), point, {tol, method});
        CHECK(field.accurate);
        CHECK_NEAR(field.value, plain, tol * std::max(1.0, std::abs(plain)));
      }
    }
  }
}

TEST(intervals_add_up_and_change_sign_when_reversed) {
  const auto between = [](double from, double to) {
    return field_1d(Lens::gaussian(), {5, 1, 20}, {.limits = {from, to}}).value;
  };
  CHECK_NEAR(between(-kInfinity, -1) - between(2, -1) + between(2, kInfinity),
             between(-kInfinity, kInfinity), 1e-9);
}

TEST(a_list_of_points_keeps_its_order) {
  const std::vector<Point> points{{10, 5, 2}, {-3, 1, -7}, {10, -4, 2}, {10, 5, 0}};
  const std::vector<Field> fields = field_1d(Lens::simg(), points);
  CHECK(fields.size() == points.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    CHECK_NEAR(fields[i].value, field_1d(Lens::simg(), points[i]).value, 1e-9);
  }
  CHECK(field_1d(Lens::simg(), std::vector<Point>{}).empty());
}

TEST(a_result_that_rounding_spoils_is_marked) {
  CHECK(!field_1d(Lens::lorentzian(), {10, 5, 1e30}).accurate);
}

TEST(threads_share_a_lens_and_its_thimbles) {
  const Lens lens = Lens::simg();
  const Thimbles shared = thimbles(lens, -10, 2);
  std::vector<Complex> gaps(4, 1.0);
  std::vector<std::thread> threads;
  threads.reserve(gaps.size());
  for (Complex& gap : gaps) {
    threads.emplace_back(
        [&, out = &gap] { *out = shared.field(7).value - field_1d(lens, {-10, 2, 7}).value; });
  }
  for (std::thread& thread : threads) thread.join();
  for (const Complex gap : gaps) CHECK_NEAR(gap, 0.0, 1e-9);
}

TEST(thimbles_describe_figure_two_and_outlive_their_lens) {
  const Thimbles found = thimbles(Lens::lorentzian(), 10, 5);
  CHECK(found.images().size() == 5 && found.poles().size() == 2 && found.contour().size() == 4);
  CHECK(std::ranges::count(found.images(), true, &Image::effective) == 4);
  CHECK_NEAR(found.images().front().z, detail::kEffectiveImage, 1e-7);
  CHECK_NEAR(found.field(2).value, detail::plain_field(10, 5, 2), 1e-10);
}

TEST(a_ray_matches_plain_quadrature_for_a_centred_and_a_shifted_lens) {
  const Ray ray{-4, 1, 2, 0.6};
  for (const double dx : {0.0, 0.8}) {
    const auto phi = [&](Complex r) {
      const Complex x = r * std::cos(ray.theta);
      const Complex y = r * std::sin(ray.theta);
      return 0.5 * ((x - 1.0) * (x - 1.0) + (y - 2.0) * (y - 2.0)) +
             4.0 / (1.0 + (x - dx) * (x - dx) + y * y);
    };
    const auto f = [&](Complex r) { return r * std::exp(2.0 * kI * phi(r)); };
    const Thimbles found = radial_thimbles(Lens::lorentzian().shifted(dx), ray);
    const Complex plain = detail::along_line(f, 0, 6, 8000) + detail::to_infinity(f, 6, 1);
    CHECK(found.field(2).accurate);
    CHECK_NEAR(found.field(2).value, plain, 1e-9);
    CHECK_NEAR(found.field(-2).value, std::conj(plain), 1e-9);
    for (const Image& image : found.images()) CHECK_NEAR(image.phase, phi(image.z), 1e-10);
  }
}

TEST(bad_input_is_refused_by_name) {
  const Lens lens = Lens::lorentzian();
  CHECK_REFUSED("real axis", Lens::rational({1}, {-1, 0, 1}));
  CHECK_REFUSED("numerator", Lens::rational({kNan}, {1, 0, 1}));
  CHECK_REFUSED("denominator", Lens::rational({1}, {}));
  CHECK_REFUSED("kmax", Lens::simg(Lens::kMaxSimG + 1));
  CHECK_REFUSED("width", lens.scaled(0));
  CHECK_REFUSED("overflow", 1e300 * (1e300 * lens));
  CHECK_REFUSED("kappa", field_1d(lens, {kNan, 0, 1}));
  CHECK_REFUSED("points[1].nu", field_1d(lens, std::vector<Point>{{1, 1, 1}, {1, 1, kInfinity}}));
  CHECK_REFUSED("tol", field_1d(lens, {1, 1, 1}, {.tol = 0}));
  CHECK_REFUSED("limits", field_1d(lens, {1, 1, 1}, {.limits = {kNan, 1}}));
  CHECK_REFUSED("threads", field_1d(lens, {1, 1, 1}, {.threads = -1}));
  CHECK_REFUSED("no meaning in 1D", field_1d(Lens::sis(), {1, 1, 1}));
  CHECK_REFUSED("no meaning in 1D", thimbles(lens.rotated(1), 1, 1));
  CHECK_REFUSED("square of the radius", radial_thimbles(Lens::rational({0, 0, 0, 1}, {1}), {}));
  CHECK_REFUSED("theta", radial_thimbles(lens, {1, 1, 1, kNan}));
  CHECK_REFUSED("diverges", radial_thimbles(lens, {1, 1, 1, 1}).field(0));
}

}  // namespace
}  // namespace lefschetz
