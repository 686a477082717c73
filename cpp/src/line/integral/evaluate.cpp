#include "line/integral/evaluate.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "line/axis_flow/domain_flow.hpp"
#include "line/axis_flow/short_flow.hpp"
#include "line/contour/attempts.hpp"
#include "line/integral/clumps.hpp"
#include "line/integral/round.hpp"
#include "line/integral/shortcuts.hpp"
#include "line/steepest_descent/constant_phase.hpp"
#include "numerics/vanishing_frequency.hpp"
#include "numerics/work.hpp"

namespace lefschetz::detail {
namespace {

// These decide only the speed, and how soon a method gives up.
constexpr double kFinerCellForFlow =
    0.5;  // Runge-Kutta steps drift from the curve; crossings do not
constexpr double kCoarsestResolution = 1e-9;  // images that are closer in phase count as one,
constexpr double kResolvedRadians = 1e-3;     // if that is also less than this many radians
constexpr double kLargestShift = 1e-3;        // of the source, to break a symmetry,
constexpr double kShiftRadians = 0.1;         // and at most this over nu
constexpr int kFlowSteps = 40, kMoreFlowSteps = 20;  // of the domain flow, and more at each retry

std::optional<Contour> by_thimbles(const Integral& integral, const Phase& phase, double nu,
                                   Stepper stepper, int attempt) {
  const TraceSettings settings{
      .stepper = stepper,
      .cell = kTracingCell.at(attempt) * (stepper == Stepper::kFlow ? kFinerCellForFlow : 1),
      .newton_steps = attempt == 0 ? 1 : 2,
      .capture = kTracingCapture.at(attempt),
      .takes_shortcuts = attempt == 0};
  const double resolution = std::min(kCoarsestResolution, kResolvedRadians / nu);
  // The last attempt shifts the source by a fraction of a fringe, to break any symmetry.
  const double shift = attempt + 1 == kAttempts ? std::min(kLargestShift, kShiftRadians / nu) : 0;
  // As an amplitude, psi needs a contour that keeps clear of its poles. The thimbles of a weak lens
  // do not, so those of a stronger one take turns with them.
  constexpr double kWeakLens = 1e-4;
  const bool is_weak = std::abs(phase.kappa()) < kWeakLens;
  const bool keeps_clear = integral.with_derivatives && is_weak == (attempt % 2 == 0);
  if (shift == 0 && keeps_clear == phase.psi_is_amplitude())
    return constant_phase_contour(phase, integral.limits, settings, resolution);
  // Even at kappa = 0 the poles of that amplitude must be passed on their own sides, and not so
  // closely that psi loses its digits.
  constexpr double kFaintestLens = 1e-10;
  const double least = phase.psi_is_amplitude() && !keeps_clear ? kFaintestLens / (1 + nu) : 0;
  const double kappa = std::copysign(std::max(std::abs(phase.kappa()), least), phase.kappa());
  const Phase traced(phase.shape(), integral.geometry, kappa, phase.beta() + shift, keeps_clear);
  return constant_phase_contour(traced, integral.limits, settings, resolution);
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
  // Thimbles pass close to the poles of a weak part, where the derivative in its weight is large.
  if (!phase.shape().is_rational() || phase.degree() == 0 || integral.variation != nullptr)
    return by_short_flow(attempt);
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
      return domain_flow_contour(phase, integral.limits, nu,
                                 {kFlowSteps + kMoreFlowSteps * attempt,
                                  kDomainFlowStep.at(attempt),
                                  integral.amplitude_poles(),
                                  {}});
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

/// One attempt, with the prefactor.
Moments attempt_at(const Integral& integral, const Point& point, const Accuracy& accuracy,
                   int attempt) {
  const PointRange range{point, point};
  const Parts parts = find_parts(integral, range, accuracy, attempt);
  if (parts.items.empty()) return {};
  const Complex factor = prefactor(integral, point.nu);
  const double tolerance = accuracy.tol / (count(parts.items) * std::abs(factor));
  const MomentFrame frame = moment_frame(integral, range);
  Moments total = parts.start_of_sum(integral.moments());
  for (const Part& part : parts.items) {
    const PointIntegrand at_point(integral, point, part.summand, frame);
    total = total.plus(integrate_moments(part.contour, at_point.integrand(), tolerance));
  }
  return total.times(factor);
}

// Decides only how large an error is stated for a fitted lens.
constexpr double kMostCancellation = 3;

/// With the prefactor; nothing unless one of the shortcuts meets the tolerance.
std::optional<Moments> by_shortcut(const Integral& integral, const Point& point, double tol) {
  const Complex factor = prefactor(integral, point.nu);
  const MomentFrame frame = moment_frame(integral, {point, point});
  for (const auto shortcut : {along_turned_axis, along_tangents}) {
    const auto found = shortcut(integral, point, frame, tol / modulus(factor));
    if (!found) continue;
    const Moments field = found->times(factor);
    // An integrand that cancels would magnify the error of a fit, which the thimbles do not.
    const Estimate& own = field.of[0];
    const bool cancels = own.l1_norm > kMostCancellation * std::max(1.0, modulus(own.value));
    const double radians = std::abs(point.nu * point.kappa) * integral.shape->fit_error();
    if (cancels && own.truncation + error_of_fit(radians, 1, own.l1_norm) > tol) continue;
    const double allowed = tol + rounding_floor(point, integral.limits);
    const auto is_good = [&](const Estimate& e) {
      return is_finite(e.value) && e.truncation <= tol &&
             e.error() <= allowed * std::max(1.0, modulus(e.value));
    };
    if (std::all_of(field.of.begin(), field.of.begin() + field.size, is_good)) return field;
  }
  return std::nullopt;
}

/// The best of as many attempts as it takes, for nu > 0.
Moments moments_at(const Integral& integral, const Point& point, const Accuracy& accuracy) {
  if (accuracy.method == Method::kAuto && integral.is_whole_line()) {
    if (const auto found = by_shortcut(integral, point, accuracy.tol)) return *found;
  }
  Moments best;
  for (int attempt = 0; attempt < kAttempts && !is_final(integral, point, best, accuracy.tol);
       ++attempt) {
    const Accuracy aim{kToleranceShare.at(attempt) * accuracy.tol, accuracy.method};
    const Moments found = attempt_at(integral, point, aim, attempt);
    if (found.error() < best.error()) best = found;
  }
  // Rather than give no answer, the default method tries the most careful settings of the others.
  const bool has_others = accuracy.method == Method::kAuto && !integral.is_round &&
                          integral.shape->is_rational() && stretches_of(integral).empty();
  for (const Method method : {Method::kContour, Method::kImageFlow, Method::kDomainFlow}) {
    if (!has_others || best.error() < kInfinity) break;
    best = attempt_at(integral, point, {accuracy.tol, method}, kAttempts - 1);
  }
  return best;
}

}  // namespace

Parts find_parts(const Integral& integral, const PointRange& range, const Accuracy& accuracy,
                 int attempt) {
  if (integral.is_round) return round_parts(integral, range, accuracy.tol, attempt);
  ++(attempt == 0 ? work().contours : work().retries);
  if (accuracy.method == Method::kAuto && !stretches_of(integral).empty())
    return clump_parts(integral, range, accuracy.tol, attempt);
  const auto [kappa, beta, nu] = range.centre();
  const Phase phase(*integral.shape, integral.geometry, kappa, beta, integral.with_derivatives);
  std::optional<Contour> contour = by_method(integral, phase, nu, accuracy.method, attempt);
  if (!contour || !is_certified(*contour, phase, integral.limits)) return {};
  add_residue_loops(*contour, phase, nu, integral.amplitude_poles());
  Parts parts;
  parts.items.push_back({{integral.shape}, std::move(*contour)});
  return parts;
}

Estimate evaluate(const Integral& integral, const Point& point, const Accuracy& accuracy) {
  if (integral.limits.lower == integral.limits.upper) return {0, 0};
  if (point.nu == 0) {
    return at_zero_frequency(integral, point, accuracy.tol).times(integral.reversed ? -1 : 1);
  }
  Estimate found =
      moments_at(integral, {point.kappa, point.beta, std::abs(point.nu)}, accuracy).of[0];
  if (std::abs(point.nu) < kVanishingNu && found.error() == kInfinity) {
    Estimate limit = evaluate(integral, {point.kappa, point.beta, 0}, accuracy);
    const Estimate above = evaluate(integral, {point.kappa, point.beta, kVanishingNu}, accuracy);
    limit.truncation += error_of_limit(limit.value, above.value, above.error());
    if (limit.error() < kInfinity) found = limit;
  }
  if (point.nu < 0) found.value = std::conj(found.value);
  return found;
}

Derivatives differentiate(const Integral& integral, const Point& point, const Accuracy& accuracy) {
  if (point.nu == 0) return at_zero_frequency(integral, point, evaluate(integral, point, accuracy));
  const Moments moments = moments_at(
      integral, point, {moment_share(integral, {point, point}) * accuracy.tol, accuracy.method});
  if (moments.error() == kInfinity) return {};
  const auto& [a, b, c, d] = moments.of;
  Derivatives found = from_moments(integral, moment_frame(integral, {point, point}), point,
                                   {a.value, b.value, c.value, d.value},
                                   {a.error(), b.error(), c.error(), d.error()});
  found.l1_norm = a.l1_norm;
  return std::ranges::all_of(found.values, is_finite) ? found : Derivatives{};
}

}  // namespace lefschetz::detail
