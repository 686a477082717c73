// The released C++ interface: each name with its type, and the order of the members of each
// aggregate, on which users' braced lists rely. A break stops this file from compiling.
#include <complex>
#include <span>
#include <vector>

#include "harness.hpp"
#include "lefschetz/lefschetz.hpp"

namespace released {

namespace lf = lefschetz;
using Number = std::complex<double>;
using Numbers = std::vector<Number>;

TEST(the_released_lenses_keep_their_names) {
  static_assert(lf::Lens::kMaxSimG >= 30);
  const lf::Lens bump = lf::Lens::rational({1}, {1, 0, 1});
  const lf::Lens nothing = lf::Lens() + (2.0 * bump - bump * 3.0) - -lf::Lens::lorentzian();
  CHECK(std::abs(nothing.psi(0.5)) < 1e-15);
  CHECK(std::abs(bump.shifted(1).scaled(2).psi(Number(2, 1)) - 4.0 / 3) < 1e-15);
  CHECK(lf::Lens::simg().psi(1.0) == lf::Lens::simg(4).psi(1.0));
  CHECK(lf::Lens::gaussian().psi(0.0) == 1);
}

TEST(the_released_fields_keep_their_arguments) {
  const lf::Point point{10, 5, 1};
  CHECK(point.kappa == 10 && point.beta == 5 && point.nu == 1);
  const lf::Limits limits{-1, 2};
  CHECK(limits.from == -1 && limits.to == 2);
  for (const lf::Method method :
       {lf::Method::kAuto, lf::Method::kContour, lf::Method::kImageFlow, lf::Method::kDomainFlow}) {
    const lf::Options options{1e-8, method, limits, 1};
    CHECK(options.tol == 1e-8 && options.method == method && options.threads == 1);
    const auto [value, error, accurate] = lf::field_1d(lf::Lens::lorentzian(), point, options);
    const std::vector<lf::Field> many =
        lf::field_1d(lf::Lens::lorentzian(), std::span(&point, 1), {.limits = options.limits});
    CHECK(accurate && many[0].accurate && std::abs(many[0].value - value) <= error + many[0].error);
  }
}

TEST(the_released_thimbles_keep_their_members) {
  const lf::Thimbles line =
      lf::thimbles(lf::Lens::lorentzian(), 10, 5, lf::Method::kContour, lf::Limits{});
  const Numbers& poles = line.poles();
  const std::vector<lf::Thimbles::Path>& contour = line.contour();
  CHECK(poles.size() == 2 && !contour.empty() && line.field(1, 1e-8).accurate);
  const lf::Image& image = line.images().back();
  CHECK(image.is_real && image.effective && image.multiplicity == 1 && image.slope == 1);
  CHECK(image.crossings == std::vector{image.z.real()});
  CHECK(image.phase.imag() == 0 && image.magnification.real() > 0);

  const lf::Ray ray{-1, 2, 3, 4};
  CHECK(ray.kappa == -1 && ray.beta_x == 2 && ray.beta_y == 3 && ray.theta == 4);
  CHECK(lf::radial_thimbles(lf::Lens::lorentzian(), ray, lf::Method::kContour).field(1).accurate);
}

}  // namespace released
