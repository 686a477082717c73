// The Navarro-Frenk-White halo: psi = -(log(r / 2)^2 + arccos(1 / r)^2) / 2 = A (A - B) / 2, with
// u = r^2, v = s^2 = 1 - u, A = log((1 + s) / 2) and B = log(u / 4). The derivatives hold
// F = atanh(s) / s.
#pragma once

#include "kernels/interface.hpp"
#include "kernels/math/taylor.hpp"

namespace lefschetz::kernels {
namespace {

/// What the halo is made of, truncated or not. `excess` is (F - 1) / v.
struct NfwParts {
  Vec s, over_sum, over_u, a, b, excess, f;  // over_sum is 1 / (1 + s)

  LEFSCHETZ_INLINE static NfwParts at(const Vec& u) {
    constexpr double kSeriesRange = 1e-3;  // within it, four terms replace a quotient 0 / 0
    const Vec v = constant(1) - u;
    const Vec s = sqrt(v);
    const Vec b = log(0.25 * u);
    const Vec over_sum = inverse(s + 1.0);
    const Vec a = log1p(-0.5 * (u * over_sum));
    const Mask near_one = abs1(v) < kSeriesRange;
    constexpr double kExcess[] = {1.0 / 9, 1.0 / 7, 1.0 / 5, 1.0 / 3};
    const Vec excess = choose(near_one, polynomial<0>(kExcess, 4, 1, v).value,
                              ((a - 0.5 * b) * inverse(s) - 1.0) * inverse(v));
    return {s, over_sum, inverse(u), a, b, excess, multiply_add(excess, v, 1.0)};
  }
};

struct NfwProfile {
  static constexpr ClosedForm kTraits{"nfw", Parameter::kWidth, Singularity::kCentre};

  LEFSCHETZ_INLINE static Taylor at(double /*parameter*/, const Vec& u) {
    const NfwParts n = NfwParts::at(u);
    const Vec first = -0.5 * (n.f * n.over_sum + n.a * n.over_u);
    return {0.5 * (n.a * (n.a - n.b)), first, -1.0 * ((0.25 * n.excess + first) * n.over_u)};
  }
};

}  // namespace
}  // namespace lefschetz::kernels
