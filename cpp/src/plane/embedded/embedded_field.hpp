// The field of a point mass in a shear. Points that differ only in nu share a loop.
#pragma once

#include "plane/embedded/embedded_mass.hpp"
#include "plane/surface/surface_field.hpp"

namespace lefschetz::detail::embedded {

/// A point that fails gets an infinite error. So does one at kappa = 0, which has no mass.
/// The derivatives are followed by that in each of the lens's `changes`, added to kappa psi.
void embedded_fields(const EmbeddedMass& lens, const surface::PlaneColumns& points, double tol,
                     const Execution& execution, const surface::PlaneResults& results);

}  // namespace lefschetz::detail::embedded
