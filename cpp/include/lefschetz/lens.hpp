// The shape psi of a lens, in phi = (x - beta)^2 / 2 - kappa psi(x). In the plane, the x of a
// shape below is the radius.
#pragma once

#include <complex>
#include <limits>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace lefschetz {

/// A point mass at (x, y).
struct Star {
  double x = 0, y = 0, mass = 1;
};

/// An immutable value: cheap to copy, and safe to share between threads.
class Lens {
 public:
  /// The highest order of `simg`.
  static constexpr int kMaxSimG = 30;

  /// No lens: psi = 0.
  Lens() = default;

  /// Any built-in lens, by its name in the programs' lens text: named("sie", {0.7}).
  static Lens named(std::string_view name, const std::vector<double>& parameters = {});

  /// The lens that a text of the programs describes: "sie:0.7 + 0.01 * multipole:4.rotated(0.3)".
  static Lens from_text(std::string_view text);
  /// How each shape of such a text is written.
  static std::vector<std::string> usages();

  /// 1 / (1 + x^2).
  static Lens lorentzian() { return named("lorentzian"); }
  /// 1 / the sum over k <= kmax of x^(2k) / (2^k k!), which tends to the Gaussian.
  static Lens simg(int kmax = 4) { return named("simg", {static_cast<double>(kmax)}); }
  /// Coefficients ascend: 1 + x^2 is {1, 0, 1}. No pole may lie on the real axis.
  static Lens rational(const std::vector<double>& numerator,
                       const std::vector<double>& denominator);
  /// exp(-x^2 / 2).
  static Lens gaussian() { return named("gaussian"); }

  // Gravitational lenses, which exist in the plane only. Each psi is minus the usual lensing
  // potential, with lengths in Einstein radii, so gravity is kappa = -1.

  /// -log r.
  static Lens point_mass() { return named("point-mass"); }
  /// -r: the singular isothermal sphere.
  static Lens sis() { return named("sis"); }
  /// The isothermal sphere with a core of this radius, which may be 0.
  static Lens cis(double core) { return named("cis", {core}); }
  /// The Navarro-Frenk-White halo of this scale radius.
  static Lens nfw(double scale, double truncation = std::numeric_limits<double>::infinity()) {
    return named("nfw", {scale, truncation});
  }
  /// A uniform disc of unit radius and mass, whose edge has a half-width from 1e-4 to 0.5.
  static Lens disc(double edge) { return named("disc", {edge}); }
  /// The convergence (1 - slope / 2) (q x^2 + y^2 / q)^(-slope / 2); 0 < slope < 2, 0 < q <= 1.
  static Lens power_law(double slope = 1, double q = 1) { return named("power-law", {slope, q}); }
  /// The singular isothermal ellipsoid: power_law(1, q).
  static Lens sie(double q) { return named("sie", {q}); }
  /// -(convergence (x^2 + y^2) + gamma1 (x^2 - y^2)) / 2 - gamma2 x y.
  static Lens shear(double gamma1, double gamma2 = 0, double convergence = 0) {
    return named("shear", {gamma1, gamma2, convergence});
  }
  /// Minus the sum of mass * log(distance), for up to a million stars.
  static Lens point_masses(std::span<const Star> stars);

  /// psi(x - dx).
  [[nodiscard]] Lens shifted(double dx) const;
  /// psi(x / width).
  [[nodiscard]] Lens scaled(double width) const;
  /// These three leave a lens without meaning on a line, unless they change nothing in y.
  [[nodiscard]] Lens shifted(double dx, double dy) const;
  [[nodiscard]] Lens scaled(double width, double width_y) const;
  /// Anticlockwise about the origin, in radians.
  [[nodiscard]] Lens rotated(double angle) const;

  [[nodiscard]] double psi(double x, double y) const;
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
