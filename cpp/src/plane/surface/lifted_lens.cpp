#include "plane/surface/lifted_lens.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

namespace lefschetz::detail::surface {
namespace {

constexpr int kSectors = 7;     // the triangles round a lone centre; decides only speed
constexpr double kTurn = 0.13;  // radians, so that no edge runs along an axis of symmetry

}  // namespace

LiftedLens::LiftedLens(Plane plane, int variant) : plane_(std::move(plane)), variant_(variant) {
  std::vector<Centre> centres;
  for (const PlacedTerm& placed : plane_.terms()) {
    add_features(placed, centres);
    // A star has no size, and a halo at most that of the largest.
    const double size = placed.term->point_masses().empty()
                            ? placed.term->facts().scale / stretch_of(placed.place.matrix)
                            : 0;
    for (const Star& point : placed.term->points())
      centres.push_back(
          {placed.place.in_plane(Position{point.x, point.y}), Grading::kCusp, 0, size});
  }
  place_sites(std::move(centres));
}

void LiftedLens::add_features(const PlacedTerm& placed, std::vector<Centre>& centres) {
  const Facts& facts = placed.term->facts();
  std::vector<Feature> features = placed.features();
  // A ring limits no lift if another about the same centre is at least as far out and as narrow.
  std::ranges::sort(features, {}, [](const Feature& f) {
    return std::tuple(f.centre.x, f.centre.y, -f.radius, f.width);
  });
  for (auto next = features.begin(); next != features.end();) {
    const Feature first = *next;
    double narrowest = kInfinity;
    double farthest = facts.scale;
    for (; next != features.end() && length(next->centre - first.centre) == 0; ++next) {
      farthest = std::max(farthest, std::hypot(next->radius, next->width));
      if (next->width < narrowest && !facts.has_tree) singular_sets_.push_back(*next);
      narrowest = std::min(narrowest, next->width);
    }
    const double greatest = stretch_of(first.matrix);
    if (first.is_straight()) {
      const Position across{first.matrix[0], first.matrix[1]};
      for (const double side : {-0.6, 0.0, 0.6})
        flanks_.push_back(first.centre + (side * narrowest / (greatest * greatest)) * across);
      continue;
    }
    const Grading::Kind singular = facts.is_cone ? Grading::kCone : Grading::kCusp;
    centres.push_back({first.centre, narrowest > 0 ? Grading::kEven : singular,
                       (narrowest > 0 ? narrowest : facts.scale) / greatest,
                       farthest * greatest / std::abs(determinant(first.matrix))});
  }
}

void LiftedLens::place_sites(std::vector<Centre> centres) {
  if (centres.empty()) centres.push_back({{}, Grading::kEven, 1, 1});
  std::ranges::sort(centres, {}, [](const Centre& c) { return std::pair(c.at.x, c.at.y); });
  double core = kInfinity;
  for (const Centre& c : centres) {
    const double same = kSamePlace * length(c.at);
    int twin = count(sites_) - 1;
    while (twin >= 0 && c.at.x - sites_[twin].x <= same && length(c.at - sites_[twin]) > same)
      --twin;
    if (twin >= 0 && length(c.at - sites_[twin]) <= same) {
      site_kinds_[twin] = std::max(site_kinds_[twin], c.kind);
    } else {
      sites_.push_back(c.at);
      site_kinds_.push_back(c.kind);
    }
    if (c.core > 0) core = std::min(core, c.core);
  }
  const auto [bottom, top] = std::ranges::minmax(sites_, {}, &Position::y);
  centre_ = 0.5 * Position{sites_.front().x + sites_.back().x, bottom.y + top.y};
  for (const Centre& c : centres) {
    spread_ = std::max(spread_, length(c.at - centre_));
    reach_ = std::max(reach_, length(c.at - centre_) + c.width);
  }
  if (core < kInfinity) spread_ = std::max(spread_, core);
  if (sites_.size() == 1 && core == kInfinity) spread_ = 1;
  spread_ = std::max(spread_, 1e4 * kSamePlace * length(centre_));
  cells_ = voronoi(sites_, centre_, spread_, kSectors + 2 * (variant_ % 2), kTurn + variant_);
}

}  // namespace lefschetz::detail::surface
