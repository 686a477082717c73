// A number of about 32 digits, as the sum of two doubles (Dekker 1971). It stands in for
// `long double`, which is a plain double on Apple silicon.
#pragma once

#include <cmath>
#include <type_traits>

namespace lefschetz {

struct DoubleDouble {
  double high = 0;  // the nearest double
  double low = 0;

  constexpr DoubleDouble() = default;
  // NOLINTNEXTLINE(google-explicit-constructor): it mixes with doubles as a wider real does
  constexpr DoubleDouble(double value) : high(value) {}

  friend constexpr DoubleDouble operator+(DoubleDouble a, DoubleDouble b) {
    const DoubleDouble sum = exact_sum(a.high, b.high);
    return exact_sum(sum.high, sum.low + (a.low + b.low));
  }
  friend constexpr DoubleDouble operator-(DoubleDouble a, DoubleDouble b) {
    b.high = -b.high;
    b.low = -b.low;
    return a + b;
  }
  friend constexpr DoubleDouble operator*(DoubleDouble a, DoubleDouble b) {
    const double product = a.high * b.high;
    const double rest = product_error(a.high, b.high, product) + (a.high * b.low + a.low * b.high);
    return exact_sum(product, rest);
  }
  friend constexpr DoubleDouble operator/(DoubleDouble a, DoubleDouble b) {
    const double quotient = a.high / b.high;
    return exact_sum(quotient, (a - b * quotient).high / b.high);
  }

 private:
  static constexpr DoubleDouble exact_sum(double a, double b) {
    DoubleDouble sum = a + b;
    const double b_as_added = sum.high - a;
    sum.low = (a - (sum.high - b_as_added)) + (b - b_as_added);
    return sum;
  }

  /// a b - product, exactly. The compiler has no fma, so it splits the factors into halves.
  static constexpr double product_error(double a, double b, double product) {
    if (!std::is_constant_evaluated()) return std::fma(a, b, -product);
    const auto upper_half = [](double x) {
      const double scaled = (0x1p27 + 1) * x;
      return scaled - (scaled - x);
    };
    const double a1 = upper_half(a);
    const double b1 = upper_half(b);
    return ((a1 * b1 - product) + a1 * (b - b1) + (a - a1) * b1) + (a - a1) * (b - b1);
  }
};

}  // namespace lefschetz
