#include "lefschetz/lens.hpp"

#include <cmath>
#include <stdexcept>
#include <utility>

#include "api/checks.hpp"
#include "api/lens_body.hpp"

namespace lefschetz {
namespace {

static_assert(Lens::kMaxSimG == detail::kMaxSimG);

Lens lens_from(detail::SharedProfile profile) {
  return LensBody::lens_of({{std::move(profile), {}}});
}

template <typename Change>
Lens with_each_placement(const Lens& lens, Change change) {
  std::vector<LensBody::Part> parts = LensBody::of(lens).parts;
  for (LensBody::Part& part : parts) change(part.placement);
  return LensBody::lens_of(std::move(parts));
}

}  // namespace

Lens LensBody::lens_of(std::vector<Part> parts) {
  LensBody body{std::move(parts), {}};
  for (const auto& [profile, placement] : body.parts) {
    if (!std::isfinite(placement.weight) || !std::isfinite(placement.centre) ||
        !std::isnormal(placement.scale)) {
      throw std::invalid_argument("The weight, shift or width of the lens leaves double's range.");
    }
    body.shape.add(profile, placement);
  }
  Lens lens;
  lens.body_ = std::make_shared<const LensBody>(std::move(body));
  return lens;
}

const LensBody& LensBody::of(const Lens& lens) {
  static const LensBody empty;
  return lens.body_ ? *lens.body_ : empty;
}

Lens Lens::lorentzian() { return rational({1}, {1, 0, 1}); }

Lens Lens::simg(int kmax) { return lens_from(detail::simg_profile(kmax)); }

Lens Lens::rational(const std::vector<double>& numerator, const std::vector<double>& denominator) {
  return lens_from(detail::rational_profile({numerator.begin(), numerator.end()},
                                            {denominator.begin(), denominator.end()}));
}

Lens Lens::gaussian() { return lens_from(detail::named_profile("gaussian")); }

Lens Lens::shifted(double dx) const {
  api::require_finite("dx", dx);
  return with_each_placement(*this, [&](detail::Placement& p) { p.centre += dx; });
}

Lens Lens::scaled(double width) const {
  api::require_positive("width", width);
  return with_each_placement(*this, [&](detail::Placement& p) {
    p.scale /= width;
    p.centre *= width;
  });
}

double Lens::psi(double x) const { return psi(std::complex<double>(x)).real(); }

std::complex<double> Lens::psi(std::complex<double> z) const {
  kernels::Jet jet{};
  kernels::best().jets(LensBody::of(*this).shape.function(), &z, 1, &jet);
  return jet.value;
}

Lens operator+(const Lens& a, const Lens& b) {
  std::vector<LensBody::Part> parts = LensBody::of(a).parts;
  for (const LensBody::Part& part : LensBody::of(b).parts) parts.push_back(part);
  return LensBody::lens_of(std::move(parts));
}

Lens operator*(double weight, const Lens& lens) {
  api::require_finite("weight", weight);
  return with_each_placement(lens, [&](detail::Placement& p) { p.weight *= weight; });
}

}  // namespace lefschetz
