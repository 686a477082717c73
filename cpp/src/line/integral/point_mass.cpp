// Kummer's function M = 1F1(i w / 2; 1; i s) is summed in one of three ways: by Taylor series, by
// its expansion for large s, or from its integral through the two saddles that are the images.
#include "line/integral/point_mass.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace lefschetz::detail {
namespace {

constexpr double kLastTerm = 1e-16;

/// The terms of the expansion for large s fall below exp(-s + pi w / 2), after a rise of
/// exp(w^2 / 4 s).
bool is_far(double w, double s) { return s > 38 + kPi * w / 2 && w * w < 16 * s; }

/// The sum of (a)_n^2 / (n! z^n).
Estimate asymptotic_series(Complex a, Complex z) {
  Estimate total{1, 0, kEpsilon};
  Complex term = 1;
  for (int n = 1; abs1(term) > kLastTerm && n < abs1(z); ++n, a += 1) {
    term *= a * (a / z) / static_cast<double>(n);
    total.value += term;
    total.rounding += kEpsilon * abs1(term);
  }
  total.truncation = abs1(term);
  return total;
}

/// E over (nu / w)^(i w / 2), by DLMF 13.7.2.
Estimate far_from_the_lens(double w, double s, double gamma_angle) {
  const double x = 0.5 * w;
  const double log_ratio = std::log(x) - std::log(s);
  const Complex first = std::polar(1.0, x * log_ratio);
  const Complex second = std::polar(x / s, s + 2 * gamma_angle - x * log_ratio);
  Estimate total = asymptotic_series({0, x}, {0, -s})
                       .times(first)
                       .plus(asymptotic_series({1, -x}, {0, s}).times(second));
  total.rounding += kEpsilon * w * (1 + std::abs(log_ratio));
  return total;
}

/// From here on, the integrand below falls by exp(-37) along a straight line, and is quicker to sum
/// than the Taylor series.
bool has_sharp_saddles(double w, double s) { return w >= 26 && w * s >= 3000; }

/// With P = s sinh^2(u / 2) + w log coth(u / 2), and but for a part of the size exp(-pi w / 2),
/// 2 pi i M = exp(i s) integral tanh(u / 2) exp(i P) du - conj(integral coth(u / 2) exp(i P) du).
Estimate through_the_saddles(double w, double s) {
  constexpr int kMostNodes = 400;
  constexpr double kStep = 0.33;  // in widths; twice as much would do for a Gaussian
  const double saddle = std::asinh(std::sqrt(2 * w / s));
  const Complex step = std::polar(kStep / std::sqrt(s * std::cosh(saddle)), kPi / 4);
  std::array<Complex, 2> sums{};
  double mass = 0;
  double last = 0;
  for (const int side : {1, -1}) {
    double size = 1;
    for (int k = side > 0 ? 0 : 1; k < kMostNodes && size > kLastTerm; ++k) {
      const Complex u = saddle + static_cast<double>(side * k) * step;
      const Complex sinh = std::sinh(0.5 * u);
      const Complex tanh = std::tanh(0.5 * u);
      // Near the Einstein ring coth is nearly 1, and its logarithm keeps its digits only like this.
      const Complex log_coth = u.real() > 1 ? 2.0 * std::atanh(std::exp(-u)) : -std::log(tanh);
      const Complex f = std::exp(Complex(0, 1) * (s * sinh * sinh + w * log_coth));
      sums = {sums[0] + f * tanh, sums[1] + f / tanh};
      size = modulus(f);
      mass += size;
    }
    last += size;
  }
  const Complex value = std::polar(1.0, s) * step * sums[0] - std::conj(step * sums[1]);
  const double tanh = std::tanh(0.5 * saddle);
  const double weight = modulus(step) * (tanh + 1 / tanh);
  const double top = s * std::cosh(saddle) - w * std::log(tanh);
  return Estimate{value, last * weight, kEpsilon * (4 + top) * mass * weight}.times(
      {0, -0.5 / kPi});
}

double mass_of(const Shape& shape, double kappa) {
  const auto& terms = shape.terms();
  const bool alone = terms.size() == 1 && shape.polynomial().empty();
  return alone && terms.front().singularity == kernels::Singularity::kLogarithm
             ? -kappa * terms.front().weight
             : 0;
}

bool is_in_range(double w, double s) {
  constexpr double kLargest = 1e100;  // products of these stay finite
  return w > 1 / kLargest && w < kLargest && s < kLargest;
}

/// The field, given Kummer's function where its Taylor series applies. It is turned by `angle`,
/// which holds that of (nu / w)^(i w / 2).
Estimate completed(double w, double s, double angle, const kernels::KummerValue& kummer) {
  if (!is_in_range(w, s)) return {};
  Estimate field;
  if (is_far(w, s)) {
    field = far_from_the_lens(w, s, kummer.gamma_angle).times(std::polar(1.0, angle));
  } else if (has_sharp_saddles(w, s)) {
    field = through_the_saddles(w, s).times(kummer.factor);
  } else {
    field = {product(kummer.factor, kummer.sum), 0,
             kEpsilon * kummer.size * modulus(kummer.factor)};
  }
  field.rounding +=
      kEpsilon * (8 + 0.5 * w + std::abs(angle + kummer.gamma_angle)) * modulus(field.value);
  return is_finite(field.value) && std::isfinite(field.error()) ? field : Estimate{};
}

}  // namespace

void point_mass_fields(const Shape& shape, double kappa, double beta, std::span<const double> nu,
                       double since, Estimate* fields) {
  const double mass = mass_of(shape, kappa);
  const double scale = mass > 0 ? shape.terms().front().scale : 1;
  const double delay = mass > 0 ? -0.5 * mass * std::log(mass * scale * scale) - since : 0;
  constexpr std::size_t kBatch = kernels::kMaxLanes;
  for (std::size_t first = 0; first < nu.size(); first += kBatch) {
    const auto some = nu.subspan(first, std::min(kBatch, nu.size() - first));
    std::array<kernels::KummerPoint, kBatch> points{};
    for (std::size_t k = 0; k < some.size(); ++k) {
      const double w = some[k] * mass;
      const double s = 0.5 * some[k] * beta * beta;
      if (!is_in_range(w, s)) continue;
      points[k] = {w, is_far(w, s) || has_sharp_saddles(w, s) ? 0 : s, some[k] * delay};
    }
    std::array<kernels::KummerValue, kBatch> sums{};
    kernels::best().kummer(points.data(), count(some), sums.data());
    for (std::size_t k = 0; k < some.size(); ++k) {
      fields[first + k] =
          completed(some[k] * mass, 0.5 * some[k] * beta * beta, some[k] * delay, sums[k]);
    }
  }
}

std::array<double, 2> point_mass_delays(const Shape& shape, const Point& point) {
  const double mass = mass_of(shape, point.kappa);
  const double outer = 0.5 * (point.beta + std::sqrt(point.beta * point.beta + 4 * mass));
  const double inner = mass / outer;
  const double scale = shape.terms().front().scale;
  return {0.5 * inner * inner - mass * std::log(scale * outer),
          0.5 * outer * outer - mass * std::log(scale * inner)};
}

double point_mass_terms(const Shape& shape, const Point& point) {
  const double w = point.nu * mass_of(shape, point.kappa);
  const double s = 0.5 * point.nu * point.beta * point.beta;
  if (!is_in_range(w, s)) return 0;
  if (is_far(w, s)) return 200;
  return has_sharp_saddles(w, s) ? 2000 : 60 + 8 * (s + std::sqrt(2 * w * s));
}

}  // namespace lefschetz::detail
