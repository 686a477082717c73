// The number types that every stage shares.
#pragma once

#include <cmath>
#include <complex>
#include <limits>
#include <numbers>

namespace lefschetz::detail {

using Complex = std::complex<double>;

constexpr double kPi = std::numbers::pi;
constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
/// The constants of a phase round alike at all nodes, by up to this times the phase's summands.
constexpr double kCommonRounding = 0.7 * kEpsilon;

inline double abs2(Complex z) { return z.real() * z.real() + z.imag() * z.imag(); }

/// The modulus, without the guard against overflow that makes std::abs slow.
inline double modulus(Complex z) { return std::sqrt(abs2(z)); }

/// Between the modulus and 1.42 times it.
inline double abs1(Complex z) { return std::abs(z.real()) + std::abs(z.imag()); }

inline bool is_finite(Complex z) { return std::isfinite(z.real()) && std::isfinite(z.imag()); }

/// One of the n-th roots of z.
inline Complex root(Complex z, int n) {
  if (n == 1) return z;
  if (n > 2) return std::polar(std::pow(std::abs(z), 1.0 / n), std::arg(z) / n);
  const double larger = std::sqrt(0.5 * (modulus(z) + std::abs(z.real())));
  const double smaller = larger > 0 ? 0.5 * z.imag() / larger : 0;
  return z.real() >= 0 ? Complex(larger, smaller) : Complex(smaller, larger);
}

/// exp(2 pi i / n).
inline Complex root_of_unity(int n) { return n == 2 ? -1.0 : std::polar(1.0, 2 * kPi / n); }

/// Without the checks for NaN that make the standard product slow.
inline Complex product(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

inline Complex quotient(Complex a, Complex b) { return a * std::conj(b) / abs2(b); }

/// The size of a container as the int that the kernels and the stages count in.
template <typename Container>
int count(const Container& items) {
  return static_cast<int>(items.size());
}

struct Interval {
  double lower = -kInfinity;
  double upper = kInfinity;
};

}  // namespace lefschetz::detail
