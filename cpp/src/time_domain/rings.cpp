#include "time_domain/rings.hpp"

#include <algorithm>
#include <array>

namespace lefschetz::detail::time_domain {

std::vector<Feature> distinct_rings(std::span<const Feature> features) {
  std::vector<Feature> all(features.begin(), features.end());
  std::erase_if(all, [](const Feature& f) { return f.radius == 0 && f.width == 0; });
  std::ranges::stable_sort(all, {}, &Feature::width);
  std::vector<Feature> kept;
  for (const Feature& wide : all) {
    const auto stands_for_it = [&](const Feature& narrow) {
      return as_complex(narrow.centre) == as_complex(wide.centre) && narrow.matrix == wide.matrix &&
             std::abs(narrow.radius - wide.radius) <= 0.5 * wide.width;
    };
    if (std::ranges::none_of(kept, stands_for_it)) kept.push_back(wide);
  }
  return kept;
}

std::vector<Position> probes_of(const Feature& feature, Position centre, double half) {
  const auto in_feature = [&](Position p) { return times(feature.matrix, p - feature.centre); };
  const auto radius_at = [&](Position p) { return length(in_feature(p)); };
  const double size = half * std::sqrt(norm(gram(feature.matrix)));
  // Further off than its own side, the square sees the feature as a smooth function.
  constexpr double kReach = 2 + std::numbers::sqrt2;
  if (size <= feature.width || std::abs(radius_at(centre) - feature.radius) > kReach * size) {
    return {};
  }
  const std::array corners{centre + Position{-half, -half}, centre + Position{half, -half},
                           centre + Position{half, half}, centre + Position{-half, half}};
  const Position outermost = std::ranges::max(corners, {}, radius_at);
  Position innermost{std::clamp(feature.centre.x, corners[0].x, corners[2].x),
                     std::clamp(feature.centre.y, corners[0].y, corners[2].y)};
  for (int k = 0; k < 4; ++k) {
    const Position side = corners[(k + 1) % 4] - corners[k];
    const Position step = times(feature.matrix, side);
    const double share = -inner(in_feature(corners[k]), step) / inner(step, step);
    const Position nearest = corners[k] + std::clamp(share, 0.0, 1.0) * side;
    if (radius_at(nearest) < radius_at(innermost)) innermost = nearest;
  }
  // The radius is convex, so it rises all the way from the innermost point to the outermost.
  std::vector<Position> probes{innermost, outermost};
  const Position start = in_feature(innermost);
  const Position step = times(feature.matrix, outermost - innermost);
  for (const double widths : {-0.4, 0.0, 0.4}) {
    const double radius = feature.radius + widths * feature.width;
    if (radius <= length(start) || radius >= radius_at(outermost)) continue;
    const double gain = radius * radius - inner(start, start);
    const double slope = inner(start, step);
    const double share = gain / (slope + std::sqrt(slope * slope + inner(step, step) * gain));
    probes.push_back(innermost + share * (outermost - innermost));
  }
  return probes;
}

}  // namespace lefschetz::detail::time_domain
