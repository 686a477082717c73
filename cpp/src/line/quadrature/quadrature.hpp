// Adaptive Gauss-Legendre quadrature along a contour.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "kernels/interface.hpp"
#include "line/contour/contour.hpp"

namespace lefschetz::detail {

using kernels::Integrand;
using kernels::Segment;

/// A value with what is known of its error. The default is that of a failure.
struct Estimate {
  Complex value = 0;
  double truncation = kInfinity;
  double rounding = 0;
  double l1_norm = 0;  // the integral of the modulus
  double peak = 0;     // the largest nu h on the path; well above 0 only on a poor contour

  [[nodiscard]] double error() const { return truncation + rounding; }
  [[nodiscard]] Estimate times(Complex factor) const;
  [[nodiscard]] Estimate plus(const Estimate& other) const;
};

/// The estimates of an integral alone, or of each of its moments. The default is a failure.
struct Moments {
  std::array<Estimate, kernels::kMoments> of;
  int size = 1;

  [[nodiscard]] Moments times(Complex factor) const;
  [[nodiscard]] Moments plus(const Moments& other) const;
  /// Estimate q, scaled down by as much as its amplitude is typically above 1.
  [[nodiscard]] Estimate normalised(int q) const;
  /// The largest error among the normalised estimates.
  [[nodiscard]] double error() const;
};

/// exp(i nu phi), with no amplitude. It is valid while the phase is.
Integrand integrand_of(const Phase& phase, double nu);

/// The integral to within the absolute `tolerance`, or as close as rounding allows.
Estimate integrate(const Contour& contour, const Integrand& integrand, double tolerance);

/// The same for each of the integrand's moments.
Moments integrate_moments(const Contour& contour, const Integrand& integrand, double tolerance);

struct SharedRule {
  std::vector<Segment> segments;    // in the order of the contour
  PooledVector<Moments> estimates;  // one for each integrand
};

/// One set of segments that integrates each of the integrands.
SharedRule shared_rule(const Contour& contour, std::span<const Integrand> integrands,
                       double tolerance);

}  // namespace lefschetz::detail
