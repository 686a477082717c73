#include "lefschetz/lens.hpp"

#include <cmath>
#include <stdexcept>
#include <string>
#include <utility>

#include "api/checks.hpp"
#include "api/lens_body.hpp"

namespace lefschetz {
namespace {

static_assert(Lens::kMaxSimG == detail::kMaxSimG);

constexpr std::size_t kMostStars = 1'000'000;
constexpr double kFlattest = 1e-6;  // a power law needs three profiles for each factor of e in q

Lens lens_from(detail::SharedProfile profile) {
  return LensBody::lens_of({{LensBody::Round{std::move(profile)}}});
}

Lens mass_from(detail::SharedProfile profile) {
  return LensBody::lens_of({{LensBody::Round{std::move(profile), true}}});
}

template <typename Change>
Lens with_each_part(const Lens& lens, Change change) {
  std::vector<LensBody::Part> parts = LensBody::of(lens).parts();
  for (LensBody::Part& part : parts) change(part);
  return LensBody::lens_of(std::move(parts));
}

/// The lens after each position has gone to `forward` times itself.
Lens mapped(const Lens& lens, const detail::Matrix& forward, const detail::Matrix& inverse) {
  return with_each_part(lens, [&](LensBody::Part& part) {
    const detail::Position top =
        detail::transposed_times(inverse, {part.matrix[0], part.matrix[1]});
    const detail::Position bottom =
        detail::transposed_times(inverse, {part.matrix[2], part.matrix[3]});
    part.centre = times(forward, part.centre);
    part.matrix = {top.x, top.y, bottom.x, bottom.y};
  });
}

}  // namespace

Lens Lens::lorentzian() { return rational({1}, {1, 0, 1}); }

Lens Lens::simg(int kmax) { return lens_from(detail::simg_profile(kmax)); }

Lens Lens::rational(const std::vector<double>& numerator, const std::vector<double>& denominator) {
  return lens_from(detail::rational_profile({numerator.begin(), numerator.end()},
                                            {denominator.begin(), denominator.end()}));
}

Lens Lens::gaussian() { return lens_from(detail::named_profile("gaussian")); }

Lens Lens::point_mass() { return mass_from(detail::named_profile("point-mass")); }

Lens Lens::sis() { return mass_from(detail::rational_profile({0, -1}, {1})); }

Lens Lens::cis(double core) {
  if (core == 0) return sis();
  api::require_positive("core", core);
  return mass_from(detail::named_profile("cis", core));
}

Lens Lens::nfw(double scale) {
  api::require_positive("scale", scale);
  return mass_from(detail::named_profile("nfw", scale));
}

Lens Lens::power_law(double slope, double q) {
  if (!(slope > 0 && slope < 2)) api::refuse("slope", "between 0 and 2", slope);
  if (!(q >= kFlattest && q <= 1)) api::refuse("q", "from 1e-06 to 1", q);
  return LensBody::lens_of({{LensBody::PowerLaw{slope, q}}});
}

Lens Lens::sie(double q) { return power_law(1, q); }

Lens Lens::shear(double gamma1, double gamma2, double convergence) {
  api::require_finite("gamma1", gamma1);
  api::require_finite("gamma2", gamma2);
  api::require_finite("convergence", convergence);
  return LensBody::lens_of(
      {{detail::Curvature{-convergence - gamma1, -gamma2, gamma1 - convergence}}});
}

Lens Lens::point_masses(std::span<const Star> stars) {
  if (stars.size() > kMostStars) {
    api::refuse("The number of stars", "at most a million", static_cast<double>(stars.size()));
  }
  auto all = std::make_shared<std::vector<detail::Star>>();
  for (const auto& [x, y, mass] : stars) {
    if (!std::isfinite(x) || !std::isfinite(y) || !std::isfinite(mass)) {
      throw std::invalid_argument("stars[" + std::to_string(all->size()) + "] is not finite.");
    }
    all->push_back({x, y, mass});
  }
  return stars.empty() ? Lens() : LensBody::lens_of({{std::move(all)}});
}

Lens Lens::shifted(double dx) const { return shifted(dx, 0); }

Lens Lens::shifted(double dx, double dy) const {
  api::require_finite("dx", dx);
  api::require_finite("dy", dy);
  return with_each_part(*this,
                        [&](LensBody::Part& p) { p.centre = p.centre + detail::Position{dx, dy}; });
}

Lens Lens::scaled(double width) const { return scaled(width, width); }

Lens Lens::scaled(double width, double width_y) const {
  api::require_positive("width", width);
  api::require_positive("width_y", width_y);
  return mapped(*this, {width, 0, 0, width_y}, {1 / width, 0, 0, 1 / width_y});
}

Lens Lens::rotated(double angle) const {
  api::require_finite("angle", angle);
  const double cos = std::cos(angle);
  const double sin = std::sin(angle);
  return mapped(*this, {cos, -sin, sin, cos}, {cos, sin, -sin, cos});
}

double Lens::psi(double x, double y) const {
  const detail::Position at{x, y};
  return LensBody::of(*this).plane().local({&at, 1}).front().value;
}

double Lens::psi(double x) const { return psi(std::complex<double>(x)).real(); }

std::complex<double> Lens::psi(std::complex<double> z) const {
  kernels::Jet jet{};
  kernels::best().jets(LensBody::of(*this).line().function(), &z, 1, &jet);
  return jet.value;
}

Lens operator+(const Lens& a, const Lens& b) {
  std::vector<LensBody::Part> parts = LensBody::of(a).parts();
  for (const LensBody::Part& part : LensBody::of(b).parts()) parts.push_back(part);
  return LensBody::lens_of(std::move(parts));
}

Lens operator*(double weight, const Lens& lens) {
  api::require_finite("weight", weight);
  return with_each_part(lens, [&](LensBody::Part& p) { p.weight *= weight; });
}

}  // namespace lefschetz
