// The six steps with everything that they find kept, for pictures and complex images.
#pragma once

#include <memory>
#include <vector>

#include "line/steepest_descent/constant_phase.hpp"

namespace lefschetz::detail {

/// The tracer points into the phase and the images, so this is never moved.
struct TracedContour {
  explicit TracedContour(const Phase& true_phase) : phase(resolvable(true_phase)) {}

  Phase phase;
  TraceSettings settings;
  PooledVector<Image> images;
  std::unique_ptr<Tracer> tracer;
  PooledVector<DirectedCurve> chain;
  Contour contour;  // certified
};

/// Starts with `settings`, and varies them until the contour is certified. Returns null if it
/// never is. The curves run at least as far out as `also_inside`, which holds the finite limits.
std::unique_ptr<TracedContour> trace_contour(const Phase& phase, const Interval& limits,
                                             const TraceSettings& settings,
                                             std::span<const Complex> also_inside);

}  // namespace lefschetz::detail
