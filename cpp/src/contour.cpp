#include "contour.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>

namespace lefschetz::detail {
namespace {

struct Crossings {
  int net = 0;  // anticlockwise round the point
  int total = 0;
};

/// Crossings of the cut that runs from `point` straight away from the real axis.
Crossings crossings(const Contour& contour, Complex point) {
  Crossings found;
  const double side = point.imag() > 0 ? 1 : -1;
  const auto cross = [&](Complex from, Complex step, bool leftward) {
    const double height = from.imag() + step.imag() * ((point.real() - from.real()) / step.real());
    if (side * (height - point.imag()) < 0) return;
    found.net += leftward == (side > 0) ? 1 : -1;
    ++found.total;
  };
  const auto is_left = [&](Complex z) { return z.real() < point.real(); };
  const std::vector<Complex>& z = contour.points;
  bool left = is_left(z.front());
  if (contour.head.real() != 0 && left != (contour.head.real() < 0)) {
    cross(z.front(), contour.head, left);
  }
  for (std::size_t k = 1; k < z.size(); ++k) {
    if (is_left(z[k]) == left) continue;
    left = !left;
    cross(z[k - 1], z[k] - z[k - 1], left);
  }
  if (contour.tail.real() != 0 && left != (contour.tail.real() < 0)) {
    cross(z.back(), contour.tail, !left);
  }
  return found;
}

bool has_end(const Phase& phase, double limit, Complex last, Complex onward) {
  if (std::isfinite(limit)) return last == limit && onward == 0.0;
  const int side = limit > 0 ? 1 : -1;
  // The ray must lie in the valley beside the real axis, and on the same side of every cut.
  const double turn = std::remainder(std::arg(onward) - phase.valley_angle(side), 2 * kPi);
  return side * onward.real() > 0 && std::abs(turn) * phase.degree() < kPi / 2;
}

}  // namespace

int winding_number(const Contour& contour, Complex point) { return crossings(contour, point).net; }

bool is_certified(const Contour& contour, const Phase& phase, const Interval& limits) {
  const std::vector<Complex>& z = contour.points;
  if (z.empty() || !std::ranges::all_of(z, is_finite)) return false;
  if (!has_end(phase, limits.lower, z.front(), contour.head)) return false;
  if (!has_end(phase, limits.upper, z.back(), contour.tail)) return false;
  // A pole may be circled and uncircled again, but a branch cut must not be crossed at all.
  return std::ranges::all_of(phase.singularities(), [&](Complex point) {
    const Crossings found = crossings(contour, point);
    return (phase.shape().is_rational() ? found.net : found.total) == 0;
  });
}

void add_residue_loops(Contour& contour, const Phase& phase, double nu,
                       std::span<const Complex> poles) {
  constexpr int kCorners = 8;
  for (const Complex pole : poles) {
    const int turns = winding_number(contour, pole);
    if (turns == 0) continue;
    // The loop holds nothing else, and the exponent changes by about 1 on it.
    const Jet jet = phase.at(pole);
    double radius = 1 / (nu * std::abs(jet.first) + std::sqrt(nu * std::abs(jet.second)));
    for (const auto others : {poles, phase.singularities()}) {
      for (const Complex other : others) {
        if (other != pole) radius = std::min(radius, 0.3 * std::abs(other - pole));
      }
    }
    std::vector<Complex>& loop = contour.loops.emplace_back();
    for (int k = 0; k <= kCorners * std::abs(turns); ++k) {
      const double angle = (turns > 0 ? -2 : 2) * kPi * (k % kCorners) / kCorners;
      loop.push_back(pole + std::polar(radius, angle));
    }
  }
}

}  // namespace lefschetz::detail
