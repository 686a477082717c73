// Real and complex numbers, one in each lane of a hardware vector.
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>

#include "kernels/math/types.hpp"

#ifdef __AVX2__
#include <immintrin.h>
#endif

#define LEFSCHETZ_INLINE [[gnu::always_inline]] inline

namespace lefschetz::kernels {
namespace {

#ifdef __AVX512F__
constexpr int kLanes = 8;
#elif defined(__AVX2__)
constexpr int kLanes = 4;
#else
constexpr int kLanes = 2;
#endif

using Real = double __attribute__((vector_size(8 * kLanes)));
using Bits = std::uint64_t __attribute__((vector_size(8 * kLanes)));
using Mask = decltype(Real{} < Real{});

constexpr double kHuge = 1e300;
constexpr double kEpsilon = 0x1p-52;
constexpr std::uint64_t kSignBit = 1ULL << 63;
constexpr std::uint64_t kExponentBits = 0x7FFULL << 52;
// Adding this rounds to an integer, which then stands in the lowest bits.
constexpr double kRounder = 0x1.8p52;

LEFSCHETZ_INLINE Bits bits(Real x) { return __builtin_bit_cast(Bits, x); }
LEFSCHETZ_INLINE Real from_bits(Bits x) { return __builtin_bit_cast(Real, x); }
LEFSCHETZ_INLINE Real all(double x) { return x - Real{}; }
LEFSCHETZ_INLINE Real abs(Real x) { return from_bits(bits(x) & ~kSignBit); }
LEFSCHETZ_INLINE Real rounded(Real x) { return (x + kRounder) - kRounder; }
/// These two return `b` where either is NaN.
#if defined(__AVX2__) && !defined(__AVX512F__)
// GCC would compare and blend, which takes three times as long.
LEFSCHETZ_INLINE Real min(Real a, Real b) { return _mm256_min_pd(a, b); }
LEFSCHETZ_INLINE Real max(Real a, Real b) { return _mm256_max_pd(a, b); }
#else
LEFSCHETZ_INLINE Real min(Real a, Real b) { return a < b ? a : b; }
LEFSCHETZ_INLINE Real max(Real a, Real b) { return a > b ? a : b; }
#endif
LEFSCHETZ_INLINE Real times_sign(Real x, Real sign) {
  return from_bits(bits(x) ^ (bits(sign) & kSignBit));
}
LEFSCHETZ_INLINE int lesser(int a, int b) { return a < b ? a : b; }

LEFSCHETZ_INLINE Real load(const double* from) {
  Real x;
  __builtin_memcpy(&x, from, sizeof x);
  return x;
}
LEFSCHETZ_INLINE void store(double* to, Real x) { __builtin_memcpy(to, &x, sizeof x); }

LEFSCHETZ_INLINE Real lane_numbers() {
  static constexpr double kNumbers[kMaxLanes] = {0, 1, 2, 3, 4, 5, 6, 7};
  return load(kNumbers);
}

/// Adds the upper half of the lanes to the lower half, until one lane is left.
LEFSCHETZ_INLINE double sum(Real x) {
#ifdef __AVX512F__
  const auto four =
      __builtin_shufflevector(x, x, 0, 1, 2, 3) + __builtin_shufflevector(x, x, 4, 5, 6, 7);
#else
  const Real four = x;
#endif
#ifdef __AVX2__
  const auto two =
      __builtin_shufflevector(four, four, 0, 1) + __builtin_shufflevector(four, four, 2, 3);
#else
  const Real two = four;
#endif
  return two[0] + two[1];
}

LEFSCHETZ_INLINE double largest(Real x) {
  double found = x[0];
#pragma GCC unroll 8
  for (int i = 1; i < kLanes; ++i) found = x[i] > found ? x[i] : found;
  return found;
}

LEFSCHETZ_INLINE bool any(Mask mask) {
#ifdef __AVX512F__
  return _mm512_movepi64_mask(__builtin_bit_cast(__m512i, mask)) != 0;
#elif defined(__AVX2__)
  return _mm256_movemask_pd(__builtin_bit_cast(__m256d, mask)) != 0;
#else
  return (mask[0] | mask[1]) != 0;
#endif
}

LEFSCHETZ_INLINE Real sqrt(Real x) {
#ifdef __AVX512F__
  return _mm512_maskz_sqrt_pd(0xFF, x);
#elif defined(__AVX2__)
  return _mm256_sqrt_pd(x);
#else
  return Real{__builtin_sqrt(x[0]), __builtin_sqrt(x[1])};
#endif
}

/// 1 / sqrt(x) to four digits or more: enough for directions and step sizes.
LEFSCHETZ_INLINE Real rough_inverse_sqrt(Real x) {
#ifdef __AVX512F__
  return _mm512_maskz_rsqrt14_pd(0xFF, x);
#else
  return 1.0 / sqrt(x);
#endif
}

/// 1 / x to four digits or more.
LEFSCHETZ_INLINE Real rough_inverse(Real x) {
#ifdef __AVX512F__
  return _mm512_maskz_rcp14_pd(0xFF, x);
#else
  return 1.0 / x;
#endif
}

/// a / x for a normal x. On wide vectors, Newton's method outruns the divider.
LEFSCHETZ_INLINE Real over(double a, Real x) {
#ifdef __AVX512F__
  Real y = rough_inverse(x);
  y += y * (1.0 - x * y);
  const Real miss = 1.0 - x * y;
  y *= a;
  return y + y * miss;
#else
  return a / x;
#endif
}

/// 1 / sqrt(x) in the same way.
LEFSCHETZ_INLINE Real inverse_sqrt(Real x) {
  Real y = rough_inverse_sqrt(x);
#ifdef __AVX512F__
  const Real miss = 1.0 - (x * y) * y;
  y += (y * miss) * (0.5 + miss * (0.375 + miss * 0.3125));
#endif
  return y;
}

struct Vec {
  Real re, im;
};

LEFSCHETZ_INLINE double re(const Complex& z) { return reinterpret_cast<const double*>(&z)[0]; }
LEFSCHETZ_INLINE double im(const Complex& z) { return reinterpret_cast<const double*>(&z)[1]; }
LEFSCHETZ_INLINE void assign(Complex& z, double x, double y) {
  reinterpret_cast<double*>(&z)[0] = x;
  reinterpret_cast<double*>(&z)[1] = y;
}
LEFSCHETZ_INLINE void assign(Complex& z, const Vec& v, int lane) {
  assign(z, v.re[lane], v.im[lane]);
}

template <std::size_t... Lane>
LEFSCHETZ_INLINE void store_interleaved(double* to, const Vec& v,
                                        std::index_sequence<Lane...> /*lanes*/) {
  store(to, Real{(Lane % 2 == 0 ? v.re : v.im)[Lane / 2]...});
  store(to + kLanes, Real{(Lane % 2 == 0 ? v.re : v.im)[(kLanes + Lane) / 2]...});
}

/// Writes the lanes to consecutive numbers, but at most `room` of them.
LEFSCHETZ_INLINE void scatter(Complex* z, const Vec& v, int room) {
  if (room >= kLanes) {
    store_interleaved(reinterpret_cast<double*>(z), v, std::make_index_sequence<kLanes>());
  } else {
    for (int i = 0; i < room; ++i) assign(z[i], v, i);
  }
}

LEFSCHETZ_INLINE Vec all(const Complex& z) { return {all(re(z)), all(im(z))}; }
/// Use constant(0), not Vec{}: GCC clears an aggregate of zeros in memory, and slowly.
LEFSCHETZ_INLINE Vec constant(double x) { return {all(x), all(0)}; }

/// Lane i holds get(first + i); the last item fills the lanes past `count`.
template <typename Get>
LEFSCHETZ_INLINE Real gather(int first, int count, Get get) {
  Real x{};
#pragma GCC unroll 8
  for (int i = 0; i < kLanes; ++i) x[i] = get(lesser(first + i, count - 1));
  return x;
}

/// The same for the numbers of an array.
LEFSCHETZ_INLINE Real load_some(const double* from, int first, int count) {
  if (first + kLanes <= count) return load(from + first);
  return gather(first, count, [&](int i) { return from[i]; });
}

template <typename Get>
LEFSCHETZ_INLINE Vec gather_complex(int first, int count, Get get) {
  return {gather(first, count, [&](int i) { return re(*get(i)); }),
          gather(first, count, [&](int i) { return im(*get(i)); })};
}

LEFSCHETZ_INLINE Vec operator+(const Vec& a, const Vec& b) { return {a.re + b.re, a.im + b.im}; }
LEFSCHETZ_INLINE Vec operator-(const Vec& a, const Vec& b) { return {a.re - b.re, a.im - b.im}; }
LEFSCHETZ_INLINE Vec operator+(const Vec& a, double b) { return {a.re + b, a.im}; }
LEFSCHETZ_INLINE Vec operator-(const Vec& a, double b) { return {a.re - b, a.im}; }
LEFSCHETZ_INLINE Vec operator*(double a, const Vec& b) { return {a * b.re, a * b.im}; }
LEFSCHETZ_INLINE Vec operator*(Real a, const Vec& b) { return {a * b.re, a * b.im}; }
LEFSCHETZ_INLINE Vec operator*(const Vec& a, const Vec& b) {
  return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}
/// a b + c, in four fused operations.
LEFSCHETZ_INLINE Vec multiply_add(const Vec& a, const Vec& b, const Vec& c) {
  return {a.re * b.re + (c.re - a.im * b.im), a.re * b.im + (c.im + a.im * b.re)};
}
LEFSCHETZ_INLINE Vec multiply_add(const Vec& a, const Vec& b, double c) {
  return {a.re * b.re + (c - a.im * b.im), a.re * b.im + a.im * b.re};
}
LEFSCHETZ_INLINE Real dot(const Vec& a, const Vec& b) { return a.re * b.re + a.im * b.im; }
LEFSCHETZ_INLINE Real abs2(const Vec& a) { return dot(a, a); }
/// Between the modulus and 1.42 times it.
LEFSCHETZ_INLINE Real abs1(const Vec& a) { return abs(a.re) + abs(a.im); }
/// Within a tenth of the modulus.
LEFSCHETZ_INLINE Real rough_modulus(const Vec& a) {
  return max(abs(a.re), abs(a.im)) + 0.4 * min(abs(a.re), abs(a.im));
}
LEFSCHETZ_INLINE Vec inverse(const Vec& a) {
  const Real scale = 1.0 / abs2(a);
  return {scale * a.re, -scale * a.im};
}
LEFSCHETZ_INLINE Vec choose(Mask mask, const Vec& yes, const Vec& no) {
  return {mask ? yes.re : no.re, mask ? yes.im : no.im};
}

}  // namespace
}  // namespace lefschetz::kernels
