// Counts of work done. Unlike times they repeat exactly, so regression checks can gate on them.
#pragma once

#include <cstdint>

namespace lefschetz::detail {

struct Work {
  std::int64_t contours = 0;
  std::int64_t retries = 0;
  std::int64_t root_sweeps = 0;        // iterations of Durand-Kerner
  std::int64_t phase_evaluations = 0;  // to find and screen contours
  std::int64_t nodes = 0;              // of the quadrature
};

/// What the calling thread has done so far.
inline Work& work() {
  thread_local Work counts;
  return counts;
}

}  // namespace lefschetz::detail
