// The field of one source over a band of frequencies, from one surface if that will do.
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
  bool meets_tolerance = false;  // but for rounding
};

/// All that the frequencies of a band have in common.
struct Source {
  const LiftedLens& lens;  // NOLINT(cppcoreguidelines-avoid-const-or-ref-data-members)
  double kappa;
  Position beta;
  FarPhase far{lens.plane(), kappa, beta};
};

/// `nus` ascend and are positive. `rows` is 1 or kAllAmplitudes.
BandField band_field(const Source& source, std::span<const double> nus, double tol, int rows,
                     const Execution& execution);

/// The nodes of one surface that serves a whole tile.
TileRule plane_rule(const LiftedLens& lens, const Tile& tile, double tol,
                    const Execution& execution);

}  // namespace lefschetz::detail::surface
