// Builds the lifted plane. The Voronoi cell of each centre of the lens is cut into triangles that
// meet at the centre, and rings of quadrilaterals surround the cells. A patch is divided until it
// is certified, and either negligible or smooth enough for one Gauss-Legendre rule.
#pragma once

#include <deque>

#include "numerics/parallel.hpp"
#include "plane/surface/screening.hpp"

namespace lefschetz::detail::surface {

/// A patch that is not negligible.
struct KeptPatch {
  Patch patch;
  PatchScreening screening;
  std::array<double, 2> span;           // see Certificate
  const Voronoi::Cell* cell = nullptr;  // that holds it; null for a ring or a wall
};

struct Surface {
  std::deque<KeptPatch> patches;  // walls among them may still need dividing
  double neglected = 0;           // bounds what all other patches add to the field
};

/// `report` is called now and then with the fraction of the cells that is done, and may throw.
Surface lifted_plane(const SurfaceProblem& problem, const std::function<void(double)>& report);

}  // namespace lefschetz::detail::surface
