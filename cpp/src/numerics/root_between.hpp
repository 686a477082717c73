// The zero of a real function between two points at which its signs differ.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

namespace lefschetz::detail {

/// A function at one point. With a slope of 0 the bracket is bisected.
struct Residual {
  double value, slope;
  double noise = 0;  // a value this small counts as zero
};

/// One step of Newton's method, or of bisection where that would leave the bracket or has taken
/// too long. It narrows [left, right] by the residual `at` x, and returns the next x, or nothing if
/// x is the zero. `rises` says whether the function is positive to the right of its zero.
inline std::optional<double> next_in_bracket(double& left, double& right, bool rises, double x,
                                             const Residual& at, int steps_taken) {
  constexpr int kMostSteps = 200;
  constexpr int kNewtonSteps = 8;  // after these, every other step bisects
  ((at.value > 0) == rises ? right : left) = x;
  const auto is_inside = [&](double point) { return left < point && point < right; };
  const double newton = x - at.value / at.slope;
  if (std::abs(at.value) <= at.noise || newton == x || steps_taken == kMostSteps)
    return std::nullopt;
  if (is_inside(newton) && (steps_taken <= kNewtonSteps || steps_taken % 2 == 1)) return newton;
  // Between numbers of one sign and very unequal size, the geometric mean halves the decades.
  const double ratio = left / right;
  const bool spans_decades = ratio > 0 && std::max(ratio, 1 / ratio) > 4 && std::isfinite(ratio);
  const double middle = spans_decades ? right * std::sqrt(ratio) : 0.5 * left + 0.5 * right;
  return is_inside(middle) ? std::optional(middle) : std::nullopt;
}

/// `f(x)` gives a Residual; it is negative at `below` and positive at `above`.
template <typename Function>
double root_between(const Function& f, double below, double above, double start) {
  constexpr double kSettled = 1e-11;  // after a step this small, relative to x, the next is nil
  double left = std::min(below, above);
  double right = std::max(below, above);
  double x = start;
  for (int steps = 0; left < x && x < right; ++steps) {
    const Residual at = f(x);
    if (std::abs(at.value) <= kSettled * std::abs(x * at.slope) && at.value != 0)
      return x - at.value / at.slope;
    const std::optional<double> next = next_in_bracket(left, right, below < above, x, at, steps);
    if (!next) break;
    x = *next;
  }
  return x;
}

}  // namespace lefschetz::detail
