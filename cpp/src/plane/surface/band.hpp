// The field of one source over a band of frequencies, from one surface.
#pragma once

#include <span>
#include <vector>

#include "plane/surface/cubature.hpp"

namespace lefschetz::detail::surface {

/// Rows of one entry for each nu: the field, and perhaps its derivatives in kappa, beta_x, beta_y
/// and nu.
struct BandField {
  std::vector<Complex> values;
  std::vector<double> errors;
};

/// `nus` ascend and are positive. `rows` is 1 or kAllAmplitudes.
BandField band_field(const LiftedLens& lens, double kappa, Position beta,
                     std::span<const double> nus, double tol, int rows, const Execution& execution);

}  // namespace lefschetz::detail::surface
