// The window and the step of a grid for one narrow band, and the errors that they leave.
#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "plane/grid/survey.hpp"

namespace lefschetz::detail::grid {

/// The errors of the scatterers add as squares; the stated error is this many standard deviations.
constexpr double kDeviations = 3;
/// A star's cutout serves slopes of up to this share of the one at which the grid aliases.
constexpr double kSteepestCutout = 0.6;

/// erfc(t) / 2 to seven digits, from a table.
class FallingStep {
 public:
  static const FallingStep& table();

  double operator()(double t) const {
    const double place = kPerUnit * (std::clamp(t, -kReach, kReach) + kReach);
    const auto k = static_cast<int>(place);
    return values_[k] + (place - k) * (values_[k + 1] - values_[k]);
  }

 private:
  static constexpr double kReach = 5, kPerUnit = 1024;
  std::vector<double> values_;
};

struct GridPlan {
  double lowest, highest;  // nu
  /// The window is erfc((|metric (x - centre)| - middle) / fall) / 2. It is 1 within `flat`, and 0
  /// beyond `outer`.
  Position centre;
  Curvature metric;
  double flat, outer, fall;
  double step = 0;
  double aliasing = 0;  // the error from the scatterers within the window
  double nodes = 0;     // about how many it takes

  [[nodiscard]] double radius(Position x) const { return length(times(metric, x - centre)); }
  [[nodiscard]] double window(double radius) const {
    if (radius <= flat) return 1;
    return radius >= outer ? 0 : FallingStep::table()((radius - 0.5 * (flat + outer)) / fall);
  }
  /// How far a scatterer at this radius counts as outside. Where the window falls, a wave comes
  /// from beyond its scatterer too.
  [[nodiscard]] double share_outside(double radius) const {
    return 1 - window(radius + 0.5 * fall);
  }
  [[nodiscard]] Position window_gradient(Position x) const;
  /// The slope of phi that the grid takes for 0 at the highest nu.
  [[nodiscard]] double aliased_slope() const { return 2 * kPi / (highest * step); }
  /// The least slope round a scatterer, for an alias whose slope at its centre is given.
  [[nodiscard]] double least_slope(double at_centre, const Scatterer& s) const {
    return std::max(at_centre - s.spread, 0.15 * aliased_slope());
  }
  /// Whether the grid's sum is corrected round this scatterer.
  [[nodiscard]] bool has_cutout(const Scatterer& s) const;
};

/// The error that scatterer k leaves anywhere in the band if it lies outside the window: its own,
/// and its share in a sum of squares.
struct Doubt {
  double own, among_others;
};
Doubt doubt_outside(const Survey& survey, std::size_t k, double lowest, double highest);

/// The cheapest plan, if any meets the tolerance.
std::optional<GridPlan> plan_grid(const Survey& survey, double lowest, double highest, double tol);

}  // namespace lefschetz::detail::grid
