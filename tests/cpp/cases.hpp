// The lenses that the tests of the stages share, and a slow and obvious way to their integrals.
#pragma once

#include <complex>

#include "lens/profile.hpp"
#include "lens/shape.hpp"
#include "line/contour/phase.hpp"

namespace lefschetz::detail {

constexpr Complex kI{0, 1};
constexpr double kFineResolution = 1e-12;

inline const Shape& lorentzian_shape() {
  static const Shape shape(rational_profile({1}, {1, 0, 1}));
  return shape;
}

inline const Shape& simg_shape() {
  static const Shape shape(simg_profile(4));
  return shape;
}

inline Phase lens_phase(const Shape& shape, double kappa, double beta) {
  static const Geometry fresnel;
  return {shape, fresnel, kappa, beta};
}

/// Figure 2 of Shi (2024): three real images, one effective complex image and its conjugate.
inline Phase figure_two() { return lens_phase(lorentzian_shape(), 10, 5); }
constexpr Complex kEffectiveImage{-0.6887356, -1.5859119};

inline Complex lorentzian_phi(Complex z, double kappa, double beta) {
  return 0.5 * (z - beta) * (z - beta) - kappa / (1.0 + z * z);
}

/// Boole's rule on the straight line from a to b; `steps` is a multiple of 4.
template <typename Function>
Complex along_line(Function f, Complex a, Complex b, int steps) {
  const Complex h = (b - a) / static_cast<double>(steps);
  Complex sum = 7.0 * (f(a) + f(b));
  for (int k = 1; k < steps; ++k) {
    const double even_weight = k % 4 == 0 ? 14 : 12;
    sum += (k % 2 == 1 ? 32 : even_weight) * f(a + static_cast<double>(k) * h);
  }
  return sum * h * (2.0 / 45);
}

/// The integral from x to `side` * inf, where f falls like exp(i nu z^2 / 2) with nu >= 1.
template <typename Function>
Complex to_infinity(Function f, double x, int side) {
  return along_line(f, x, x + side * 5.0 * Complex(1, 1), 8000);
}

/// E of the Lorentzian to about 1e-13, for 1 <= nu <= 3, |beta| <= 5 and |kappa| <= 10.
inline Complex plain_field(double kappa, double beta, double nu) {
  constexpr double kEdge = 8;  // beyond every image
  const auto f = [&](Complex z) { return std::exp(kI * nu * lorentzian_phi(z, kappa, beta)); };
  return std::sqrt(nu / (2 * kPi * kI)) * (along_line(f, -kEdge, kEdge, 32000) +
                                           to_infinity(f, kEdge, 1) - to_infinity(f, -kEdge, -1));
}

}  // namespace lefschetz::detail
