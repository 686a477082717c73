#include "line/integral/derivatives.hpp"

#include <algorithm>
#include <cmath>

namespace lefschetz::detail {
namespace {

double typical_phase(const Point& point) {
  const double fresnel = point.nu == 0 ? 0 : 1 / std::abs(point.nu);
  return 1 + point.beta * point.beta + std::abs(point.kappa) + fresnel;
}

/// Whether psi, its polynomial part aside, tends to 0 far from the lens.
bool falls_off(const Shape& shape) {
  constexpr double kFar = 1e40;
  constexpr double kNothing = 1e-20;
  kernels::Function terms = shape.function();
  terms.polynomial_size = 0;
  const Complex far = kFar;
  Jet jet{};
  kernels::best().jets(terms, &far, 1, &jet);
  return abs1(jet.value) < kNothing;
}

}  // namespace

PerMoment<double> natural_sizes(const Point& point) {
  const double phase = typical_phase(point);
  const double slope = point.nu == 0 ? 1 : std::abs(point.nu) * std::sqrt(phase);
  return {1, slope, slope, phase};
}

MomentFrame moment_frame(const Integral& integral, const PointRange& range) {
  if (!integral.with_derivatives) return {};
  return {integral.is_round ? 0 : range.centre().beta,
          std::sqrt(std::min(typical_phase(range.low), typical_phase(range.high)))};
}

double moment_share(const Integral& integral, const PointRange& range) {
  if (!integral.with_derivatives) return 1;
  const auto [origin, length] = moment_frame(integral, range);
  const double shift =
      std::max(std::abs(range.low.beta - origin), std::abs(range.high.beta - origin));
  const double strength = std::max(std::abs(range.low.kappa), std::abs(range.high.kappa));
  // The weights of the moments in dE / d nu, over its natural size.
  const double weights =
      length * (length + shift) + 0.5 * shift * shift + strength + 1 / range.low.nu;
  return length * length / weights;
}

/// Only the polynomial part of psi is left. If that is p0 + p1 x + p2 x^2, the field is
/// (1 - 2 kappa p2)^(-dimensions / 2) exp(i nu phi), with the phase of the one image.
Derivatives at_zero_frequency(const Integral& integral, const Point& point, const Estimate& field) {
  Derivatives found;
  found.values[0] = field.value;
  found.errors[0] = field.error();
  Polynomial p = integral.shape->polynomial();
  if (count(p) > 3 || field.error() == kInfinity) return found;
  p.resize(3);
  const double curvature = 1 - 2 * point.kappa * p[2];
  found.values[1] = (integral.is_round ? 2 : 1) * p[2] / curvature * field.value;
  found.errors[1] = found.errors[2] = 0;
  // The potential of a mass grows without bound, and so does dE / d nu.
  if (integral.is_round && point.kappa != 0 && (p[1] != 0 || !falls_off(*integral.shape)))
    return found;
  const double pull = point.beta + point.kappa * p[1];
  const double phase =
      0.5 * (point.beta * point.beta - pull * pull / curvature) - point.kappa * p[0];
  found.values[3] = Complex(0, phase) * field.value;
  found.errors[3] = 0;
  return found;
}

}  // namespace lefschetz::detail
