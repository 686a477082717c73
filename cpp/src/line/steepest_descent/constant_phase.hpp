// The constant phase contour method (Shi 2024, section 5.2). With Stepper::kFlow the same steps
// are the improved flow method (section 5.1).
#pragma once

#include <optional>
#include <vector>

#include "line/contour/contour.hpp"
#include "line/steepest_descent/chain.hpp"
#include "line/steepest_descent/images.hpp"
#include "line/steepest_descent/tracing.hpp"

namespace lefschetz::detail {

/// Steps 2 to 6: traces what is needed, and returns the descents in the order of the contour.
/// Nothing is returned if they do not join. `tracer` must be new, and enclose the finite limits.
std::optional<PooledVector<DirectedCurve>> join_descents(Tracer& tracer,
                                                         const PooledVector<Image>& images,
                                                         const Interval& limits, double resolution);

/// The chain as one polygon. Where two meet in a valley, a chord joins them short of its end.
Contour polygon_of(const PooledVector<DirectedCurve>& chain, const Tracer& tracer,
                   const Interval& limits);

/// The finite ones of the two limits.
std::vector<Complex> finite_ends(const Interval& limits);

/// All six steps. The result is not yet certified.
std::optional<Contour> constant_phase_contour(const Phase& phase, const Interval& limits,
                                              const TraceSettings& settings, double resolution);

}  // namespace lefschetz::detail
