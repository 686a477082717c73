#include "integral/integral.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "axis_flow/domain_flow.hpp"
#include "axis_flow/short_flow.hpp"
#include "base/work.hpp"
#include "integral/point_mass.hpp"
#include "integral/round.hpp"
#include "steepest_descent/constant_phase.hpp"

namespace lefschetz::detail {
namespace {

using kernels::Weight;

// Root finding and tracing grow with the square of the poles; past this the short flow goes first.
constexpr std::size_t kManyPoles = 24;

std::span<const Complex> amplitude_poles(const Integral& integral) {
  if (integral.amplitude == nullptr) return {};
  return integral.amplitude->singularities();
}

std::optional<Contour> by_thimbles(const Integral& integral, const Phase& phase, double nu,
                                   Stepper stepper, int attempt) {
  constexpr std::array<double, kAttempts> kCell{0.6, 0.25, 0.12, 0.25};
  TraceSettings settings;
  settings.stepper = stepper;
  settings.cell = kCell.at(attempt) * (stepper == Stepper::kFlow ? 0.5 : 1);

  settings.newton_steps = attempt == 0 ? 1 : 2;
  settings.trusting = attempt == 0;
  settings.capture = attempt == 0 ? 1 : 0.3;
  const double resolution = std::min(1e-9, 1e-3 / nu);
  // The last attempt traces for a source that is moved off whatever symmetry there is.
  const double nudge = attempt + 1 == kAttempts ? std::min(1e-3, 0.1 / nu) : 0;
  return constant_phase_contour(
      nudge == 0 ? phase : phase.with(phase.kappa(), phase.beta() + nudge), integral.limits,
      settings, resolution);
}

std::optional<Contour> by_default(const Integral& integral, const Phase& phase, double nu,
                                  int attempt) {
  const auto by_short_flow = [&](int caution) {
    return short_flow_contour(phase, integral.limits, nu,
                              {std::pow(0.45, caution), kInfinity, amplitude_poles(integral)});
  };
  if (!phase.shape().is_rational() || phase.degree() == 0) return by_short_flow(attempt);
  const bool thimbles_first = phase.poles().size() <= kManyPoles;
  if (thimbles_first != (attempt % 2 == 0)) return by_short_flow(attempt / 2);
  return by_thimbles(integral, phase, nu, Stepper::kLevel, attempt / 2);
}

std::optional<Contour> by_method(const Integral& integral, const Phase& phase, double nu,
                                 Method method, int attempt) {
  switch (method) {
    case Method::kAuto:
      return by_default(integral, phase, nu, attempt);
    case Method::kContour:
      return by_thimbles(integral, phase, nu, Stepper::kLevel, attempt);
    case Method::kImageFlow:
      return by_thimbles(integral, phase, nu, Stepper::kFlow, attempt);
    case Method::kDomainFlow:
      return domain_flow_contour(
          phase, integral.limits, nu,
          {40 + 20 * attempt, std::pow(0.7, attempt), amplitude_poles(integral), {}});
  }
  return std::nullopt;
}

/// As nu falls to 0, only the asymptote a z^2 is left, and each infinite end gives half of it.
Estimate at_zero_frequency(const Integral& integral, const Point& point, double tol) {
  const Oscillation oscillation(integral, point);
  const Interval& limits = integral.limits;
  const int open_ends =
      (std::isfinite(limits.lower) ? 0 : 1) + (std::isfinite(limits.upper) ? 0 : 1);
  if (integral.prefactor == Prefactor::kNone) {
    const Geometry flat{false, {}};
    const Phase level(*integral.shape, flat, 0, 0);
    const auto axis =
        short_flow_contour(level, limits, 1, {1, kInfinity, amplitude_poles(integral)});
    return axis ? integrate(*axis, oscillation.integrand(), tol) : Estimate{};
  }
  const Phase& phase = oscillation.phase();
  if (open_ends == 0 || phase.degree() > 2) return {0, 0};
  if (phase.degree() < 2) return {};
  const Complex focus = 0.5 / phase.asymptote().back();
  return {integral.prefactor == Prefactor::kRay ? focus : 0.5 * open_ends * std::sqrt(focus), 0};
}

/// Without the prefactor, and for nu > 0.
Estimate attempt_at(const Integral& integral, const Point& point, const Accuracy& accuracy,
                    int attempt) {
  if (integral.is_round) return round_integral(integral, point, accuracy.tol, attempt);
  const Oscillation oscillation(integral, point);
  const auto contour =
      certified_contour(integral, oscillation.phase(), point.nu, accuracy.method, attempt);
  if (!contour) return {};
  return integrate(*contour, oscillation.integrand(),
                   accuracy.tol / std::abs(prefactor(integral, point.nu)));
}

}  // namespace

double rounding_floor(const Point& point, const Interval& limits) {
  double size = 1 + point.beta * point.beta + std::abs(point.kappa);
  for (const double limit : {limits.lower, limits.upper}) {
    if (std::isfinite(limit)) size += limit * limit;
  }
  // Rounding excuses no error that would change what a result means.
  constexpr double kMostExcused = 1e-2;
  return std::min(kMostExcused, 1e-15 * (4 + std::abs(point.nu) * size));
}

Complex prefactor(const Integral& integral, double nu) {
  const double sign = integral.reversed ? -1 : 1;
  if (integral.prefactor == Prefactor::kNone) return sign;
  if (integral.prefactor == Prefactor::kRay) return {0, -sign * nu};
  const double part = sign * std::sqrt(nu / (4 * kPi));
  return {part, -part};
}

Integral round_field(const Shape& shape) {
  return {&shape, {}, {0, kInfinity}, nullptr, Prefactor::kRay, false, true};
}

Oscillation::Oscillation(const Integral& integral, const Point& point, Weight cylinder)
    : own_geometry_{true, cylinder == Weight::kBessel ? Polynomial{0.5 * point.beta * point.beta}
                                                      : Polynomial{}},
      phase_(*integral.shape, cylinder == Weight::kBessel ? own_geometry_ : integral.geometry,
             point.kappa, source_side(cylinder) * point.beta),
      amplitude_(integral.amplitude),
      cylinder_(cylinder),
      nu_(point.nu),
      wavenumber_(point.nu * point.beta) {
  if (cylinder == Weight::kHankelIn || cylinder == Weight::kHankelOut) {
    singularities_ = {0};
  } else if (amplitude_poles(integral).empty()) {
    return;
  } else {
    singularities_ = amplitude_->singularities();
  }
  singularities_.insert(singularities_.end(), phase_.singularities().begin(),
                        phase_.singularities().end());
}

Integrand Oscillation::integrand() const {
  Integrand integrand = integrand_of(phase_, nu_);
  integrand.weight = cylinder_;
  integrand.wavenumber = wavenumber_;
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

std::optional<Contour> certified_contour(const Integral& integral, const Phase& phase, double nu,
                                         Method method, int attempt) {
  ++(attempt == 0 ? work().contours : work().retries);
  std::optional<Contour> contour = by_method(integral, phase, nu, method, attempt);
  if (!contour || !is_certified(*contour, phase, integral.limits)) return std::nullopt;
  add_residue_loops(*contour, phase, nu, amplitude_poles(integral));
  return contour;
}

bool is_final(const Estimate& estimate, double tol, double floor) {
  const double scale = std::max(1.0, modulus(estimate.value));
  // Over a hill the error is all cancellation, whose size is known only roughly.
  constexpr double kHill = 10;
  if (estimate.peak > kHill) return false;
  if (estimate.error() <= (tol + floor) * scale) return true;
  const bool well_conditioned = estimate.peak < 1 && estimate.mass < 1e3 * scale;
  return well_conditioned && estimate.truncation <= tol * scale + estimate.rounding;
}

Estimate with_fit_error(Estimate estimate, const Shape& shape, const Point& point) {
  if (shape.fit_error() == 0) return estimate;
  const double shift = std::min(std::abs(point.nu * point.kappa) * shape.fit_error(), 2.0);
  estimate.truncation += shift * std::max(1.0, estimate.mass);
  return estimate;
}

Estimate evaluate(const Integral& integral, const Point& point, const Accuracy& accuracy) {
  if (integral.limits.lower == integral.limits.upper) return {0, 0};
  if (point.nu == 0) {
    return at_zero_frequency(integral, point, accuracy.tol).times(integral.reversed ? -1 : 1);
  }
  const Point positive{point.kappa, point.beta, std::abs(point.nu)};
  const Complex factor = prefactor(integral, positive.nu);
  const double floor = rounding_floor(point, integral.limits);
  Estimate best;
  if (integral.is_round && point_mass_terms(*integral.shape, positive) > 0) {
    point_mass_fields(*integral.shape, point.kappa, point.beta, {&positive.nu, 1}, 0, &best);
  }
  for (int attempt = 0; attempt < kAttempts && !is_final(best, accuracy.tol, floor); ++attempt) {
    // The shares of very many segments can add up to more than the tolerance.
    const Accuracy aim{attempt == 0 ? accuracy.tol : 0.3 * accuracy.tol, accuracy.method};
    const Estimate estimate = attempt_at(integral, positive, aim, attempt).times(factor);
    if (estimate.error() < best.error()) best = estimate;
  }
  if (point.nu < 0) best.value = std::conj(best.value);
  return with_fit_error(best, *integral.shape, point);
}

}  // namespace lefschetz::detail
