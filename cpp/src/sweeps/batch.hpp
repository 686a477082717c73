// One integral at many points.
#pragma once

#include "base/parallel.hpp"
#include "integral/integral.hpp"
#include "sweeps/plan.hpp"

namespace lefschetz::detail {

/// Arrays with one element for each point.
struct Results {
  Complex* values;
  double* errors;
  double* roundings = nullptr;  // if given, the rounding goes here and not into `errors`
};

/// Works through one task of a plan.
void run_task(const Integral& integral, const Points& points, const Plan& plan, std::size_t task,
              const Accuracy& accuracy, const Results& results, Watch& watch);

/// If the points are one ascending sweep in beta or in nu >= 0, works through it with no plan.
bool run_if_in_order(const Integral& integral, const Points& points, double tol,
                     const Results& results, Watch& watch);

/// The plan that suits the method: only the default one shares contours.
Plan plan_for(const Points& points, Method method);

void evaluate_all(const Integral& integral, const Points& points, const Accuracy& accuracy,
                  const Results& results, const Execution& execution);

/// Whether a result may miss both the tolerance and the floor that rounding sets.
inline bool falls_short(Complex value, double error, double tol, double floor) {
  return !(error <= tol + floor) && !(error <= (tol + floor) * modulus(value));
}

}  // namespace lefschetz::detail
