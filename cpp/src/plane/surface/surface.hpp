// Builds the lifted plane: a fan of patches in the cell of each centre, and rings of patches
// outside them all. A patch is divided until it is certified, and either negligible or smooth
// enough for one Gauss-Legendre rule.
#pragma once

#include <deque>

#include "numerics/parallel.hpp"
#include "plane/surface/survey.hpp"

namespace lefschetz::detail::surface {

struct LivePatch {
  Patch patch;
  PatchSurvey survey;
  std::array<double, 2> span;           // see Certificate
  const Voronoi::Cell* cell = nullptr;  // that holds it, if it belongs to a fan
};

struct Surface {
  std::deque<LivePatch> patches;  // those that are not negligible; walls may still need dividing
  double neglected = 0;           // bounds the share of the field that the others hold
};

/// `report` is called now and then with the share of the cells that is done, and may throw.
Surface lifted_plane(const SurfaceProblem& problem, const std::function<void(double)>& report);

}  // namespace lefschetz::detail::surface
