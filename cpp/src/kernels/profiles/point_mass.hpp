// The point mass: psi = -log r, with u = r^2.
#pragma once

#include "kernels/interface.hpp"
#include "kernels/math/taylor.hpp"

namespace lefschetz::kernels {
namespace {

struct PointMassProfile {
  static constexpr ClosedForm kTraits{"point-mass", Parameter::kNone, Singularity::kLogarithm};

  LEFSCHETZ_INLINE static Taylor at(double /*parameter*/, const Vec& u) {
    const Vec reciprocal = inverse(u);
    return {-0.5 * log(u), -0.5 * reciprocal, 0.5 * (reciprocal * reciprocal)};
  }
};

}  // namespace
}  // namespace lefschetz::kernels
