#include "line/integral/integral.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace lefschetz::detail {

using kernels::Weight;

Complex prefactor(const Integral& integral, double nu) {
  const double sign = integral.reversed ? -1 : 1;
  if (integral.prefactor == Prefactor::kNone) return sign;
  if (integral.prefactor == Prefactor::kRay) return {0, -sign * nu};
  const double part = sign * std::sqrt(nu / (4 * kPi));
  return {part, -part};
}

Integral radial_integral(const Shape& shape, Geometry geometry, double start, Prefactor prefactor) {
  static const Shape radius = [] {
    Shape r;
    r.add(1, {0, 1});
    return r;
  }();
  return {&shape, std::move(geometry), {start, kInfinity}, &radius, prefactor};
}

Integral line_field(const Shape& shape, double from, double to) {
  Integral field{&shape,           {},       {std::min(from, to), std::max(from, to)}, nullptr,
                 Prefactor::kLine, from > to};
  if (field.is_whole_line()) field.outline = outline_of(shape);
  return field;
}

Integral round_field(const Shape& shape) {
  return {&shape, {}, {0, kInfinity}, nullptr, Prefactor::kRay, false, true};
}

PointIntegrand::PointIntegrand(const Integral& integral, const Point& point, const Summand& summand,
                               const MomentFrame& frame)
    : own_geometry_{true, summand.cylinder == Weight::kBessel
                              ? Polynomial{0.5 * point.beta * point.beta}
                              : Polynomial{}},
      phase_(*summand.shape,
             summand.cylinder == Weight::kBessel ? own_geometry_ : integral.geometry, point.kappa,
             source_side(summand.cylinder) * point.beta, integral.with_derivatives),
      amplitude_(integral.amplitude),
      cylinder_(summand.cylinder),
      nu_(point.nu),
      wavenumber_(point.nu * point.beta) {
  if (integral.with_derivatives)
    moments_ = {summand.shape->function(), frame.origin, 1 / frame.length, nullptr, nullptr};
  if (cylinder_ == Weight::kHankelIn || cylinder_ == Weight::kHankelOut) {
    singularities_ = {0};
  } else if (integral.amplitude_poles().empty()) {
    return;
  } else {
    singularities_ = amplitude_->singularities();
  }
  singularities_.insert(singularities_.end(), phase_.singularities().begin(),
                        phase_.singularities().end());
}

Integrand PointIntegrand::integrand() const {
  Integrand integrand = integrand_of(phase_, nu_);
  integrand.weight = cylinder_;
  integrand.wavenumber = wavenumber_;
  if (phase_.psi_is_amplitude()) integrand.moments = &moments_;
  if (amplitude_ != nullptr) {
    const Polynomial& p = amplitude_->polynomial();
    const bool is_radius = amplitude_->terms().empty() && p.size() == 2 && p[0] == 0 && p[1] == 1;
    integrand.weight = is_radius ? Weight::kRadius : Weight::kFunction;
    integrand.amplitude = amplitude_->function();
  }
  if (!singularities_.empty()) {
    integrand.singularities = singularities_.data();
    integrand.singularity_count = count(singularities_);
  }
  return integrand;
}

}  // namespace lefschetz::detail
