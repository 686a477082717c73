// One round profile, placed in the plane: its deflection, and bounds on it over any disc.
#pragma once

#include <span>
#include <vector>

#include "lens/plane.hpp"

namespace lefschetz::detail {

/// A real 2 x 2 matrix that acts on points written as complex numbers: v -> p v + q conj(v).
/// It is symmetric if p is real, and then its eigenvalues are p - |q| and p + |q|.
struct Linear {
  Complex p, q;

  [[nodiscard]] Complex operator()(Complex v) const { return p * v + q * std::conj(v); }
  [[nodiscard]] double determinant() const { return abs2(p) - abs2(q); }
  [[nodiscard]] double norm() const { return modulus(p) + modulus(q); }
  [[nodiscard]] Linear transposed() const { return {std::conj(p), q}; }
  [[nodiscard]] Linear inverse() const {
    return {std::conj(p) / determinant(), -q / determinant()};
  }
};

inline Linear as_linear(const Matrix& m) {
  return {0.5 * Complex(m[0] + m[3], m[2] - m[1]), 0.5 * Complex(m[0] - m[3], m[2] + m[1])};
}

/// The lens map at one point x of the lens plane.
struct Ray {
  Complex x;
  Complex beta;      // x - kappa grad psi
  Linear hessian;    // of phi
  double delay = 0;  // -kappa psi
  double size = 0;   // the sum of the moduli of the summands of beta

  /// Adds a term of phi that is given as a function of matrix(x): its value, its gradient, and its
  /// Hessian {mean, shear}.
  void add(const Linear& matrix, double value, Complex gradient, double mean, Complex shear) {
    const auto [p, q] = matrix;
    const Complex deflection = matrix.transposed()(gradient);
    delay += value;
    beta += deflection;
    size += abs1(deflection);
    hessian.p += mean * (abs2(p) + abs2(q)) + 2 * (std::conj(shear) * p * q).real();
    hessian.q += std::conj(p) * (2 * mean * q + shear * std::conj(p)) + std::conj(shear) * q * q;
  }
};

class Deflector {
 public:
  /// What holds throughout a disc, for a unit kappa.
  struct Bounds {
    double second;  // the scale of the Hessian of psi, were it stretched alike in all directions
    double third;   // the norm of the third derivative of psi is at most this
    double deflection;       // |grad psi| is at most this
    double least, greatest;  // |f'| of the profile lies between these
    bool is_at_tip;  // the disc is too close to the tip of a cone to hold an image that counts
  };

  explicit Deflector(const Plane::Component& part);

  [[nodiscard]] Complex centre() const { return centre_; }
  /// grad psi is `push` of a vector of length |f'|.
  [[nodiscard]] const Linear& push() const { return push_; }

  [[nodiscard]] Bounds within(Complex centre, double radius) const;
  void deflect(double kappa, std::span<Ray> rays) const;

 private:
  struct Sample {
    double r, slope, second, third;
  };

  Shape shape_;
  double weight_;
  Complex centre_;
  Linear matrix_, push_;
  double stretch_ = 0;  // the norm of the matrix
  double cap_ = 0;      // within this radius a smooth profile is taken as a paraboloid
  double tip_ = 0;      // the radius that is left out round the tip of a cone
  std::vector<Sample> samples_;
};

}  // namespace lefschetz::detail
