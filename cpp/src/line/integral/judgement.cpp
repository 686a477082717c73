#include "line/integral/judgement.hpp"

#include <algorithm>
#include <cmath>

#include "line/axis_flow/axis_samples.hpp"
#include "line/integral/clumps.hpp"

namespace lefschetz::detail {
namespace {

// The phase is a sum of a few terms, each rounded to 1.1e-16 of itself several times over.
constexpr double kRelativeRounding = 1e-15;
// An error above this changes what a result means, so it is always reported.
constexpr double kHighestFloor = 1e-2;

/// The sum of sqrt|mu| times the size of the phase, over the real images of one source on a line.
double weighted_phases(const Integral& integral, double kappa, double beta, double nu) {
  const Phase phase(*integral.shape, integral.geometry, kappa, beta);
  // Diffraction limits the magnification on a caustic, and on the axis of a round lens.
  const double least_curvature = 1 / std::sqrt(1 + nu);
  Interval limits = integral.limits;
  if (integral.is_round) limits.lower = kEpsilon / std::sqrt(nu);  // clear of a singular centre
  double total = 0;
  for (const AxisSample& s : sample_axis(phase, LengthScale(phase, nu, {}), limits, nu, 1)) {
    // Just outside a fold, the point at which the images have merged is still bright.
    const bool is_by_fold = s.curvature == 0 && std::abs(s.slope) < std::pow(nu, -0.5);
    if (s.slope != 0 && !is_by_fold) continue;
    double magnification = 1 / std::max(std::abs(s.curvature), least_curvature);
    if (integral.is_round)
      magnification *= std::min(s.x / std::abs(beta), 2 * kPi * nu * s.x * s.x);
    const double geometric = 0.5 * (s.x - beta) * (s.x - beta);
    // A ratio's polynomial part is rounded apart from the rest, which it may cancel.
    const double polynomial = -kappa * value_at(integral.shape->polynomial(), s.x).real();
    const double lensed =
        std::abs(polynomial) + std::abs(phase.at(s.x).value.real() - geometric - polynomial);
    total += std::sqrt(magnification) * (1 + geometric + lensed);
  }
  return total;
}

}  // namespace

double rounding_floor(const Point& point, const Interval& limits) {
  constexpr double kOfTheSum = 4;  // what the quadrature's own sums add, at any nu
  double size = 1 + point.beta * point.beta + std::abs(point.kappa);
  for (const double limit : {limits.lower, limits.upper}) {
    if (std::isfinite(limit)) size += limit * limit;
  }
  return std::min(kHighestFloor, kRelativeRounding * (kOfTheSum + std::abs(point.nu) * size));
}

double rounding_of_waves(double nu, double weighted_phases) {
  const double error = kRelativeRounding * std::abs(nu) * weighted_phases;
  return std::isfinite(error) ? std::min(kHighestFloor, error) : 0;
}

double rounding_at_images(const Integral& integral, const Point& point) {
  const double nu = std::abs(point.nu);
  if (nu == 0 || !(integral.is_round || integral.prefactor == Prefactor::kLine)) return 0;
  const std::span<const Stretch> stretches = stretches_of(integral);
  double total = stretches.empty() ? weighted_phases(integral, point.kappa, point.beta, nu) : 0;
  for (const Stretch& stretch : stretches) {
    const Interval slopes = stretch.phase_slopes(point.kappa, point.beta);
    Integral local = integral;
    local.shape = &stretch.shape;
    local.limits = {std::max(stretch.range.lower, integral.limits.lower),
                    std::min(stretch.range.upper, integral.limits.upper)};
    if (slopes.lower <= 0 && 0 <= slopes.upper && local.limits.lower < local.limits.upper)
      total += weighted_phases(local, point.kappa, point.beta, nu);
  }
  if (integral.is_round) total += weighted_phases(integral, point.kappa, -point.beta, nu);
  return rounding_of_waves(nu, total);
}

bool falls_short(const Integral& integral, const Point& point, Complex value, double error,
                 double tol) {
  if (error <= tol) return false;
  const double scale = std::max(1.0, modulus(value));
  if (error <= (tol + rounding_floor(point, integral.limits)) * scale) return false;
  const double excess = error - tol * scale;
  return !(excess <= kHighestFloor && excess <= rounding_at_images(integral, point));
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
  // A change of phase by `shift` changes the integrand by at most that times its modulus, or twice.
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
