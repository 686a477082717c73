// The zero of a function between two points at which its signs differ.
#pragma once

#include "numerics/numbers.hpp"

namespace lefschetz::detail::time_domain {

struct Tangent {
  double value, slope;
};

/// Newton's method, with bisection where a step would leave the bracket or gain too little.
/// `f(x)` gives a Tangent; it is negative at `below` and positive at `above`.
template <typename Function>
double root_between(const Function& f, double below, double above, double start) {
  constexpr int kMostSteps = 200;
  constexpr double kSettled = 1e-11;  // after a step this small, relative to x, the next is nil
  double x = start;
  double last_step = kInfinity;
  for (int k = 0; k < kMostSteps && x != below && x != above; ++k) {
    const Tangent at = f(x);
    (at.value < 0 ? below : above) = x;
    const double next = x - at.value / at.slope;
    const double step = std::abs(next - x);
    if (step <= kSettled * std::abs(x)) return next;
    const bool gains = (next - below) * (next - above) < 0 && step < 0.5 * last_step;
    // Between numbers of one sign the geometric mean also crosses many decades quickly.
    const double middle =
        below * above > 0 ? std::copysign(std::sqrt(below * above), x) : 0.5 * (below + above);
    last_step = gains ? step : std::abs(above - below);
    x = gains ? next : middle;
  }
  return x;
}

}  // namespace lefschetz::detail::time_domain
