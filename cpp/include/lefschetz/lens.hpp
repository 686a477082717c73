// The shape psi of a lens, in phi = (x - beta)^2 / 2 - kappa psi(x).
#pragma once

#include <complex>
#include <memory>
#include <vector>

namespace lefschetz {

/// An immutable value: cheap to copy, and safe to share between threads.
class Lens {
 public:
  /// The highest order of `simg`.
  static constexpr int kMaxSimG = 30;

  /// No lens: psi = 0.
  Lens() = default;

  /// 1 / (1 + x^2).
  static Lens lorentzian();
  /// 1 / the sum over k <= kmax of x^(2k) / (2^k k!), which tends to the Gaussian.
  static Lens simg(int kmax = 4);
  /// Coefficients ascend: 1 + x^2 is {1, 0, 1}. No pole may lie on the real axis.
  static Lens rational(const std::vector<double>& numerator,
                       const std::vector<double>& denominator);
  /// exp(-x^2 / 2).
  static Lens gaussian();

  /// psi(x - dx).
  [[nodiscard]] Lens shifted(double dx) const;
  /// psi(x / width).
  [[nodiscard]] Lens scaled(double width) const;

  [[nodiscard]] double psi(double x) const;
  [[nodiscard]] std::complex<double> psi(std::complex<double> z) const;

  friend Lens operator+(const Lens& a, const Lens& b);
  friend Lens operator*(double weight, const Lens& lens);
  friend Lens operator*(const Lens& lens, double weight) { return weight * lens; }
  friend Lens operator-(const Lens& lens) { return -1.0 * lens; }
  friend Lens operator-(const Lens& a, const Lens& b) { return a + -b; }

 private:
  friend struct LensBody;
  std::shared_ptr<const struct LensBody> body_;
};

}  // namespace lefschetz
