// Where a lens has fine structure.
#pragma once

#include <vector>

#include "lens/plane.hpp"

namespace lefschetz::detail {

/// psi has structure of this width on the ring |matrix (x - centre)| = radius.
struct Feature {
  Position centre;
  Matrix matrix;
  double radius, width;
};

inline std::vector<Feature> features_of(const Plane& plane) {
  std::vector<Feature> found;
  for (const Plane::Component& c : plane.components()) {
    Plane alone;
    alone.add(c.profile, 1, {0, 0}, {1, 0, 0, 1});
    const Shape ray = alone.ray({-1, 0}, 0);
    for (const Complex z : ray.singularities()) {
      if (z.imag() >= 0 && z.real() >= 1 - 1e-12) {
        found.push_back({c.centre, c.matrix, std::max(z.real() - 1, 0.0), z.imag()});
      }
    }
    if (!ray.bumps().empty()) found.push_back({c.centre, c.matrix, 2.5, 1.5});
  }
  for (const auto& [tree, m] : plane.star_fields()) {
    for (const Star& s : tree->stars()) {
      const double d = m[0] * m[3] - m[1] * m[2];
      found.push_back({{(m[3] * s.x - m[1] * s.y) / d, (m[0] * s.y - m[2] * s.x) / d}, m, 0, 0});
    }
  }
  return found;
}

}  // namespace lefschetz::detail
