// The parameters of an integral: the strength, the source position and the reduced frequency.
#pragma once

#include <cstddef>

namespace lefschetz::detail {

struct Point {
  double kappa, beta, nu;
};

/// An array, or with stride 0 one number for every point.
struct Column {
  const double* data;
  std::size_t stride;

  double operator[](std::size_t i) const { return data[i * stride]; }
};

struct Points {
  Column kappa, beta, nu;
  std::size_t size;

  Point operator[](std::size_t i) const { return {kappa[i], beta[i], nu[i]}; }
};

}  // namespace lefschetz::detail
