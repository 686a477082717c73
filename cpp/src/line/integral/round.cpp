#include "line/integral/round.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>

#include "line/axis_flow/short_flow.hpp"
#include "line/contour/attempts.hpp"
#include "numerics/work.hpp"

namespace lefschetz::detail {
namespace {

using kernels::Weight;

// Off the axis J0 grows like exp(k |y|). By exp(3) it costs little more than a digit.
constexpr double kMostBesselGrowth = 3;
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
    if (!(point.nu * net <= kMostBesselGrowth)) return false;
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

Parts round_parts(const Integral& integral, const PointRange& range, double tol, int attempt) {
  ++(attempt == 0 ? work().contours : work().retries);
  const auto& [low, high] = range;
  const Point centre = range.centre();
  const double step_scale = kShortFlowStep.at(attempt);
  const double start = start_of_ray(*integral.shape, high.nu, tol);
  const PointIntegrand bessel(integral, centre, {integral.shape, Weight::kBessel});
  const Phase& phase = bessel.phase();
  Parts parts{{}, left_out(start).truncation};
  if (integral.with_derivatives && start > 0) {
    const Geometry flat{false, {}};
    parts.psi_left_out = abs1(Phase(*integral.shape, flat, -1, 0).at(start).value);
  }
  const auto add = [&](Weight weight, Contour& contour) {
    parts.items.push_back({{integral.shape, weight}, std::move(contour)});
  };

  const double far_curvature = 2 * std::abs(phase.asymptote().back());
  if (kGrowthOnTail * high.nu * high.beta * high.beta <= kMostBesselGrowth * far_curvature) {
    auto whole = flowed(phase, {start, kInfinity}, centre.nu, {step_scale, kInfinity, {}});
    if (whole && tames_bessel(*whole, phase, high)) {
      add(Weight::kBessel, *whole);
      return parts;
    }
  }

  const double split = std::max(start, kernels::kHankelStart / (low.nu * low.beta));
  if (!std::isfinite(split)) return {};
  if (split > start) {
    const double height = kMostBesselGrowth / (high.nu * high.beta);
    auto inner = flowed(phase, {start, split}, centre.nu, {step_scale, height, {}});
    if (!inner) return {};
    add(Weight::kBessel, *inner);
  }
  for (const Weight weight : {Weight::kHankelIn, Weight::kHankelOut}) {
    const PointIntegrand half(integral, centre, {integral.shape, weight});
    auto outer =
        flowed(half.phase(), {split, kInfinity}, centre.nu, {step_scale, kInfinity, kCentre});
    if (!outer) return {};
    add(weight, *outer);
  }
  return parts;
}

}  // namespace lefschetz::detail
