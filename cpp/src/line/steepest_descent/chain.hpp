// Step 6: which descents the contour runs along, in which direction and in which order.
#pragma once

#include <optional>
#include <vector>

#include "line/steepest_descent/tracing.hpp"

namespace lefschetz::detail {

/// One traced descent or flow line, as the contour runs along it.
struct DirectedCurve {
  int curve;
  bool uphill;
  /// Rarely, some thimbles close on themselves round a pole, apart from the rest. They come last.
  bool starts_loop = false;
};

/// The node at which curve number `index` starts.
End start_of(const Curve& curve, int index);

/// Completes the `known` links with descents of complex images, so that all join end to end and
/// pass every pole as the real axis does. There is at most one way; nothing is returned if the
/// traced descents do not hold it.
/// With `takes_shortcuts`, the poles are left to the certificate if the ends alone decide.
std::optional<PooledVector<DirectedCurve>> complete_chain(const Tracer& tracer,
                                                          const PooledVector<Image>& images,
                                                          const PooledVector<DirectedCurve>& known,
                                                          const End& from, const End& to,
                                                          bool takes_shortcuts = false);

}  // namespace lefschetz::detail
