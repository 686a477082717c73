#include "integral/integral.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace lefschetz::detail {

using kernels::Weight;

double rounding_floor(const Point& point, const Interval& limits) {
  double size = 1 + point.beta * point.beta + std::abs(point.kappa);
  for (const double limit : {limits.lower, limits.upper}) {
    if (std::isfinite(limit)) size += limit * limit;
  }
  // An error above this changes what a result means, so it is always reported.
  constexpr double kHighestFloor = 1e-2;
  return std::min(kHighestFloor, 1e-15 * (4 + std::abs(point.nu) * size));
}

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
    moments_ = {summand.shape->function(), frame.origin, 1 / frame.length};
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

bool falls_short(const Integral& integral, const Point& point, Complex value, double error,
                 double tol) {
  if (error <= tol) return false;
  return !(error <= (tol + rounding_floor(point, integral.limits)) * std::max(1.0, modulus(value)));
}

bool is_final(const Integral& integral, const Point& point, const Estimate& estimate, double tol) {
  // Where the integrand rises above exp(10), the value is what cancellation leaves of it, and the
  // estimate of that error is too rough to be trusted.
  constexpr double kHighestPeak = 10;
  constexpr double kMildCancellation = 1e3;
  if (estimate.peak > kHighestPeak) return false;
  if (!falls_short(integral, point, estimate.value, estimate.error(), tol)) return true;
  const double scale = std::max(1.0, modulus(estimate.value));
  const bool well_conditioned = estimate.peak < 1 && estimate.l1_norm < kMildCancellation * scale;
  return well_conditioned && estimate.truncation <= tol * scale + estimate.rounding;
}

bool is_final(const Integral& integral, const Point& point, const Moments& moments, double tol) {
  for (int q = 0; q < moments.size; ++q) {
    if (!is_final(integral, point, moments.normalised(q), tol)) return false;
  }
  return true;
}

Estimate with_fit_error(Estimate estimate, const Shape& shape, const Point& point) {
  if (shape.fit_error() == 0) return estimate;
  const double shift = std::min(std::abs(point.nu * point.kappa) * shape.fit_error(), 2.0);
  estimate.truncation += shift * std::max(1.0, estimate.l1_norm);
  return estimate;
}

Moments with_fit_error(Moments moments, const Shape& shape, const Point& point) {
  if (shape.fit_error() == 0) return moments;
  for (int q = 0; q < moments.size; ++q)
    moments.of[q] = with_fit_error(moments.of[q], shape, point);
  // The third moment's amplitude is psi, which is off by the fit's error itself.
  moments.of[2].truncation += shape.fit_error() * std::max(1.0, moments.of[0].l1_norm);
  return moments;
}

}  // namespace lefschetz::detail
