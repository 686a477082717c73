// The images and the Lefschetz thimbles of one integral, as data to inspect and to draw.
#pragma once

#include <complex>
#include <memory>
#include <utility>
#include <vector>

#include "lefschetz/field.hpp"
#include "lefschetz/lens.hpp"

namespace lefschetz {

/// A stationary point of phi, or several that coincide, as on a caustic.
struct Image {
  std::complex<double> z;
  std::complex<double> phase;          // phi there
  std::complex<double> magnification;  // 1 / phi''; infinite if the multiplicity is above 1
  double slope = 0;                    // dy / dx of its thimble; infinite if that is upright
  int multiplicity = 1;
  bool is_real = false;
  bool effective = false;         // its thimble is part of the contour
  std::vector<double> crossings;  // the a_i: where its ascents meet the axis within the limits
};

/// An immutable value: cheap to copy, and safe to share between threads.
class Thimbles {
 public:
  using Path = std::vector<std::complex<double>>;

  /// Every stationary point, from left to right.
  [[nodiscard]] const std::vector<Image>& images() const;
  [[nodiscard]] const std::vector<std::complex<double>>& poles() const;
  /// The path of integration in order. Each piece is a thimble or the flow line of a limit.
  [[nodiscard]] const std::vector<Path>& contour() const;

  /// The integral along the contour: E on the line, and the integral of r exp(i nu phi) dr on a
  /// ray.
  [[nodiscard]] Field field(double nu, double tol = Options{}.tol) const;

 private:
  friend struct ThimblesBody;
  explicit Thimbles(std::shared_ptr<const struct ThimblesBody> body) : body_(std::move(body)) {}
  std::shared_ptr<const struct ThimblesBody> body_;
};

/// The lens must be rational. Throws std::runtime_error if double precision cannot certify a
/// contour.
[[nodiscard]] Thimbles thimbles(const Lens& lens, double kappa, double beta,
                                Method method = Method::kContour, const Limits& limits = {});

/// One ray of the polar integral in the plane: the points r (cos theta, sin theta) with r >= 0.
struct Ray {
  double kappa = 0;
  double beta_x = 0, beta_y = 0;
  double theta = 0;
};

/// In the plane psi is a function of the radius, and `shifted` moves the lens along x.
[[nodiscard]] Thimbles radial_thimbles(const Lens& lens, const Ray& ray,
                                       Method method = Method::kContour);

}  // namespace lefschetz
