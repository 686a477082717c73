// The potential of an elliptical mass is an integral over elliptical potentials (Schramm 1990).
// For a power law, with a = 1 - (1 - q^2) u, it is that of the round profile at the radius
// sqrt(x^2 + y^2 / a), with the weight (1 - slope / 2) q^(1 - slope / 2) u^(-slope / 2) / sqrt(a),
// over u from 0 to 1. In v = -log a the integrand is v^(-slope / 2) times a function that is
// analytic for |Im v| < pi, so a Gauss-Jacobi rule of a few nodes gives it to rounding.
#include "lens/power_law.hpp"

#include <cmath>
#include <vector>

namespace lefschetz::detail {
namespace {

// Where it is wider than a double, the rule is right to the last bit.
using Wide = long double;

struct JacobiNode {
  Wide at, weight;
};

/// The Gauss rule on [0, 1] for the weight x^power.
std::vector<JacobiNode> jacobi_rule(int size, Wide power) {
  // x p_k = side[k + 1] p_(k + 1) + diagonal[k] p_k + side[k] p_(k - 1), for the orthonormal p.
  std::vector<Wide> diagonal{(power + 1) / (power + 2)};
  std::vector<Wide> side{0};
  for (int k = 1; k <= size; ++k) {
    const Wide n = 2 * k + power;
    diagonal.push_back(0.5L + 0.5L * power * power / (n * (n + 2)));
    side.push_back(k * (k + power) / (n * std::sqrt(n * n - 1)));
  }
  // The signs of the p_k count the nodes above x, and their squares give its weight.
  const auto walk = [&](Wide x, Wide& squares) {
    int above = 0;
    Wide before = 0;
    Wide p = std::sqrt(power + 1);
    squares = 0;
    for (int k = 0; k < size; ++k) {
      squares += p * p;
      const Wide next = ((x - diagonal[k]) * p - side[k] * before) / side[k + 1];
      above += (next < 0) != (p < 0) ? 1 : 0;
      before = p;
      p = next;
    }
    return above;
  };
  constexpr int kBisections = 70;
  std::vector<JacobiNode> rule;
  for (int node = 0; node < size; ++node) {
    Wide lower = 0;
    Wide upper = 1;
    Wide squares = 0;
    for (int step = 0; step < kBisections; ++step) {
      const Wide middle = 0.5L * (lower + upper);
      (walk(middle, squares) >= size - node ? lower : upper) = middle;
    }
    rule.push_back({upper, 1 / squares});
  }
  return rule;
}

}  // namespace

void add_power_law(Plane& plane, double slope, double q, double weight, Position centre,
                   const Plane::Matrix& matrix) {
  const SharedProfile round =
      slope == 1 ? rational_profile({0, -1}, {1}) : named_profile("power-law", slope);
  if (q == 1) return plane.add(round, weight, centre, matrix);

  // Each node shrinks the error by the square of the Bernstein ellipse through v = i pi.
  const Wide length = -2 * std::log(Wide{q});
  const Wide power = -0.5L * slope;
  const auto size =
      static_cast<int>(std::ceil(-std::log(kEpsilon) / (2 * std::asinh(2 * kPi / length))));
  const std::vector<JacobiNode> rule = jacobi_rule(size, power);
  for (int k = 0; k < size; ++k) {
    const Wide v = length * rule[k].at;
    const Wide u = std::expm1(-v) / std::expm1(-length);
    const Wide du = -length * std::exp(-v) / std::expm1(-length);
    const Wide share = (1 + power) * std::pow(Wide{q}, 1 + power) *
                       std::pow(u / rule[k].at, power) * std::exp(0.5L * v) * du * rule[k].weight;
    const auto stretch = static_cast<double>(std::exp(0.5L * v));
    plane.add(round, weight * static_cast<double>(share), centre,
              {matrix[0], matrix[1], stretch * matrix[2], stretch * matrix[3]},
              k > 0 && k < size - 1 ? Plane::Role::kBetween : Plane::Role::kRound);
  }
}

}  // namespace lefschetz::detail
