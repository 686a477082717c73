// The NFW halo whose density is multiplied by t^2 / (r^2 + t^2) (Baltz, Marshall and Oguri 2009,
// JCAP 01, 015). With u = r^2, and s, A, B and F as in nfw.hpp, let sigma^2 = 1 + u / t^2,
// A' = log((1 + sigma) / 2) and B' = log(u / 4 t^2). Then psi is -t^2 / (2 (1 + t^2)^2) times
//
//   2 pi t (A' - sigma + 1) + 2 (s - 1) B - 4 s A
//   + (t^2 - 1) (A' (A' - B') - A (A - B) + (sigma - 1) B' - 2 sigma A').
//
// Each summand vanishes at the centre, so nothing cancels there.
#pragma once

#include "kernels/profiles/nfw.hpp"

namespace lefschetz::kernels {
namespace {

/// t, with what follows from it alone.
struct Truncation {
  Real t, over_t, log_t2, excess, factor;

  LEFSCHETZ_INLINE static Truncation at(Real radius) {
    constexpr double kFarthest = 1e40;  // stands for infinity; its fourth power is a double
    const Real t = min(radius, all(kFarthest));
    const Real share = t / (1.0 + t * t);
    return {t, 1.0 / t, 2.0 * log(t), t * t - 1.0, -0.5 * share * share};
  }
};

struct TruncatedNfwProfile {
  static constexpr ClosedForm kTraits{"truncated-nfw", Parameter::kShape, Singularity::kCentre};

  LEFSCHETZ_INLINE static Taylor at(double t, const Vec& u) {
    return at(Truncation::at(all(t)), u);
  }

  LEFSCHETZ_INLINE static Taylor at(const Truncation& cut, const Vec& u) {
    const NfwParts n = NfwParts::at(u);
    const Real over_t2 = cut.over_t * cut.over_t;
    const Vec sigma = sqrt(over_t2 * u + 1.0);
    const Vec over_sum = inverse(sigma + 1.0);
    const Vec rise = over_t2 * (u * over_sum);  // sigma - 1
    const Vec a = log1p(0.5 * rise);
    const Vec b{n.b.re - cut.log_t2, n.b.im};
    const Vec value = (2 * kPi * cut.t) * (a - rise) - 2.0 * (u * n.over_sum * n.b) -
                      4.0 * (n.s * n.a) +
                      cut.excess * (a * (a - b - 2.0 * sigma) - n.a * (n.a - n.b) + rise * b);

    const Vec scaled_log = (cut.excess * over_t2) * (0.5 * b - a);
    const Vec outer{scaled_log.re - kPi * cut.over_t, scaled_log.im};
    const Vec first =
        outer * over_sum + cut.excess * ((n.a - a) * n.over_u + n.f * n.over_sum) + 2.0 * n.f;
    const Vec laplacian = 0.5 * (outer * inverse(sigma) + cut.excess * n.excess) + n.f + n.excess;
    return {cut.factor * value, cut.factor * first, cut.factor * ((laplacian - first) * n.over_u)};
  }
};

}  // namespace
}  // namespace lefschetz::kernels
