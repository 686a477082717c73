// The closed contour of a point mass in a shear, with its quadrature.
//
// Its lower side is the real axis of v = log u, lifted towards where Im P is positive. It crosses
// the axis only at the real images, along their thimbles, and passes below the positive
// curvatures. Three straight sides close it above. P does not depend on nu, so one loop serves a
// whole band, and nothing cancels along it.
#pragma once

#include <optional>
#include <vector>

#include "plane/embedded/embedded_mass.hpp"

namespace lefschetz::detail::embedded {

struct Loop {
  std::vector<kernels::MassSegment> segments;
  std::vector<kernels::NodeRow> rows;
  double error = 0;  // of the quadrature, for any amplitude and any nu of the band
};

/// The loop on which the quadrature is off by about `tol`, or nothing if the numbers overflow.
/// The integrand's `negligible` and `singularities` need not be set.
std::optional<Loop> sampled_loop(const MassPhase& phase, kernels::MassIntegrand integrand,
                                 double tol);

}  // namespace lefschetz::detail::embedded
