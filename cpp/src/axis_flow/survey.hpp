// A survey of the phase along the real axis: where the two flows of the whole domain start.
// It needs no complex image, so it serves shapes that are not rational too.
#pragma once

#include <span>
#include <vector>

#include "contour/phase.hpp"

namespace lefschetz::detail {

/// The length over which the integrand is tame around a point.
class Room {
 public:
  /// `extra` are singularities beside those of the phase.
  Room(const Phase& phase, double nu, std::span<const Complex> extra);

  [[nodiscard]] double at(Complex z) const;
  /// Beside a lone branch point close to the axis, a shape goes as a power or a logarithm of the
  /// distance, so a step from `x` may change that distance severalfold. Elsewhere this is 0.
  [[nodiscard]] double stride(double x, double spacing) const;
  /// The stretch of the real axis that holds every feature.
  [[nodiscard]] const Interval& features() const { return features_; }

 private:
  struct Zone {
    double centre, width;
    double reach;  // in widths; beyond it the Gaussian does not matter
  };

  std::vector<Complex> singularities_;
  std::vector<Zone> zones_;
  Interval features_{kInfinity, -kInfinity};
  double polynomial_scale_ = kInfinity;
  int degree_;
  bool has_branch_points_;  // and no poles
};

struct Station {
  double x;
  double slope, curvature;  // phi' and phi''; the slope is exactly 0 at an image
  double room;
  bool is_by_branch_point = false;  // a long stride leads on from here
};

/// Points from left to right, between which phi' is monotonic and keeps its sign. At an infinite
/// limit they reach to where the asymptote rules. `spacing` is a share of the room. The result
/// is empty if the phase overflows.
List<Station> survey(const Phase& phase, const Room& room, const Interval& limits, double nu,
                     double spacing);

}  // namespace lefschetz::detail
