#include "plane/surface/gauss_rules.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "numerics/gauss_rule.hpp"

namespace lefschetz::detail::surface {
namespace {

using kernels::kMaxOrder;
using kernels::kTailTerms;

// This decides correctness: the observed decay is carried on for only this fraction of the degrees
// from n to 2 n.
constexpr double kTrustedFraction = 0.7;

GaussRule make_rule(int order) {
  std::vector<GaussNode> nodes(order);
  fill_gauss_rule(nodes);
  GaussRule rule{.order = order};
  for (int i = 0; i < order; ++i) {
    rule.nodes.at(i) = nodes[i].at.high;
    rule.weights.at(i) = nodes[i].weight.high;
    for (int k = 0; k < std::min(kTailTerms, order); ++k) {
      const int degree = order - 1 - k;
      rule.by_node.at(kTailTerms * i + k) = rule.by_degree.at(kMaxOrder * k + i) =
          std::sqrt(2 * degree + 1) * legendre(degree, (2 * nodes[i].at - 1).high);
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
  const auto [fastest_decay, least_ratio, margin, is_smooth, noise] = limits;
  // Coefficients are taken in pairs, since a symmetric integrand lacks every other one.
  const double last = std::sqrt(tail[0] + tail[1]);
  const double middle = std::sqrt(tail[2] + tail[3]);
  const double first = std::sqrt(tail[4] + tail[5]);
  if (last <= noise && middle * fastest_decay * fastest_decay <= noise)
    return {0, fastest_decay * fastest_decay};
  const double observed = std::max(last / middle, std::sqrt(last / first));
  const double per_pair = observed < 1 ? std::max(observed, fastest_decay * fastest_decay) : 1;
  const double top = std::max(last, middle * per_pair);
  return {
      top * std::max({std::pow(per_pair, 0.5 * kTrustedFraction * order), least_ratio,
                      std::min({1.0, margin * top, is_smooth ? margin * margin * top * top : 1})}),
      per_pair};
}

}  // namespace lefschetz::detail::surface
