// Ray optics in the plane: the lens map beta = x - kappa grad psi(x), its real images and its
// caustics. Points are written as complex numbers.
#pragma once

#include <span>
#include <vector>

#include "base/parallel.hpp"
#include "ray_optics/deflector.hpp"

namespace lefschetz::detail {

class PlaneMap {
 public:
  explicit PlaneMap(const Plane& plane);

  [[nodiscard]] const std::vector<Deflector>& deflectors() const { return deflectors_; }

  /// Fills in each ray from its `x`, as if the lens had only its quadratic part.
  void start(double kappa, std::span<Ray> rays) const;
  /// Fills in each ray from its `x`.
  void trace(double kappa, std::span<Ray> rays) const;
  [[nodiscard]] Ray at(double kappa, Complex x) const;

  /// Bounds on how much the Hessian of phi changes from the centre of a disc to its edge.
  struct Change {
    double absolute;
    double relative;  // to the Hessians of the deflectors, where they exceed 1
  };
  [[nodiscard]] Change change(double kappa, Complex centre, double radius) const;

 private:
  std::vector<Deflector> deflectors_;
  // The quadratic part of psi, at the origin.
  double value_ = 0;
  Complex gradient_;
  Linear hessian_;
};

/// A square of the quadtree that covers the lens plane.
struct Cell {
  Complex centre;
  double half;  // of its side

  [[nodiscard]] double radius() const { return std::numbers::sqrt2 * half; }
  /// For k from 0 to 3.
  [[nodiscard]] Complex corner(int k) const { return centre + half * diagonal(k); }
  [[nodiscard]] Cell quarter(int k) const {
    return {centre + 0.5 * half * diagonal(k), 0.5 * half};
  }
  [[nodiscard]] bool is_divisible() const;

 private:
  static Complex diagonal(int k) { return {k % 2 == 0 ? -1.0 : 1.0, k < 2 ? -1.0 : 1.0}; }
};

/// A cell that reaches a billion times as far as the lens and `reach` do.
Cell whole_plane(const PlaneMap& map, double kappa, double reach);

struct PlaneSource {
  double kappa;
  Complex beta;
};

struct PlaneImage {
  int source;  // its index
  int morse;   // 0 at a minimum of phi, 1 at a saddle, 2 at a maximum
  double x, y;
  double phase, determinant;  // phi, and that of its Hessian
};

/// Every real image of each source, in no order. A source whose images cannot be told apart, as
/// on a ring, gets one with a NaN phase.
std::vector<PlaneImage> plane_images(const PlaneMap& map, std::span<const PlaneSource> sources,
                                     const Execution& execution);

/// The images under the lens map of the curves on which an eigenvalue of the Hessian is 0. A
/// closed one repeats its first point. Sources on the left of a curve have two more images.
std::vector<std::vector<Complex>> plane_caustics(const PlaneMap& map, double kappa,
                                                 const Execution& execution);

}  // namespace lefschetz::detail
