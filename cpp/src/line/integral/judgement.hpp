// The rules by which an estimate is judged: when to try again, and when to warn.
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

/// The rule for when to warn: the error may exceed the tolerance, and what rounding explains.
bool falls_short(const Integral& integral, const Point& point, Complex value, double error,
                 double tol);

/// Whether the estimate is good enough, or so good that another contour could not do much better.
bool is_final(const Integral& integral, const Point& point, const Estimate& estimate, double tol);
bool is_final(const Integral& integral, const Point& point, const Moments& moments, double tol);

/// Adds the error that comes from the difference between a fitted shape and the true one.
Estimate with_fit_error(Estimate estimate, const Shape& shape, const Point& point);
Moments with_fit_error(Moments moments, const Shape& shape, const Point& point);

}  // namespace lefschetz::detail
