// The field of one source over a band of frequencies, from one surface if that will do.
#pragma once

#include <span>
#include <vector>

#include "plane/surface/cubature.hpp"

namespace lefschetz::detail::surface {

/// Rows of one entry for each nu: the field, and perhaps its derivatives in kappa, beta_x, beta_y
/// and nu, and then the integral with the amplitude of each parameter. In reverse mode there is one
/// row, with the size of the integrals and the error of each, which is infinite if none was added.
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

/// `nus` ascend and are positive.
BandField band_field(const Source& source, std::span<const double> nus, double tol,
                     const Amplitudes& amplitudes, const Execution& execution);

/// Reverse mode: adds the parameters' integrals at the `nus`, each with its weight, to `sums`.
BandField pull_band_back(const Source& source, std::span<const double> nus,
                         std::span<const Complex> weights, double tol, PullBack& sums,
                         const Execution& execution);

/// The nodes of one surface that serves a whole tile.
TileRule plane_rule(const LiftedLens& lens, const Tile& tile, double tol,
                    const Execution& execution);

}  // namespace lefschetz::detail::surface
