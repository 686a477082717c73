// Samples of the phase along the real axis, from which the two flows of the axis start. They need
// no complex image, so they also serve shapes that are not rational.
#pragma once

#include <span>
#include <vector>

#include "contour/phase.hpp"

namespace lefschetz::detail {

/// The length over which psi varies near a point: about the distance to the nearest singularity,
/// or the width of a Gaussian.
class LengthScale {
 public:
  /// `extra` are singularities beside those of the phase.
  LengthScale(const Phase& phase, double nu, std::span<const Complex> extra);

  [[nodiscard]] double at(Complex z) const;
  /// Beside a lone branch point close to the axis, a shape goes as a power or a logarithm of the
  /// distance, so a step from `x` may change that distance severalfold. Elsewhere this is 0.
  [[nodiscard]] double stride(double x, double spacing) const;
  /// The stretch of the real axis that holds every feature.
  [[nodiscard]] const Interval& features() const { return features_; }

 private:
  struct Gaussian {
    double centre, width;
    double reach;  // in widths; beyond it the Gaussian does not matter
  };

  std::vector<Complex> singularities_;
  std::vector<Gaussian> gaussians_;
  Interval features_{kInfinity, -kInfinity};
  double polynomial_scale_ = kInfinity;
  int degree_;
  bool has_branch_points_;  // and no poles
};

struct AxisSample {
  double x;
  double slope, curvature;  // phi' and phi''; the slope is exactly 0 at an image
  double length_scale;
  bool is_by_branch_point = false;  // the next step is a long one: see `stride`
};

/// Points from left to right, between which phi' is monotonic and keeps its sign. At an infinite
/// limit they reach to where the asymptote dominates. `spacing` is a fraction of the length scale.
/// The result is empty if the phase overflows.
PooledVector<AxisSample> sample_axis(const Phase& phase, const LengthScale& length_scale,
                                     const Interval& limits, double nu, double spacing);

}  // namespace lefschetz::detail
