#include "integral/round.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>

#include "axis_flow/short_flow.hpp"
#include "base/work.hpp"
#include "contour/attempts.hpp"

namespace lefschetz::detail {
namespace {

using kernels::Weight;

// Off the axis J0 grows like exp(k |y|). By exp(3) it costs little more than a digit.
constexpr double kMostGrowth = 3;
// On the way to infinity it outgrows the damping by up to exp(0.15 nu beta^2 / phi'').
constexpr double kGrowthOnTail = 0.15;
constexpr std::array<Complex, 1> kCentre{};  // where the Hankel functions are singular

std::optional<Contour> flowed(const Phase& phase, const Interval& limits, double nu,
                              const ShortFlow& settings) {
  std::optional<Contour> contour = short_flow_contour(phase, limits, nu, settings);
  if (contour && is_certified(*contour, phase, limits)) return contour;
  return std::nullopt;
}

/// Whether the damping along the contour makes up for the growth of J0.
bool tames_bessel(const Contour& contour, const Phase& phase, const Point& point) {
  const PooledVector<Jet> jets = phase.at(contour.points);
  for (int k = 0; k < count(jets); ++k) {
    const double net = point.beta * std::abs(contour.points[k].imag()) - jets[k].value.imag();
    if (!(point.nu * net <= kMostGrowth)) return false;
  }
  return true;
}

}  // namespace

double start_of_ray(const Shape& shape, double nu, double tol) {
  constexpr double kShare = 1e-2;  // of the tolerance
  const double start = std::sqrt(2 * kShare * tol / nu);
  const auto is_close = [&](Complex z) { return modulus(z) < start; };
  return nu > 0 && std::ranges::any_of(shape.singularities(), is_close) ? start : 0;
}

std::vector<Part> round_parts(const Integral& integral, const Point& low, const Point& high,
                              double tol, int attempt) {
  ++(attempt == 0 ? work().contours : work().retries);
  const Point centre{0.5 * (low.kappa + high.kappa), 0.5 * (low.beta + high.beta),
                     0.5 * (low.nu + high.nu)};
  const double step_scale = kShortFlowStep.at(attempt);
  const double start = start_of_ray(*integral.shape, high.nu, tol);
  const PointIntegrand bessel(integral, centre, Weight::kBessel);
  const Phase& phase = bessel.phase();
  std::vector<Part> parts;

  const double far_curvature = 2 * std::abs(phase.asymptote().back());
  if (kGrowthOnTail * high.nu * high.beta * high.beta <= kMostGrowth * far_curvature) {
    auto whole = flowed(phase, {start, kInfinity}, centre.nu, {step_scale, kInfinity, {}});
    if (whole && tames_bessel(*whole, phase, high)) {
      parts.push_back({Weight::kBessel, std::move(*whole)});
      return parts;
    }
  }

  const double split = std::max(start, kernels::kHankelStart / (low.nu * low.beta));
  if (!std::isfinite(split)) return {};
  if (split > start) {
    const double height = kMostGrowth / (high.nu * high.beta);
    auto inner = flowed(phase, {start, split}, centre.nu, {step_scale, height, {}});
    if (!inner) return {};
    parts.push_back({Weight::kBessel, std::move(*inner)});
  }
  for (const Weight weight : {Weight::kHankelIn, Weight::kHankelOut}) {
    const PointIntegrand half(integral, centre, weight);
    auto outer =
        flowed(half.phase(), {split, kInfinity}, centre.nu, {step_scale, kInfinity, kCentre});
    if (!outer) return {};
    parts.push_back({weight, std::move(*outer)});
  }
  return parts;
}

Estimate round_integral(const Integral& integral, const Point& point, double tol, int attempt) {
  const std::vector<Part> parts = round_parts(integral, point, point, tol, attempt);
  if (parts.empty()) return {};
  Estimate total = left_out(parts.front().contour.points.front().real());
  for (const Part& part : parts) {
    const PointIntegrand at_point(integral, point, part.weight);
    total =
        total.plus(integrate(part.contour, at_point.integrand(), tol / (count(parts) * point.nu)));
  }
  return total;
}

}  // namespace lefschetz::detail
