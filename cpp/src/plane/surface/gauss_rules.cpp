#include "plane/surface/gauss_rules.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "numerics/numbers.hpp"

namespace lefschetz::detail::surface {
namespace {

using kernels::kMaxOrder;
using kernels::kTailTerms;

// This decides correctness: only this share of the way to degree 2 n is trusted.
constexpr double kTrusted = 0.7;

/// P_0 to P_order at x.
std::array<double, kMaxOrder + 1> legendre_up_to(int order, double x) {
  std::array<double, kMaxOrder + 1> p{1, x};
  for (int k = 2; k <= order; ++k)
    p.at(k) = ((2 * k - 1) * x * p.at(k - 1) - (k - 1) * p.at(k - 2)) / k;
  return p;
}

GaussRule make_rule(int order) {
  constexpr int kNewtonSteps = 6;
  GaussRule rule{.order = order};
  for (int i = 0; i < order; ++i) {
    double x = -std::cos(kPi * (i + 0.75) / (order + 0.5));
    for (int step = 0; step < kNewtonSteps; ++step) {
      const auto p = legendre_up_to(order, x);
      x -= p.at(order) * (x * x - 1) / (order * (x * p.at(order) - p.at(order - 1)));
    }
    const auto p = legendre_up_to(order, x);
    double squares = 0;
    for (int k = 0; k < order; ++k) squares += (2 * k + 1) * p.at(k) * p.at(k);
    rule.nodes.at(i) = 0.5 * (1 + x);
    rule.weights.at(i) = 1 / squares;
    for (int k = 0; k < std::min(kTailTerms, order); ++k) {
      const int degree = order - 1 - k;
      rule.by_node.at(kTailTerms * i + k) = rule.by_degree.at(kMaxOrder * k + i) =
          std::sqrt(2 * degree + 1) * p.at(degree);
    }
  }
  std::fill(rule.nodes.begin() + order, rule.nodes.end(), 0.5);
  return rule;
}

}  // namespace

const GaussRule& gauss_rule(int order) {
  static const std::vector<GaussRule> rules = [] {
    std::vector<GaussRule> all;
    for (int n = kLeastOrder; n <= kMaxOrder; ++n) all.push_back(make_rule(n));
    return all;
  }();
  return rules[order - kLeastOrder];
}

RuleError rule_error(const double* tail, int order, const TailLimits& limits) {
  const auto [steepest, least_share, doubt, is_smooth, noise] = limits;
  // Coefficients are taken in pairs, since a symmetric integrand lacks every other one.
  const double last = std::sqrt(tail[0] + tail[1]);
  const double middle = std::sqrt(tail[2] + tail[3]);
  const double first = std::sqrt(tail[4] + tail[5]);
  if (last <= noise && middle * steepest * steepest <= noise) return {0, steepest * steepest};
  const double observed = std::max(last / middle, std::sqrt(last / first));
  const double per_pair = observed < 1 ? std::max(observed, steepest * steepest) : 1;
  const double top = std::max(last, middle * per_pair);
  return {top * std::max({std::pow(per_pair, 0.5 * kTrusted * order), least_share,
                          std::min({1.0, doubt * top, is_smooth ? doubt * doubt * top * top : 1})}),
          per_pair};
}

}  // namespace lefschetz::detail::surface
