// The stars near a disc, and all the distant ones together, with the interface of a Deflector.
#pragma once

#include "ray_optics/deflector.hpp"

namespace lefschetz::detail {

class NearStar {
 public:
  NearStar(const Star& star, const Linear& matrix) : star_(&star), matrix_(&matrix) {}

  [[nodiscard]] double mass() const { return star_->mass; }
  [[nodiscard]] Linear push() const;
  [[nodiscard]] Deflector::Bounds within(Complex centre, double radius) const;
  void deflect(double kappa, std::span<Ray> rays) const;

 private:
  const Star* star_;
  const Linear* matrix_;
};

class DistantStars {
 public:
  DistantStars(const StarsNear& stars, const Linear& matrix) : stars_(&stars), matrix_(&matrix) {}

  [[nodiscard]] Linear push() const { return matrix_->transposed(); }
  /// Only the third derivative is bounded, since the series is smooth throughout its disc.
  [[nodiscard]] Deflector::Bounds within(Complex centre, double radius) const;
  void deflect(double kappa, std::span<Ray> rays) const;

 private:
  const StarsNear* stars_;
  const Linear* matrix_;
};

}  // namespace lefschetz::detail
