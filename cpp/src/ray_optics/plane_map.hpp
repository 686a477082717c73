// Ray optics in the plane: the lens map beta = x - kappa grad psi(x), its real images and its
// caustics. Points are written as complex numbers.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "numerics/parallel.hpp"
#include "ray_optics/deflector.hpp"
#include "ray_optics/star_deflectors.hpp"

namespace lefschetz::detail {

/// It remembers the stars that it has lately looked at, so each thread needs a copy of its own.
class PlaneMap {
 public:
  explicit PlaneMap(const Plane& plane);

  /// The greatest distance of a centre of the lens from the origin.
  [[nodiscard]] double reach() const { return reach_; }
  [[nodiscard]] int star_count() const { return star_count_; }

  /// Calls `use` with deflectors of any kind, which within the disc add up to all but the quadratic
  /// part. With `is_focus`, the disc is remembered for the smaller ones that follow.
  template <typename Use>
  void for_each_deflector(const Disc& disc, bool is_focus, Use use) {
    for (const Deflector& deflector : *deflectors_) use(deflector);
    for (auto& [tree, matrix, focus] : star_fields_) {
      const Disc own{matrix(disc.centre), matrix.norm() * disc.radius};
      const StarsNear& stars = is_focus ? focus.focus(own) : focus.holding(own);
      if (!stars.series.empty()) use(DistantStars(stars, matrix));
      for (const int index : stars.near) use(NearStar(tree->stars()[index], matrix));
    }
  }

  /// Fills in each ray from its `x`, as if the lens had only its quadratic part.
  void start(double kappa, std::span<Ray> rays) const;
  /// Fills in each ray from its `x`.
  void trace(double kappa, std::span<Ray> rays);
  [[nodiscard]] Ray at(double kappa, Complex x);

  /// Bounds on how much the Hessian of phi changes from the centre of a disc to its edge.
  struct Change {
    double absolute;
    double relative;  // to the Hessians of the deflectors, where they exceed 1
  };
  [[nodiscard]] Change change(double kappa, Complex centre, double radius);

 private:
  struct StarField {
    std::shared_ptr<const StarTree> tree;
    Linear matrix;
    StarFocus focus;
  };

  std::shared_ptr<const std::vector<Deflector>> deflectors_;
  std::vector<StarField> star_fields_;
  double reach_ = 0;
  int star_count_ = 0;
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
/// on a ring, gets one with a NaN phase. Images at which the stars' shears m / d^2 add up to more
/// than `greatest_shear` may be left out; that spares the search round each distant star.
std::vector<PlaneImage> plane_images(const PlaneMap& map, std::span<const PlaneSource> sources,
                                     const Execution& execution, double greatest_shear = kInfinity);

/// The images under the lens map of the curves on which an eigenvalue of the Hessian is 0. A
/// closed one repeats its first point. Sources on the left of a curve have two more images.
/// Throws std::runtime_error if a curve cannot be followed to its end.
std::vector<std::vector<Complex>> plane_caustics(const PlaneMap& map, double kappa,
                                                 const Execution& execution);

}  // namespace lefschetz::detail
