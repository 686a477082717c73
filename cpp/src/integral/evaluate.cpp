#include "integral/evaluate.hpp"

#include <algorithm>
#include <cmath>

#include "axis_flow/domain_flow.hpp"
#include "axis_flow/short_flow.hpp"
#include "base/work.hpp"
#include "contour/attempts.hpp"
#include "integral/point_mass.hpp"
#include "integral/round.hpp"
#include "steepest_descent/constant_phase.hpp"

namespace lefschetz::detail {
namespace {

std::optional<Contour> by_thimbles(const Integral& integral, const Phase& phase, double nu,
                                   Stepper stepper, int attempt) {
  const TraceSettings settings{
      .stepper = stepper,
      .cell = kTracingCell.at(attempt) * (stepper == Stepper::kFlow ? 0.5 : 1),
      .newton_steps = attempt == 0 ? 1 : 2,
      .capture = kTracingCapture.at(attempt),
      .takes_shortcuts = attempt == 0};
  const double resolution = std::min(1e-9, 1e-3 / nu);  // images closer in phase count as one
  // The last attempt shifts the source by a fraction of a fringe, to break any symmetry.
  const double shift = attempt + 1 == kAttempts ? std::min(1e-3, 0.1 / nu) : 0;
  return constant_phase_contour(
      shift == 0 ? phase : phase.with(phase.kappa(), phase.beta() + shift), integral.limits,
      settings, resolution);
}

/// For a rational shape, the contour method and the short flow take turns.
std::optional<Contour> by_default(const Integral& integral, const Phase& phase, double nu,
                                  int attempt) {
  const auto by_short_flow = [&](int turn) {
    return short_flow_contour(phase, integral.limits, nu,
                              {kShortFlowStep.at(turn), kInfinity, integral.amplitude_poles()});
  };
  // Decides only speed: finding and tracing the images costs the square of the number of poles.
  constexpr std::size_t kManyPoles = 24;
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
          {40 + 20 * attempt, kDomainFlowStep.at(attempt), integral.amplitude_poles(), {}});
  }
  return std::nullopt;
}

/// As nu falls to 0, only the asymptote a z^2 is left, and each infinite end gives half of it.
Estimate at_zero_frequency(const Integral& integral, const Point& point, double tol) {
  const PointIntegrand at_point(integral, point);
  const Interval& limits = integral.limits;
  const int open_ends =
      (std::isfinite(limits.lower) ? 0 : 1) + (std::isfinite(limits.upper) ? 0 : 1);
  if (integral.prefactor == Prefactor::kNone) {
    const Geometry flat{false, {}};
    const Phase level(*integral.shape, flat, 0, 0);
    const auto axis =
        short_flow_contour(level, limits, 1, {1, kInfinity, integral.amplitude_poles()});
    return axis ? integrate(*axis, at_point.integrand(), tol) : Estimate{};
  }
  const Phase& phase = at_point.phase();
  if (open_ends == 0 || phase.degree() > 2) return {0, 0};
  if (phase.degree() < 2) return {};
  const Complex focus = 0.5 / phase.asymptote().back();
  return {integral.prefactor == Prefactor::kRay ? focus : 0.5 * open_ends * std::sqrt(focus), 0};
}

/// Without the prefactor, and for nu > 0.
Estimate attempt_at(const Integral& integral, const Point& point, const Accuracy& accuracy,
                    int attempt) {
  if (integral.is_round) return round_integral(integral, point, accuracy.tol, attempt);
  const PointIntegrand at_point(integral, point);
  const auto contour =
      certified_contour(integral, at_point.phase(), point.nu, accuracy.method, attempt);
  if (!contour) return {};
  return integrate(*contour, at_point.integrand(),
                   accuracy.tol / std::abs(prefactor(integral, point.nu)));
}

}  // namespace

std::optional<Contour> certified_contour(const Integral& integral, const Phase& phase, double nu,
                                         Method method, int attempt) {
  ++(attempt == 0 ? work().contours : work().retries);
  std::optional<Contour> contour = by_method(integral, phase, nu, method, attempt);
  if (!contour || !is_certified(*contour, phase, integral.limits)) return std::nullopt;
  add_residue_loops(*contour, phase, nu, integral.amplitude_poles());
  return contour;
}

Estimate evaluate(const Integral& integral, const Point& point, const Accuracy& accuracy) {
  if (integral.limits.lower == integral.limits.upper) return {0, 0};
  if (point.nu == 0) {
    return at_zero_frequency(integral, point, accuracy.tol).times(integral.reversed ? -1 : 1);
  }
  const Point positive{point.kappa, point.beta, std::abs(point.nu)};
  const Complex factor = prefactor(integral, positive.nu);

  Estimate best;
  if (integral.is_round && point_mass_terms(*integral.shape, positive) > 0) {
    point_mass_fields(*integral.shape, point.kappa, point.beta, {&positive.nu, 1}, 0, &best);
  }
  for (int attempt = 0; attempt < kAttempts && !is_final(integral, point, best, accuracy.tol);
       ++attempt) {
    const Accuracy aim{kToleranceShare.at(attempt) * accuracy.tol, accuracy.method};
    const Estimate estimate = attempt_at(integral, positive, aim, attempt).times(factor);
    if (estimate.error() < best.error()) best = estimate;
  }
  if (point.nu < 0) best.value = std::conj(best.value);
  return with_fit_error(best, *integral.shape, point);
}

}  // namespace lefschetz::detail
