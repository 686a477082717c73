// The Durand-Kerner iteration for the zeros of phi', one root in each lane:
//
//     z_i <- z_i - phi'(z_i) prod_p (z_i - p) / (leading prod_{j != i} (z_i - z_j)).
//
// The numerator polynomial is never expanded, so roots that crowd round a pole keep their digits.
#pragma once

#include "kernels/function.hpp"

namespace lefschetz::kernels {
namespace {

struct Weierstrass {
  Vec factor;     // the correction, over phi'
  Real nearest2;  // squared distance to the nearest other root or pole
};

LEFSCHETZ_INLINE Weierstrass weierstrass(const RootProblem& problem, const double* x,
                                         const double* y, int count, int first, const Vec& z) {
  constexpr int kFactorsAtOnce = 12;  // so few that their product cannot overflow
  const Real index = lane_numbers() + static_cast<double>(first);
  Weierstrass w{constant(1 / problem.leading), all(kHuge)};
  for (int begin = 0; begin < count; begin += kFactorsAtOnce) {
    const int end = lesser(begin + kFactorsAtOnce, count);
    Vec below = constant(1);
    for (int j = begin; j < end; ++j) {
      const Mask self = index == static_cast<double>(j);
      const Vec gap{z.re - x[j], z.im - y[j]};
      w.nearest2 = self ? w.nearest2 : min(abs2(gap), w.nearest2);
      below = below * Vec{self ? all(1) : gap.re, gap.im};
      if (j < problem.pole_count) {
        const Vec to_pole = z - all(problem.poles[j]);
        w.nearest2 = min(abs2(to_pole), w.nearest2);
        w.factor = w.factor * to_pole;
      }
    }
    w.factor = w.factor * inverse(below);
  }
  return w;
}

inline int durand_kerner(const Function& phase, const RootProblem& problem, Complex* roots,
                         int count) {
  // The iteration converges quadratically: a last step of 1e-6 leaves an error of about 1e-12.
  constexpr double kLastStep2 = 1e-12;
  alignas(64) double x[kMaxRoots];
  alignas(64) double y[kMaxRoots];
  for (int first = 0; first < count; first += kLanes) {
    const Vec z = gather_complex(first, count, [&](int i) { return roots + i; });
    store(x + first, z.re);
    store(y + first, z.im);
  }
  const double resolution2 = 1e-4 * problem.resolution * problem.resolution;
  int sweeps = 0;
  for (bool moving = true; moving && sweeps < problem.max_sweeps; ++sweeps) {
    Mask unsettled{};
    for (int first = 0; first < count; first += kLanes) {
      const Vec z{load(x + first), load(y + first)};
      const Evaluation f = evaluate<1>(phase, z);
      const Weierstrass w = weierstrass(problem, x, y, count, first, z);
      const Mask used = lane_numbers() < static_cast<double>(count - first);
      const Vec step = f.first * w.factor;
      const Real step2 = abs2(step);
      // Multiple roots converge slowly, and only until phi' is lost in rounding or immaterial.
      const Mask settled = (step2 <= kLastStep2 * w.nearest2) |
                           (step2 <= 16 * kEpsilon * kEpsilon * abs2(z)) |
                           (abs1(f.first) <= 4 * kEpsilon * f.first_size) |
                           ((abs2(f.first) * w.nearest2 <= resolution2) & (step2 <= w.nearest2));
      unsettled |= used & ~settled;
      // A root that has hit another root or a pole is nudged off it.
      const Vec nudge = (1e-7 * (lane_numbers() + 1.0)) * Vec{z.im + 1e-9, z.re};
      const Vec next = choose(used, z - choose(step2 < kHuge, step, nudge), z);
      store(x + first, next.re);
      store(y + first, next.im);
    }
    moving = any(unsettled);
  }
  for (int i = 0; i < count; ++i) assign(roots[i], x[i], y[i]);
  return sweeps;
}

}  // namespace
}  // namespace lefschetz::kernels
