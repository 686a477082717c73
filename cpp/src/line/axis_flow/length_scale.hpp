// The length over which psi varies near a point: about the distance to the nearest singularity, or
// the width of a Gaussian. It sets the spacing of samples, and how far the axis may be lifted.
#pragma once

#include <span>

#include "line/contour/phase.hpp"

namespace lefschetz::detail {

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

  void enclose(double centre, double radius);
  void add_singularity(Complex z);
  void add_asymptote(const Polynomial& p, double nu);

  PooledVector<Complex> singularities_;
  PooledVector<Gaussian> gaussians_;
  Interval features_{kInfinity, -kInfinity};
  double polynomial_scale_ = kInfinity;
  int degree_;
  bool has_branch_points_;  // and no poles
};

}  // namespace lefschetz::detail
