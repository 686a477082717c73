// The Gaussian: psi = exp(-u / 2), with u = r^2.
#pragma once

#include "kernels/interface.hpp"
#include "kernels/math/taylor.hpp"

namespace lefschetz::kernels {
namespace {

struct GaussianProfile {
  static constexpr ClosedForm kTraits{"gaussian", Parameter::kNone, Singularity::kNone};

  LEFSCHETZ_INLINE static Taylor at(double /*parameter*/, const Vec& u) {
    // Below exp(-300) the profile is nothing, and its products stay clear of subnormals.
    const Vec value = choose(u.re < 600.0, exp(-0.5 * u), constant(0));
    return {value, -0.5 * value, 0.25 * value};
  }
};

}  // namespace
}  // namespace lefschetz::kernels
