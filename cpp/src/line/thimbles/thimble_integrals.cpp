// The integrals along thimbles that were traced beforehand: the whole, and each image's part.
#include <algorithm>
#include <cmath>

#include "line/thimbles/thimbles.hpp"

namespace lefschetz::detail {
namespace {

/// The half thimble, led on into its valley until the integrand is below exp(-depth).
Contour into_valley(const HalfThimble& half, const Phase& phase, double nu, double depth) {
  constexpr double kClosest = 1e-14;  // to a pole, over its modulus; what is left is no larger
  Contour contour;
  contour.points = half.points;
  contour.tail = half.onward;
  if (!half.pole) return contour;
  const Complex pole = *half.pole;
  Complex offset = half.points.back() - pole;
  while (modulus(offset) > kClosest * modulus(pole) &&
         nu * phase.at(pole + offset).value.imag() < depth) {
    offset *= 0.5;
    contour.points.push_back(pole + offset);
  }
  return contour;
}

/// As nu falls to 0, each half thimble that reaches infinity gives half of the whole line's limit.
Estimate at_zero_frequency(const Thimbles& thimbles, const Integral& integral, int image) {
  double halves = 0;
  for (const HalfThimble& half : thimbles.half_thimbles) {
    if (half.image != image || half.onward == 0.0) continue;
    halves += (half.onward.real() > 0) == half.uphill ? -0.5 : 0.5;
  }
  if (halves == 0) return {0, 0};
  Integral whole = integral;
  whole.limits = {};
  return evaluate(whole, {thimbles.kappa, thimbles.beta, 0}, {}).times(halves);
}

}  // namespace

Estimate field_along(const Thimbles& thimbles, const Integral& integral, double nu, double tol) {
  const Point point{thimbles.kappa, thimbles.beta, nu};
  if (nu != 0) {
    const PointIntegrand at_point(integral, {point.kappa, point.beta, std::abs(nu)});
    const Complex factor = prefactor(integral, std::abs(nu));
    Estimate estimate =
        integrate(thimbles.contour, at_point.integrand(), tol / std::abs(factor)).times(factor);
    if (nu < 0) estimate.value = std::conj(estimate.value);
    if (is_final(integral, point, estimate, tol)) return estimate;
  }
  return evaluate(integral, point, {tol, thimbles.method});
}

Estimate contribution(const Thimbles& thimbles, const Integral& integral, int image, double nu,
                      double tol) {
  constexpr double kDeepestImage =
      250;  // the squares of smaller errors than exp(-250) tol underflow
  constexpr double kNegligibleFall = 50;
  if (nu == 0) return at_zero_frequency(thimbles, integral, image);
  const Point point{thimbles.kappa, thimbles.beta, std::abs(nu)};
  const PointIntegrand at_point(integral, point);
  const Complex factor = prefactor(integral, point.nu);
  const double depth =
      std::clamp(point.nu * thimbles.images.at(image).phase.imag(), 0.0, kDeepestImage);
  const double tolerance = 0.5 * tol * std::exp(-depth) / std::abs(factor);
  Estimate total{0, 0};
  for (const HalfThimble& half : thimbles.half_thimbles) {
    if (half.image != image) continue;
    const Contour path = into_valley(half, at_point.phase(), point.nu, depth + kNegligibleFall);
    const Estimate part = integrate(path, at_point.integrand(), tolerance);
    total = total.plus(part.times(half.uphill ? -factor : factor));
  }
  if (nu < 0) total.value = std::conj(total.value);
  return total;
}

}  // namespace lefschetz::detail
