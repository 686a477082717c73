// The short flow: the real axis, lifted a little in the direction in which h falls.
//
// At height y above x the integrand is damped by about exp(-nu y phi'(x)), which leaves only the
// real images. The path stays closer to the axis than any singularity, so it needs neither the
// complex images nor a rational shape.
#pragma once

#include <optional>
#include <span>

#include "line/axis_flow/axis_samples.hpp"
#include "line/contour/contour.hpp"

namespace lefschetz::detail {

struct ShortFlow {
  double step_scale = 1;  // scales the steps and the slopes
  double max_height = kInfinity;
  std::span<const Complex> extra_singularities;  // those of the amplitude
  /// At a finite limit the path stays on the axis, unless it goes on beyond it as another path.
  bool lower_is_free = false, upper_is_free = false;
};

std::optional<Contour> short_flow_contour(const Phase& phase, const Interval& limits, double nu,
                                          const ShortFlow& settings);

/// A step that leads from the end of a flowed axis, whose length was `span`, into its valley.
Complex step_into_valley(const Phase& phase, int side, double span);

}  // namespace lefschetz::detail
