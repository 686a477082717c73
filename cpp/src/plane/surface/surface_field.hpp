// The field of any lens in the plane, by integration over the lifted plane. Points that differ
// only in nu share a surface.
#pragma once

#include <cstddef>

#include "numerics/parallel.hpp"
#include "numerics/points.hpp"
#include "plane/surface/lifted_lens.hpp"

namespace lefschetz::detail::surface {

struct PlaneColumns {
  Column kappa, x, y, nu;
  std::size_t size;
};

/// Room for the results, one for each point. With derivatives, the field is followed by those in
/// kappa, beta_x, beta_y and nu, each `size` further on.
struct PlaneResults {
  Complex* values;
  double* errors;
  bool with_derivatives = false;
};

/// Whether, far from the lens, phi has no curvature along some direction. Then there is no field.
bool is_flat_far_away(const Plane& plane, double kappa);

/// A point that fails gets an infinite error.
void surface_fields(const LiftedLens& lens, const PlaneColumns& points, double tol,
                    const Execution& execution, const PlaneResults& results);

}  // namespace lefschetz::detail::surface
