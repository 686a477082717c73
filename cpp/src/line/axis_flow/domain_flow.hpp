// The original flow method (Feldbrugge et al. 2019; Shi 2024, section 4): every point of the
// interval follows the downward flow of h, and the path is refined where the flow stretches it.
// It never looks for a complex image or at H.
#pragma once

#include <functional>
#include <optional>
#include <span>

#include "line/contour/contour.hpp"

namespace lefschetz::detail {

struct DomainFlow {
  int steps = 40;
  double step_scale = 1;                         // scales the steps and the spacing
  std::span<const Complex> extra_singularities;  // those of the amplitude
  /// If set, it sees the path before the first step and after each.
  std::function<void(const Contour&)> observe;
};

/// The path is resolved well enough for frequencies up to about `nu`.
std::optional<Contour> domain_flow_contour(const Phase& phase, const Interval& limits, double nu,
                                           const DomainFlow& settings);

}  // namespace lefschetz::detail
