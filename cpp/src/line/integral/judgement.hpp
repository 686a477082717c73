// The judge, which stands above all solvers. A solver states only the error of its own quadrature.
// The judge adds that of a fitted lens, allows for rounding, and marks what failed. `judged` does
// so for one result; the Python package applies the same rules to arrays.
#pragma once

#include "line/integral/integral.hpp"

namespace lefschetz::detail {

/// A looser tolerance would save no time, and the error estimates assume convergence.
constexpr double kLoosestTol = 1e-2;
/// No double resolves less, and the quadrature would follow its tails in vain.
constexpr double kTightestTol = 1e-16;
/// In the plane, this share of tol is added for errors which no quadrature can estimate: those of
/// the Bessel functions, and of taking an even axis as symmetric.
constexpr double kUnseenShare = 0.02;

/// The error, over max(1, |E|), that the rounding of the phase causes where psi is about 1.
double rounding_floor(const Point& point, const Interval& limits);

/// The error that the rounding of the phase at the real images causes, for any size of psi and
/// however the images cancel. It costs about as much as the integral itself.
double rounding_at_images(const Integral& integral, const Point& point);

/// The same from the sum over the images of sqrt|mu| (1 + |the geometric phase| + |kappa psi|).
double rounding_of_waves(double nu, double weighted_phases);

/// The error of an integral whose phase is off by up to `radians`. `size` is max(1, |E|), and
/// `l1_norm` the integral of the modulus along the solver's path, or 0 if the solver has none.
double error_of_fit(double radians, double size, double l1_norm);

/// By how much an error exceeds tol * size; 0 if the rounding `floor` explains that.
double excess_error(double error, double size, double tol, double floor);

/// What a result is held to.
struct Standard {
  double tol = 0;
  double fit_error = 0;  // how far psi may lie from the shape that it was fitted to
  bool is_in_plane = false;
  const Integral* integral = nullptr;  // if there is one, its limits and images add to the floor
};

/// That of an integral on a line, or of a round lens.
inline Standard standard_of(const Integral& integral, double tol) {
  return {tol, integral.shape->fit_error(), integral.is_round, &integral};
}

struct Verdict {
  Complex value;  // NaN if it failed
  double error;   // then infinite
  bool is_accurate;
};

/// In the plane, the point's beta is the distance of the source.
Verdict judged(const Standard& standard, const Point& point, const Estimate& found);

/// Whether the estimate is good enough, or so good that another contour could not do much better.
bool is_final(const Integral& integral, const Point& point, const Estimate& estimate, double tol);
bool is_final(const Integral& integral, const Point& point, const Moments& moments, double tol);

}  // namespace lefschetz::detail
