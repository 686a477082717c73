// The potential of an elliptical mass is an integral over elliptical potentials (Schramm 1990).
// For a power law, with a = 1 - (1 - q^2) u, it is that of the round profile at the radius
// sqrt(x^2 + y^2 / a), with the weight (1 - slope / 2) q^(1 - slope / 2) u^(-slope / 2) / sqrt(a),
// over u from 0 to 1. In v = -log a the integrand is v^(-slope / 2) times a function that is
// analytic for |Im v| < pi, so a Gauss-Jacobi rule of a few nodes gives it to rounding.
#include <cmath>
#include <vector>

#include "lens/terms/terms.hpp"
#include "numerics/gauss_rule.hpp"

namespace lefschetz::detail {
namespace {

// Where it is wider than a double, the rule is right to the last bit.
using Wide = long double;

}  // namespace

Terms power_law_terms(double slope, double q) {
  const SharedProfile profile =
      slope == 1 ? rational_profile({0, -1}, {1}) : named_profile("power-law", slope);
  const SharedTerm round = round_term(profile, true);
  if (q == 1) return {{round}};
  // The singularities of the other nodes lie between those of the first and the last.
  const SharedTerm between = round_term(profile, true, false);

  // Each node shrinks the error by the square of the Bernstein ellipse through v = i pi.
  const Wide length = -2 * std::log(Wide{q});
  const Wide power = -0.5L * slope;
  const auto size =
      static_cast<int>(std::ceil(-std::log(kEpsilon) / (2 * std::asinh(2 * kPi / length))));
  std::vector<GaussNode> rule(size);
  fill_gauss_rule(rule, -0.5 * slope);
  Terms terms;
  for (int k = 0; k < size; ++k) {
    const Wide at = Wide{rule[k].at.high} + rule[k].at.low;
    const Wide weight = Wide{rule[k].weight.high} + rule[k].weight.low;
    const Wide v = length * at;
    const Wide u = std::expm1(-v) / std::expm1(-length);
    const Wide du = -length * std::exp(-v) / std::expm1(-length);
    const Wide share = (1 + power) * std::pow(Wide{q}, 1 + power) * std::pow(u / at, power) *
                       std::exp(0.5L * v) * du * weight;
    const auto stretch = static_cast<double>(std::exp(0.5L * v));
    terms.push_back({k > 0 && k < size - 1 ? between : round,
                     {static_cast<double>(share), {}, {1, 0, 0, stretch}}});
  }
  return terms;
}

}  // namespace lefschetz::detail
