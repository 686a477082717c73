// What the lifted plane needs of a lens, whatever the source: where it is singular,
// and a cell round each of its centres.
#pragma once

#include <vector>

#include "lens/plane.hpp"
#include "plane/surface/patch.hpp"
#include "plane/surface/voronoi.hpp"

namespace lefschetz::detail::surface {

class LiftedLens {
 public:
  /// Each `variant` has different cells and lifts, so two of them give independent results.
  explicit LiftedLens(Plane plane, int variant = 0);

  [[nodiscard]] const Plane& plane() const { return plane_; }
  /// The features that limit a lift, apart from those of terms that have a tree.
  [[nodiscard]] const std::vector<Feature>& singular_sets() const { return singular_sets_; }
  /// Points on the flanks of the ridges, where they deflect most.
  [[nodiscard]] const std::vector<Position>& flanks() const { return flanks_; }

  [[nodiscard]] const std::vector<Position>& sites() const { return sites_; }
  /// How to sample the triangles that meet at the centre of a cell.
  [[nodiscard]] Grading::Kind kind_of(const Voronoi::Cell& cell) const {
    return cell.site < count(sites_) ? site_kinds_[cell.site] : Grading::kEven;
  }
  [[nodiscard]] const Voronoi& cells() const { return cells_; }
  /// The sites lie within `spread` of the centre, and every feature of psi within `reach`.
  [[nodiscard]] Position centre() const { return centre_; }
  [[nodiscard]] double spread() const { return spread_; }
  [[nodiscard]] double reach() const { return reach_; }
  [[nodiscard]] int variant() const { return variant_; }

 private:
  struct Centre {
    Position at;
    Grading::Kind kind;
    double core, width;  // the least and the greatest length over which the profile varies
  };

  void add_features(const PlacedTerm& placed, std::vector<Centre>& centres);
  void place_sites(std::vector<Centre> centres);

  Plane plane_;
  int variant_;
  std::vector<Feature> singular_sets_;
  std::vector<Position> flanks_;
  std::vector<Position> sites_;
  std::vector<Grading::Kind> site_kinds_;
  Voronoi cells_;
  Position centre_;
  double spread_ = 0, reach_ = 0;
};

/// Positions that differ by less than this fraction of their distance from the origin count as one.
constexpr double kSamePlace = 1e-13;

}  // namespace lefschetz::detail::surface
