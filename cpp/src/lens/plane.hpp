// A lens is one flat list of placed terms. All that is known of it follows from theirs.
#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <span>
#include <vector>

#include "lens/term.hpp"

namespace lefschetz::detail {

/// The terms, each moved into the frame.
Terms moved(Terms terms, const Frame& frame);
/// The terms, with rational fits in place of those that have endlessly many complex images.
Terms rational(Terms terms);
/// The lens on a line. Throws std::invalid_argument if it has no meaning there.
Shape on_line(const Terms& terms);
/// The features of a lens on a line. Each is a core on the x axis.
std::vector<Feature> features_of(const Shape& line);

/// The lens in the plane.
class Plane {
 public:
  Plane() = default;
  /// Throws std::invalid_argument if a term has no meaning in the plane. If it `gathers`, long
  /// sums go into trees.
  explicit Plane(Terms terms, bool gathers = true);

  [[nodiscard]] const Terms& terms() const { return terms_; }

  [[nodiscard]] std::vector<Local> local(std::span<const Position> positions) const;
  /// Adds psi at real points, whose count is a multiple of kMaxLanes.
  void add_samples(std::span<const double> x, std::span<const double> y, double* psi) const;
  /// psi(origin + r (cos theta, sin theta)) as a function of r >= 0.
  [[nodiscard]] Shape ray(Position origin, double theta) const;

  /// Those of all terms, with a singular point for each star.
  [[nodiscard]] std::vector<Feature> features() const;
  /// The sum of the terms' quadratics. Far away, the rest of psi grows more slowly than x^2.
  [[nodiscard]] Local quadratic_at(Position x) const;
  /// What the Hessian of psi tends to far from the lens.
  [[nodiscard]] const Curvature& far_curvature() const { return far_curvature_; }
  /// The centre, if psi depends only on the distance from it.
  [[nodiscard]] std::optional<Position> round_centre() const;
  /// Whether psi is known to be even in x, and in y.
  [[nodiscard]] std::array<bool, 2> symmetries() const;
  /// The radius of the sharpest ring in psi, over its width.
  [[nodiscard]] double sharpness() const;
  [[nodiscard]] double fit_error() const;
  /// Of one value of psi, over that of a Lorentzian.
  [[nodiscard]] double cost() const;
  /// The number of the terms' `points`.
  [[nodiscard]] std::size_t point_count() const;

  /// Whether a fact holds for every term, or for any.
  [[nodiscard]] bool all(bool Facts::* fact) const {
    return std::ranges::all_of(terms_, [&](const PlacedTerm& p) { return p.term->facts().*fact; });
  }
  [[nodiscard]] bool any(bool Facts::* fact) const {
    return std::ranges::any_of(terms_, [&](const PlacedTerm& p) { return p.term->facts().*fact; });
  }

 private:
  Terms terms_;
  Curvature far_curvature_;
};

}  // namespace lefschetz::detail
