// Elementary functions on vectors, to a few units in the last place: a reduction of the
// argument, then a Taylor series.
#pragma once

#include "kernels/math/vector.hpp"

namespace lefschetz::kernels {
namespace {

constexpr double kPi = 3.14159265358979323846;
constexpr double kLn2 = 0.69314718055994530942;

template <int N>
struct Coefficients {
  double of[N];
};

/// sign^k / (first + step k)!
template <int N>
consteval Coefficients<N> inverse_factorials(int first, int step, double sign) {
  Coefficients<N> c{};
  double factor = 1;
  for (int k = 0; k < N; ++k) {
    double factorial = 1;
    for (int i = 2; i <= first + step * k; ++i) factorial *= i;
    c.of[k] = factor / factorial;
    factor *= sign;
  }
  return c;
}

/// atanh(s) / s as a series in s^2.
template <int N>
consteval Coefficients<N> inverse_odd_numbers() {
  Coefficients<N> c{};
  for (int k = 0; k < N; ++k) c.of[k] = 1.0 / (2 * k + 1);
  return c;
}

template <int N>
LEFSCHETZ_INLINE Real horner(const Coefficients<N>& c, Real x) {
  Real total = all(c.of[N - 1]);
#pragma GCC unroll 16
  for (int k = N - 2; k >= 0; --k) total = total * x + c.of[k];
  return total;
}

/// The same in two chains of half the length.
template <int N>
LEFSCHETZ_INLINE Real split_horner(const Coefficients<N>& c, Real x) {
  const Real x2 = x * x;
  Real chains[] = {all(c.of[N - 1]), all(c.of[N - 2])};
#pragma GCC unroll 16
  for (int k = N - 3; k >= 0; --k) chains[(N - 1 - k) % 2] = chains[(N - 1 - k) % 2] * x2 + c.of[k];
  return chains[N % 2] * x + chains[(N - 1) % 2];
}

#ifdef __AVX512F__
// Two registers hold a table of sixteen, which halves the series.

/// Summed in x86's extended precision: exp(x) for sign = 1, and for sign = -1 cos x or sin x.
consteval double taylor(long double x, int first, int step, int sign) {
  long double term = first == 0 ? 1 : x;
  long double total = 0;
  for (int k = first; k < 80; k += step) {
    total += term;
    term *= sign * (step == 1 ? x / (k + 1) : x * x / ((k + 1) * (k + 2)));
  }
  return static_cast<double>(total);
}

/// The series at sixteen even steps of `range`; those of the circle run both ways from 0.
consteval Coefficients<16> sixteenths(long double range, int first, int step, int sign) {
  Coefficients<16> c{};
  for (int k = 0; k < 16; ++k)
    c.of[k] = taylor(range * (sign < 0 && k > 8 ? k - 16 : k) / 16, first, step, sign);
  return c;
}

LEFSCHETZ_INLINE Real look_up(const Coefficients<16>& table, Real index) {
  return _mm512_permutex2var_pd(load(table.of), __builtin_bit_cast(__m512i, index),
                                load(table.of + 8));
}

/// The argument is clamped to [-600, 600], which keeps products clear of subnormals and infinity.
LEFSCHETZ_INLINE Real exp(Real x) {
  static constexpr auto kTable = sixteenths(0.693147180559945309417232121458L, 0, 1, 1);
  static constexpr auto kSeries = inverse_factorials<7>(1, 1, 1);
  constexpr double kStepRounder = kRounder / 16;
  x = min(all(600), max(all(-600), x));
  const Real shifted = x * (1 / kLn2) + kStepRounder;
  const Real n = shifted - kStepRounder;
  const Real r = (x - n * kLn2) - n * 2.3190468138462996e-17;  // what kLn2 lacks
  const Real power = look_up(kTable, shifted);
  return _mm512_maskz_scalef_pd(0xFF, (power * r) * horner(kSeries, r) + power, n);
}

/// cos x + i sin x. Past 2^49, where x itself holds little of an angle, it is merely bounded.
LEFSCHETZ_INLINE Vec cis(Real x) {
  constexpr long double kTurn = 6.283185307179586476925286766559L;
  static constexpr auto kCosTable = sixteenths(kTurn, 0, 2, -1);
  static constexpr auto kSinTable = sixteenths(kTurn, 1, 2, -1);
  static constexpr auto kCos = inverse_factorials<6>(0, 2, -1);
  static constexpr auto kSin = inverse_factorials<6>(1, 2, -1);
  const Real shifted = x * (8 / kPi) + kRounder;
  const Real n = shifted - kRounder;
  const Real exact = (x - n * (kPi / 8)) - n * 1.5308084989341915e-17;  // what kPi / 8 lacks
  const Real r = _mm512_maskz_range_pd(0xFF, exact, all(1), 2);  // of least modulus, with its sign
  const Real r2 = r * r;
  return Vec{look_up(kCosTable, shifted), look_up(kSinTable, shifted)} *
         Vec{horner(kCos, r2), horner(kSin, r2) * r};
}
#else
/// The argument is clamped to [-600, 600], which keeps products clear of subnormals and infinity.
LEFSCHETZ_INLINE Real exp(Real x) {
  static constexpr auto kEven = inverse_factorials<7>(0, 2, 1);
  static constexpr auto kOdd = inverse_factorials<6>(1, 2, 1);
  constexpr double kLn2Head = 0x1.62e42feep-1;  // short, so that its multiples are exact
  constexpr double kLn2Tail = 0x1.a39ef35793c76p-33;
  x = min(all(600), max(all(-600), x));
  const Real shifted = x * (1 / kLn2) + kRounder;
  const Real n = shifted - kRounder;
  const Real r = (x - n * kLn2Head) - n * kLn2Tail;
  const Real r2 = r * r;
  return (horner(kOdd, r2) * r + horner(kEven, r2)) * from_bits((bits(shifted) + 1023) << 52);
}

/// cos x + i sin x. Past 2^51, where x itself holds no angle, the result is merely bounded.
LEFSCHETZ_INLINE Vec cis(Real x) {
  static constexpr auto kCos = inverse_factorials<9>(0, 2, -1);
  static constexpr auto kSin = inverse_factorials<8>(1, 2, -1);
  constexpr double kQuarterHead = 0x1.921fb544p0;
  constexpr double kQuarterTail = 0x1.0b4611a626331p-34;
  const Real shifted = x * (2 / kPi) + kRounder;
  const Real n = shifted - kRounder;
  const Real r = min(all(1), max(all(-1), (x - n * kQuarterHead) - n * kQuarterTail));
  const Real r2 = r * r;
  const Bits cos = bits(horner(kCos, r2));
  const Bits sin = bits(horner(kSin, r2) * r);
  const Bits quadrant = bits(shifted);
  const Bits swap = (cos ^ sin) & -(quadrant & 1);
  return {from_bits(cos ^ swap ^ (((quadrant + 1) << 62) & kSignBit)),
          from_bits(sin ^ swap ^ ((quadrant << 62) & kSignBit))};
}
#endif

LEFSCHETZ_INLINE Vec exp(const Vec& z) { return exp(z.re) * cis(z.im); }

/// The binary exponent of x >= 0.
LEFSCHETZ_INLINE Real exponent(Real x) {
  return from_bits((bits(x) >> 52) | bits(all(0x1p52))) - (0x1p52 + 1023);
}

/// At least log(x), and less than log(x) + 0.7.
LEFSCHETZ_INLINE Real log_bound(Real x) { return (exponent(x) + 1.0) * kLn2; }

/// An argument brought near zero. The function is `base` plus a series in `rest`.
struct Reduced {
  Real base, rest;
};

/// log x = base + 2 atanh(rest).
LEFSCHETZ_INLINE Reduced reduced_log(Real x) {
  const Real widened = x * 1.4142135623730951;
  const Real power = from_bits(bits(widened) & kExponentBits);
  return {exponent(widened) * kLn2, (x - power) * over(1, x + power)};
}

LEFSCHETZ_INLINE Real log(const Reduced& x) {
  static constexpr auto kSeries = inverse_odd_numbers<10>();
  return x.base + 2.0 * x.rest * split_horner(kSeries, x.rest * x.rest);
}

LEFSCHETZ_INLINE Real log(Real x) { return log(reduced_log(x)); }

/// arg z = base + atan(rest).
LEFSCHETZ_INLINE Reduced reduced_arg(const Vec& z) {
  constexpr double kTanEighth = 0.41421356237309504880;  // tan(pi / 8)
  const Real low = min(abs(z.re), abs(z.im));
  const Real high = max(abs(z.re), abs(z.im));
  // Turn by the nearest of 0, pi / 8 and pi / 4.
  const Mask past_first = low > 0.19891 * high;
  const Mask past_second = low > 0.66818 * high;
  const Real tangent = past_second ? all(1) : (past_first ? all(kTanEighth) : Real{});
  Real base = past_second ? all(kPi / 4) : (past_first ? all(kPi / 8) : Real{});
  const Real rest = (low - tangent * high) / (high + tangent * low);
  // Three reflections lead back from the first octant.
  const Mask is_steep = abs(z.im) > abs(z.re);
  const Mask is_left = z.re < 0.0;
  base = is_steep ? kPi / 2 - base : base;
  base = is_left ? kPi - base : base;
  const Real sign = from_bits(__builtin_bit_cast(Bits, is_steep ^ is_left) ^ bits(z.im));
  return {times_sign(base, z.im), times_sign(rest, sign)};
}

LEFSCHETZ_INLINE Real arg(const Reduced& z) {
  static constexpr auto kSeries = inverse_odd_numbers<11>();
  return z.base + z.rest * split_horner(kSeries, -z.rest * z.rest);
}

LEFSCHETZ_INLINE Real arg(const Vec& z) { return arg(reduced_arg(z)); }

LEFSCHETZ_INLINE Vec log(const Vec& z) { return {0.5 * log(abs2(z)), arg(z)}; }

/// log(1 + z), with all its digits for a small z.
LEFSCHETZ_INLINE Vec log1p(const Vec& z) {
  const Real excess = 2.0 * z.re + abs2(z);
  const Real square = 1.0 + excess;
  return {0.5 * (log(square) + (excess - (square - 1.0)) * rough_inverse(square)), arg(z + 1.0)};
}

LEFSCHETZ_INLINE Vec sqrt(const Vec& z) {
  const Real larger = sqrt(0.5 * (sqrt(abs2(z)) + abs(z.re)));
  const Real smaller = 0.5 * z.im / max(larger, all(1 / kHuge));
  return choose(z.re >= 0.0, {larger, smaller}, {abs(smaller), times_sign(larger, z.im)});
}

}  // namespace
}  // namespace lefschetz::kernels
