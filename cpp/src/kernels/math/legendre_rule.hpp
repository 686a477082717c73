// The Gauss-Legendre rule and its null rules, worked out by the compiler.
#pragma once

#include "kernels/math/types.hpp"

namespace lefschetz::kernels {
namespace {

constexpr int kNullRules = 6;  // the Legendre coefficients of degrees 10 to 15

struct LegendreRule {
  double node[kNodes];  // ascending, in [-1, 1]
  double weight[kNodes];
  double null[kNullRules][kNodes];
};

consteval long double legendre(int degree, long double x) {
  long double before = 0;
  long double p = 1;
  for (int k = 1; k <= degree; ++k) {
    const long double next = ((2 * k - 1) * x * p - (k - 1) * before) / k;
    before = p;
    p = next;
  }
  return p;
}

consteval LegendreRule legendre_rule() {
  constexpr int kScanSteps = 200;  // finer than the gaps between the roots
  LegendreRule rule{};
  int found = 0;
  for (int i = 0; i < kScanSteps; ++i) {
    long double x = 2.0L * i / kScanSteps - 1;
    if (legendre(kNodes, x) * legendre(kNodes, x + 2.0L / kScanSteps) > 0) continue;
    x += 1.0L / kScanSteps;
    long double slope = 0;
    for (int newton = 0; newton < 8; ++newton) {
      slope = kNodes * (x * legendre(kNodes, x) - legendre(kNodes - 1, x)) / (x * x - 1);
      x -= legendre(kNodes, x) / slope;
    }
    const long double weight = 2 / ((1 - x * x) * slope * slope);
    rule.node[found] = static_cast<double>(x);
    rule.weight[found] = static_cast<double>(weight);
    for (int r = 0; r < kNullRules; ++r) {
      const int degree = kNodes - kNullRules + r;
      rule.null[r][found] = static_cast<double>((degree + 0.5L) * weight * legendre(degree, x));
    }
    ++found;
  }
  return rule;
}

constexpr LegendreRule kRule = legendre_rule();

}  // namespace
}  // namespace lefschetz::kernels
