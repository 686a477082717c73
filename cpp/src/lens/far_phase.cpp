#include "lens/far_phase.hpp"

#include <array>
#include <cmath>

namespace lefschetz::detail {
namespace {

using WidePair = std::array<DoubleDouble, 2>;

DoubleDouble wide_inner(const WidePair& a, const WidePair& b) { return a[0] * b[0] + a[1] * b[1]; }

WidePair wide_times(const Matrix& m, const WidePair& p) {
  return {wide_inner({m[0], m[1]}, p), wide_inner({m[2], m[3]}, p)};
}

WidePair wide_offset(Position x, Position from) {
  return {DoubleDouble(x.x) - from.x, DoubleDouble(x.y) - from.y};
}

/// The quadratic part of phi at a point.
struct WideLocal {
  WideLocal(const Plane& plane, double kappa, Position beta, Position x)
      : gradient(wide_offset(x, beta)), value(0.5 * wide_inner(gradient, gradient)) {
    for (const auto& [term, place] : plane.terms()) {
      const auto [xx, xy, yy] = term->facts().curvature;
      const DoubleDouble weight = DoubleDouble(-kappa) * place.weight;
      value = value + weight * term->facts().level;
      if (xx == 0 && xy == 0 && yy == 0) continue;
      const Matrix& m = place.matrix;
      const WidePair t = wide_times(m, wide_offset(x, place.centre));
      const WidePair slope = wide_times({xx, xy, xy, yy}, t);
      value = value + 0.5 * weight * wide_inner(t, slope);
      for (int k = 0; k < 2; ++k) {
        const WidePair column{m.at(k), m.at(k + 2)};
        const WidePair bent = wide_times({xx, xy, xy, yy}, column);
        gradient.at(k) = gradient.at(k) + weight * wide_inner(column, slope);
        diagonal.at(k) = diagonal.at(k) + weight * wide_inner(column, bent);
        if (k == 0) mixed = mixed + weight * wide_inner({m[1], m[3]}, bent);
      }
    }
  }

  WidePair gradient;
  DoubleDouble value;
  WidePair diagonal{1, 1};  // this and `mixed` are the Hessian
  DoubleDouble mixed;
};

}  // namespace

FarPhase::FarPhase(const Plane& plane, double kappa, Position beta) {
  constexpr double kFlat = 1e-13;  // a curvature this small is rounding
  const WideLocal near(plane, kappa, beta, beta);
  hessian = {near.diagonal[0].high, near.mixed.high, near.diagonal[1].high};
  product = (near.diagonal[0] * near.diagonal[1] - near.mixed * near.mixed).high;
  const double least = kFlat * (1 + std::abs(kappa) * norm(plane.far_curvature()));
  is_flat = !(std::abs(product) > least * norm(hessian)) || norm(hessian) < least;
  if (is_flat) return;
  const Position slope{near.gradient[0].high, near.gradient[1].high};
  image = beta - solved(hessian, slope);
  const WideLocal far(plane, kappa, beta, image);
  delay = far.value;
  at_image = {0, {far.gradient[0].high, far.gradient[1].high}, hessian};
  at_source = {(near.value - delay).high, slope, hessian};
}

DoubleDouble far_curvature_along(const Plane& plane, Position direction) {
  const WidePair along{direction.x, direction.y};
  DoubleDouble total;
  for (const auto& [term, place] : plane.terms()) {
    const auto [xx, xy, yy] = term->facts().curvature;
    const WidePair t = wide_times(place.matrix, along);
    total = total + place.weight * wide_inner(t, wide_times({xx, xy, xy, yy}, t));
  }
  return total / wide_inner(along, along);
}

Complex FarPhase::wave(double nu) const {
  constexpr DoubleDouble kTurn = DoubleDouble(2 * kPi) + 2.4492935982947064e-16;
  const DoubleDouble angle = nu * delay;
  return std::polar(1.0, (angle - std::rint(angle.high / kTurn.high) * kTurn).high);
}

}  // namespace lefschetz::detail
