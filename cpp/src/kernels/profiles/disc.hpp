// A disc of unit radius and unit convergence, whose edge is softened over a width e.
//
// With u = r^2, a sharp disc has dpsi/du = -1 / 2 max(1, u). Here that maximum is replaced by
//     s = (1 + u + q) / 2,   q^2 = (1 - u)^2 + 4 e^2 u,
// which keeps the central density and the mass, and with c^2 = 1 - e^2 integrates to
//     psi = -(u / s + (log s - e^2 log((s - c^2) / e^2)) / c^2) / 2.
#pragma once

#include "kernels/interface.hpp"
#include "kernels/math/taylor.hpp"

namespace lefschetz::kernels {
namespace {

struct DiscProfile {
  static constexpr ClosedForm kTraits{"disc", Parameter::kShape, Singularity::kRing};

  LEFSCHETZ_INLINE static Taylor at(double edge, const Vec& u) {
    const double e2 = edge * edge;
    const double c2 = 1 - e2;
    // q(u) = u q(1 / u). Taking the root for |u| < 1 alone puts its cut on the circle |u| = 1.
    const Mask is_outside = abs2(u) > 1.0;
    const Vec factor = choose(is_outside, u, constant(1));
    const Vec v = choose(is_outside, inverse(factor), u);
    const Vec q = factor * sqrt((v - 1.0) * (v - 1.0) + (4 * e2) * v);
    const Vec excess = 0.5 * (q + (u - 1.0)) + e2;  // s - c^2
    const Vec s = excess + c2;
    const Vec over_s = inverse(s);
    const Vec logarithms = log(s) - e2 * log((1 / e2) * excess);
    return {-0.5 * (u * over_s + (1 / c2) * logarithms), -0.5 * over_s,
            0.5 * ((excess * over_s) * (over_s * inverse(q)))};
  }
};

}  // namespace
}  // namespace lefschetz::kernels
