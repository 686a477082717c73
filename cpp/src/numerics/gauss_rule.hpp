// Gauss rules on [0, 1], to about 30 digits. The compiler can work them out too.
#pragma once

#include <span>

#include "numerics/double_double.hpp"

namespace lefschetz::detail {

struct GaussNode {
  DoubleDouble at, weight;
};

/// The monic polynomials that are orthogonal on [0, 1] with the weight x^power (shifted Jacobi
/// polynomials), at one point.
template <typename Number>
struct JacobiPolynomial {
  Number value = 1, slope = 0;
  Number squares = 0;  // the sum of the squared orthonormal polynomials of all lower degrees

  constexpr JacobiPolynomial(int degree, Number power, Number x) {
    Number value_before = 0;
    Number slope_before = 0;
    Number norm = 1 / (power + 1);
    for (int k = 0; k < degree; ++k) {
      // p_(k + 1) = (x - a) p_k - b p_(k - 1), and b is the ratio of successive squared norms.
      const Number n = 2 * k + power;
      const Number a =
          k == 0 ? (power + 1) / (power + 2) : 0.5 + 0.5 * power * power / (n * (n + 2));
      const Number b = k == 0 ? 1 : k * k * (k + power) * (k + power) / (n * n * (n * n - 1));
      norm = norm * b;
      squares = squares + value * value / norm;
      const Number next_value = (x - a) * value - b * value_before;
      const Number next_slope = (x - a) * slope - b * slope_before + value;
      value_before = value;
      slope_before = slope;
      value = next_value;
      slope = next_slope;
    }
  }
};

/// Fills `rule`, in ascending order, with the Gauss-Jacobi rule for the weight x^power, where
/// -1 < power <= 0. The default is the Gauss-Legendre rule. It may have up to 200 nodes.
constexpr void fill_gauss_rule(std::span<GaussNode> rule, double power = 0) {
  const int size = static_cast<int>(rule.size());
  // With the larger zeros divided out, Newton's method falls monotonically to the next one. It
  // starts just below the last: no two zeros, or a zero and 1, are closer than 0.1 / size^2.
  double x = 1;
  for (int i = size - 1; i >= 0; --i) {
    x -= 0.05 / (size * size);
    double step = 1;
    while (step > 1e-13) {
      const JacobiPolynomial<double> p(size, power, x);
      double known = 0;
      for (const GaussNode& node : rule.subspan(i + 1)) known += 1 / (x - node.at.high);
      step = p.value / (p.slope - known * p.value);
      x -= step;
    }
    const JacobiPolynomial<DoubleDouble> p(size, power, x);
    rule[i].at = x - p.value / p.slope;
    rule[i].weight = 1 / JacobiPolynomial<DoubleDouble>(size, power, rule[i].at).squares;
  }
}

/// The Legendre polynomial P_degree(x).
template <typename Number>
constexpr Number legendre(int degree, Number x) {
  Number before = 0;
  Number p = 1;
  for (int k = 1; k <= degree; ++k) {
    const Number next = ((2 * k - 1) * x * p - (k - 1) * before) / k;
    before = p;
    p = next;
  }
  return p;
}

}  // namespace lefschetz::detail
