#include "line/integral/judgement.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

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

double error_of_fit(double radians, double size, double l1_norm) {
  // The waves of the images may cancel in E, though their errors do not.
  constexpr double kUsualCancellation = 3;
  const double waves = l1_norm > 0 ? std::max(size, l1_norm) : kUsualCancellation * size;
  // A change of phase changes the integrand by at most that times its modulus, or twice.
  return std::min(radians, 2.0) * waves;
}

double excess_error(double error, double size, double tol, double floor) {
  if (error <= (tol + floor) * size) return 0;
  return std::isfinite(error + size) ? error - tol * size : kInfinity;
}

Verdict judged(const Standard& standard, const Point& point, const Estimate& found) {
  const auto& [tol, fit_error, is_in_plane, integral] = standard;
  double error = found.error() + (is_in_plane ? kUnseenShare * tol : 0);
  if (!is_finite(found.value) || !std::isfinite(error)) {
    constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
    return {{kNaN, kNaN}, kInfinity, false};
  }
  if (fit_error == 0 && error <= tol) return {found.value, error, true};
  const double size = std::max(1.0, modulus(found.value));
  error += error_of_fit(std::abs(point.nu * point.kappa) * fit_error, size, found.l1_norm);
  const double floor = rounding_floor(point, integral == nullptr ? Interval{} : integral->limits);
  const double excess = excess_error(error, size, tol, floor);
  return {found.value, error,
          excess == 0 || (integral != nullptr && excess <= kHighestFloor &&
                          excess <= rounding_at_images(*integral, point))};
}

bool is_final(const Integral& integral, const Point& point, const Estimate& estimate, double tol) {
  // Where the integrand rises above exp(10), the value is what cancellation leaves of it, and the
  // estimate of that error is too rough to be trusted.
  constexpr double kHighestPeak = 10;
  constexpr double kMildCancellation = 1e3;
  if (estimate.peak > kHighestPeak) return false;
  if (judged({.tol = tol, .integral = &integral}, point, estimate).is_accurate) return true;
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

}  // namespace lefschetz::detail
