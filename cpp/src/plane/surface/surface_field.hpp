// The field of any lens in the plane, by integration over the lifted plane. Points that differ
// only in nu share a surface.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "lens/far_phase.hpp"
#include "lens/variation.hpp"
#include "numerics/parallel.hpp"
#include "numerics/points.hpp"
#include "plane/surface/lifted_lens.hpp"

namespace lefschetz::detail::surface {

struct PlaneColumns {
  Column kappa, x, y, nu;
  std::size_t size;
};

/// Room for the results, one for each point. With derivatives, the field is followed by those in
/// kappa, beta_x, beta_y and nu, each `size` further on; and those by the integrals with the
/// amplitudes of a `variation`. With a `pull_back`, the values first hold the points' weights: see
/// `pull_band_back`.
struct PlaneResults {
  Complex* values;
  double* errors;
  bool with_derivatives = false;
  const Variation* variation = nullptr;
  PullBack* pull_back = nullptr;
};

struct BandLimits {
  double widest_gap = kInfinity;  // the largest ratio of neighbouring nu
  double widest = kInfinity;      // and that of the ends
  std::size_t fewest = 1;         // the points of a shorter run stand alone
};

/// The indices of the points, in runs that differ only in nu.
class Bands {
 public:
  Bands(const PlaneColumns& points, const BandLimits& limits);

  [[nodiscard]] std::size_t size() const { return ends_.size(); }
  /// The points of a band, in the order of |nu|.
  std::span<const std::size_t> operator[](std::size_t band) const {
    const std::size_t first = band == 0 ? 0 : ends_[band - 1];
    return {&order_[first], ends_[band] - first};
  }

 private:
  std::vector<std::size_t> order_, ends_;
};

inline bool is_flat_far_away(const Plane& plane, double kappa) {
  return FarPhase(plane, kappa).is_flat;
}

/// A point that fails gets an infinite error.
void surface_fields(const LiftedLens& lens, const PlaneColumns& points, double tol,
                    const Execution& execution, const PlaneResults& results);

}  // namespace lefschetz::detail::surface
