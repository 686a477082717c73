// One integral at many points.
#pragma once

#include "line/integral/evaluate.hpp"
#include "line/sweeps/results.hpp"
#include "line/sweeps/schedule.hpp"
#include "numerics/parallel.hpp"

namespace lefschetz::detail {

/// Works through one task of a schedule.
void run_task(const Integral& integral, const Points& points, const Schedule& schedule,
              std::size_t task, const Accuracy& accuracy, const Results& results, StopToken& stop);

/// If the points are one ascending sweep in beta or in nu >= 0, works through it with no schedule.
bool run_if_in_order(const Integral& integral, const Points& points, double tol,
                     const Results& results, StopToken& stop);

/// The schedule that suits the method: only the default one shares contours.
Schedule schedule_for(const Points& points, Method method);

void evaluate_all(const Integral& integral, const Points& points, const Accuracy& accuracy,
                  const Results& results, const Execution& execution);

}  // namespace lefschetz::detail
