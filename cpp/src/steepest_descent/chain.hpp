// Step 6: which descents the contour runs along, in which direction and in which order.
#pragma once

#include <optional>
#include <vector>

#include "steepest_descent/tracing.hpp"

namespace lefschetz::detail {

/// One traced descent or flow line, as the contour runs along it.
struct Leg {
  int curve;
  bool uphill;
  /// Rarely, some thimbles close on themselves round a pole, apart from the rest. They come last.
  bool starts_loop = false;
};

/// The node at which curve number `index` starts.
End start_of(const Curve& curve, int index);

/// Completes the `known` legs with descents of complex images, so that all join end to end and
/// pass every pole as the real axis does. There is at most one way; nothing is returned if the
/// traced descents do not hold it.
/// If `trusting`, and the balance at the nodes settles it, the poles are left to the certificate.
std::optional<List<Leg>> complete_chain(const Tracer& tracer, const List<Image>& images,
                                        const List<Leg>& known, const End& from, const End& to,
                                        bool trusting = false);

}  // namespace lefschetz::detail
