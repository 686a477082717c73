// What the kernels of the trapezoid rule take and give.
#pragma once

#include "kernels/interface.hpp"

namespace lefschetz::kernels {

/// The nodes z(first + k step) for k < count, which is a multiple of kCurveBlock.
/// z(s) = centre + rising e^s - falling e^-s or, if `falling` is 0, centre + rising s.
struct EvenNodes {
  Complex centre, rising, falling;
  double first, step;
  int count;
};

constexpr int kCurveBlock = 2 * kMaxLanes;

struct TrapezoidLimits {
  double log_negligible;
  double strip;  // half the width of the strip in which the integrand is analytic, in steps
};

struct TrapezoidSum {
  Complex value[kMoments];
  double alternating[kMoments];  // the modulus of the difference from the rule of twice the step
  double l1_norm[kMoments];
  double rounding[kMoments];
  double peak;     // the largest logarithm of the exponential's modulus
  double end;      // the largest weighted value at the two ends, among the moments
  double fastest;  // the most that the exponent changes in a step, where it is not negligible
  /// The logarithm of the largest weighted value on the strip's edges, to first order in its width.
  double on_edges;
};

struct TrapezoidKernels {
  /// Sets out[k] to the logarithm of the exponential's modulus at node k.
  void (*log_moduli)(const Integrand&, const EvenNodes&, double* out);
  void (*sum)(const Integrand&, const EvenNodes&, const TrapezoidLimits&, TrapezoidSum& out);
};

/// Those of the instruction set that `best` has chosen.
const TrapezoidKernels& best_trapezoid();

extern const TrapezoidKernels kBaselineTrapezoid, kAvx2Trapezoid, kAvx512Trapezoid;

}  // namespace lefschetz::kernels
