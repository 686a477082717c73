// The Gauss-Legendre rule and its null rules, worked out by the compiler.
#pragma once

#include "kernels/math/types.hpp"
#include "numerics/gauss_rule.hpp"

namespace lefschetz::kernels {
namespace {

constexpr int kNullRules = 6;  // the Legendre coefficients of degrees 10 to 15

struct LegendreRule {
  double node[kNodes];  // ascending, in [-1, 1]
  double weight[kNodes];
  double null[kNullRules][kNodes];
};

consteval LegendreRule legendre_rule() {
  detail::GaussNode nodes[kNodes];
  detail::fill_gauss_rule(nodes);
  LegendreRule rule{};
  for (int i = 0; i < kNodes; ++i) {
    const DoubleDouble x = 2 * nodes[i].at - 1;
    rule.node[i] = x.high;
    rule.weight[i] = 2 * nodes[i].weight.high;
    for (int r = 0; r < kNullRules; ++r) {
      const int degree = kNodes - kNullRules + r;
      rule.null[r][i] = ((2 * degree + 1) * nodes[i].weight * detail::legendre(degree, x)).high;
    }
  }
  return rule;
}

constexpr LegendreRule kRule = legendre_rule();

}  // namespace
}  // namespace lefschetz::kernels
