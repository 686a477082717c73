#include "line/contour/contour.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <utility>

namespace lefschetz::detail {
namespace {

// The shape of a loop round an amplitude's pole. Any shape is right that the quadrature resolves.
constexpr double kLoopClearance = 0.3;  // its largest radius, over the distance to anything else
constexpr double kDetour = 0.7;         // the radius of the contour's detour, over that of the loop

/// Counts the line from + t step, which passes the point's real part, if it does so on the cut.
void count_crossing(Crossings& found, Complex from, Complex step, Complex point) {
  const double height = from.imag() + step.imag() * ((point.real() - from.real()) / step.real());
  const bool above = point.imag() > 0;
  if (above ? height < point.imag() : height > point.imag()) return;
  found.net += (step.real() < 0) == above ? 1 : -1;
  ++found.total;
}

Crossings all_crossings(const Contour& contour, Complex point) {
  Crossings found = crossings(contour.points, point);
  const auto add = [&](int sign, const Crossings& more) {
    found.net += sign * more.net;
    found.total += more.total;
  };
  add(-1, ray_crossings(contour.points.front(), contour.head, point));
  add(1, ray_crossings(contour.points.back(), contour.tail, point));
  for (const std::vector<Complex>& loop : contour.loops) add(1, crossings(loop, point));
  return found;
}

bool has_end(const Phase& phase, double limit, Complex last, Complex onward) {
  if (std::isfinite(limit)) return last == limit && onward == 0.0;
  const int side = limit > 0 ? 1 : -1;
  // The ray must lie in the valley beside the real axis, and on the same side of every cut.
  if (phase.degree() == 2)
    return side * onward.real() > 0 && side * onward.imag() * phase.asymptote().back() > 0;
  const double turn = std::remainder(std::arg(onward) - phase.valley_angle(side), 2 * kPi);
  return side * onward.real() > 0 && std::abs(turn) * phase.degree() < kPi / 2;
}

/// A loop of this radius round one of `poles` holds nothing else, and the exponent changes by
/// about 1 on it.
double loop_radius(const Phase& phase, double nu, std::span<const Complex> poles,
                   std::span<const Complex> ends, Complex pole) {
  const Jet jet = phase.at(pole);
  double radius = 1 / (nu * std::abs(jet.first) + std::sqrt(nu * std::abs(jet.second)));
  for (const auto others : {poles, ends, phase.singularities()}) {
    for (const Complex other : others) {
      if (other != pole) radius = std::min(radius, kLoopClearance * std::abs(other - pole));
    }
  }
  return radius;
}

/// Makes a polygon keep about half of `radius` away from a point, and changes it only nearby.
void step_round(std::vector<Complex>& z, Complex point, double radius) {
  const auto is_close = [&](Complex at) { return std::abs(at - point) < kDetour * radius; };
  for (int k = count(z) - 1; k > 0; --k) {
    const Complex along = z[k] - z[k - 1];
    const double length = std::abs(along);
    const Complex local = (point - z[k - 1]) * std::conj(along) / length;
    if (!(std::abs(local.imag()) < kDetour * radius)) continue;
    for (const double offset : {0.8, 0.4, 0.0, -0.4, -0.8}) {
      const double at = local.real() + offset * radius;
      if (0 < at && at < length) z.insert(z.begin() + k, z[k - 1] + (at / length) * along);
    }
  }
  if (std::ranges::none_of(z, is_close)) return;
  // What lay within the circle now runs along it, on whichever side.
  constexpr double kLongestArc = 0.8;  // radians
  std::vector<Complex> around;
  for (std::size_t k = 0; k < z.size(); ++k) {
    const bool moves = is_close(z[k]);
    const bool follows = k > 0 && (moves || is_close(z[k - 1]));
    const double angle = std::arg(z[k] - point);
    const double turn = follows ? std::remainder(angle - std::arg(z[k - 1] - point), 2 * kPi) : 0;
    for (int left = static_cast<int>(std::abs(turn) / kLongestArc); left > 0; --left) {
      around.push_back(
          point + std::polar(kDetour * radius, angle - std::copysign(left * kLongestArc, turn)));
    }
    around.push_back(moves ? point + std::polar(kDetour * radius, angle) : z[k]);
  }
  z = std::move(around);
}

void step_round(Contour& contour, Complex point, double radius) {
  std::vector<Complex>& z = contour.points;
  const auto past_point = [&](Complex from, Complex step) {
    const Complex local = (point - from) * std::conj(step) / std::abs(step);
    const bool passes = std::abs(local.imag()) < radius && local.real() > -radius;
    return passes ? from + (local.real() + 2 * radius) * step / std::abs(step) : from;
  };
  z.insert(z.begin(), past_point(z.front(), contour.head));
  z.push_back(past_point(z.back(), contour.tail));
  step_round(z, point, radius);
  for (std::vector<Complex>& loop : contour.loops) step_round(loop, point, radius);
}

}  // namespace

Crossings crossings(std::span<const Complex> polygon, Complex point) {
  Crossings found;
  const double side = point.imag() > 0 ? 1 : -1;
  const double height = side * point.imag();
  for (std::size_t k = 1; k < polygon.size(); ++k) {
    // Few segments reach as far from the axis as the cut does, so this test is well predicted.
    const double reach = std::max(side * polygon[k - 1].imag(), side * polygon[k].imag());
    const bool passes =
        (polygon[k].real() < point.real()) != (polygon[k - 1].real() < point.real());
    if ((static_cast<int>(passes) & static_cast<int>(reach >= height)) == 0) continue;
    count_crossing(found, polygon[k - 1], polygon[k] - polygon[k - 1], point);
  }
  return found;
}

Crossings ray_crossings(Complex from, Complex step, Complex point) {
  Crossings found;
  if (step.real() != 0 && (from.real() < point.real()) != (step.real() < 0))
    count_crossing(found, from, step, point);
  return found;
}

int winding_number(const Contour& contour, Complex point) {
  return all_crossings(contour, point).net;
}

bool is_certified(const Contour& contour, const Phase& phase, const Interval& limits) {
  const std::vector<Complex>& z = contour.points;
  if (z.empty() || !std::ranges::all_of(z, is_finite)) return false;
  if (!has_end(phase, limits.lower, z.front(), contour.head)) return false;
  if (!has_end(phase, limits.upper, z.back(), contour.tail)) return false;
  const auto is_closed = [](const std::vector<Complex>& loop) {
    return loop.front() == loop.back();
  };
  if (!std::ranges::all_of(contour.loops, is_closed)) return false;
  // A pole may be circled and uncircled again, but a branch cut must not be crossed at all.
  return std::ranges::all_of(phase.singularities(), [&](Complex point) {
    const Crossings found = all_crossings(contour, point);
    return (phase.shape().is_rational() ? found.net : found.total) == 0;
  });
}

void add_residue_loops(Contour& contour, const Phase& phase, double nu,
                       std::span<const Complex> poles) {
  constexpr int kCorners = 8;
  if (poles.empty()) return;
  std::vector<Complex> ends;  // the finite ones, which must stay where they are
  if (contour.head == 0.0) ends.push_back(contour.points.front());
  if (contour.tail == 0.0) ends.push_back(contour.points.back());
  for (const Complex pole : poles)
    step_round(contour, pole, loop_radius(phase, nu, poles, ends, pole));
  for (const Complex pole : poles) {
    const int turns = winding_number(contour, pole);
    if (turns == 0) continue;
    const double radius = loop_radius(phase, nu, poles, ends, pole);
    std::vector<Complex>& loop = contour.loops.emplace_back();
    for (int k = 0; k <= kCorners * std::abs(turns); ++k) {
      const double angle = (turns > 0 ? -2 : 2) * kPi * (k % kCorners) / kCorners;
      loop.push_back(pole + std::polar(radius, angle));
    }
  }
}

}  // namespace lefschetz::detail
