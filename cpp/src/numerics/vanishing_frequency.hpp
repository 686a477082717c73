// A frequency so low that powers of the Fresnel scale overflow. The field there lies between its
// limit at nu = 0 and its value at a frequency that can still be computed.
#pragma once

#include "numerics/numbers.hpp"

namespace lefschetz::detail {

/// Its Fresnel scale is 1e50, whose fourth power leaves room for the other factors.
constexpr double kVanishingNu = 1e-100;

/// The error of `limit` as the field below kVanishingNu, given the field and its error there. The
/// difference falls like a power of nu once it is small. Before that it bounds nothing.
inline double error_of_limit(Complex limit, Complex field, double error) {
  constexpr double kSmallDifference = 1e-2;
  const double difference = modulus(field - limit) + error;
  return difference < kSmallDifference ? difference : kInfinity;
}

}  // namespace lefschetz::detail
