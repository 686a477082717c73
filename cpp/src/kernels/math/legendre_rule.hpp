// The Gauss-Legendre rule and its null rules, worked out by the compiler.
#pragma once

#include "kernels/math/types.hpp"
#include "numerics/double_double.hpp"

namespace lefschetz::kernels {
namespace {

constexpr int kNullRules = 6;  // the Legendre coefficients of degrees 10 to 15

struct LegendreRule {
  double node[kNodes];  // ascending, in [-1, 1]
  double weight[kNodes];
  double null[kNullRules][kNodes];
};

template <typename Number>
consteval Number legendre(int degree, Number x) {
  Number before = 0;
  Number p = 1;
  for (int k = 1; k <= degree; ++k) {
    const Number next = ((2 * k - 1) * x * p - (k - 1) * before) / k;
    before = p;
    p = next;
  }
  return p;
}

template <typename Number>
consteval Number legendre_slope(Number x) {
  return kNodes * (x * legendre(kNodes, x) - legendre(kNodes - 1, x)) / (x * x - 1);
}

/// Finds the positive nodes, and mirrors them.
consteval LegendreRule legendre_rule() {
  constexpr double kScanStep = 0.01;  // finer than the gaps between the roots
  LegendreRule rule{};
  double root = 0;
  for (int found = kNodes / 2; found < kNodes; ++found) {
    root += kScanStep;
    while (legendre(kNodes, root) * legendre(kNodes, root + kScanStep) > 0) root += kScanStep;
    root += kScanStep / 2;
    for (int newton = 0; newton < 8; ++newton)
      root -= legendre(kNodes, root) / legendre_slope(root);
    const DoubleDouble x = root - legendre(kNodes, DoubleDouble(root)) / legendre_slope(root);
    const DoubleDouble slope = legendre_slope(x);
    const DoubleDouble weight = 2 / ((1 - x * x) * slope * slope);
    const int mirror = kNodes - 1 - found;
    rule.node[found] = x.high;
    rule.node[mirror] = -x.high;
    rule.weight[found] = rule.weight[mirror] = weight.high;
    for (int r = 0; r < kNullRules; ++r) {
      const int degree = kNodes - kNullRules + r;
      rule.null[r][found] = ((degree + 0.5) * weight * legendre(degree, x)).high;
      rule.null[r][mirror] = degree % 2 == 0 ? rule.null[r][found] : -rule.null[r][found];
    }
  }
  return rule;
}

constexpr LegendreRule kRule = legendre_rule();

}  // namespace
}  // namespace lefschetz::kernels
