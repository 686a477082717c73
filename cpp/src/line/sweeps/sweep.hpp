// Points that differ in one parameter, covered by as few panels as the tolerance allows.
#pragma once

#include <span>

#include "line/integral/integral.hpp"
#include "line/sweeps/panel.hpp"
#include "line/sweeps/results.hpp"
#include "numerics/parallel.hpp"

namespace lefschetz::detail {

/// Evaluates one point on its own, and records it at `copies` positions from `first` on. Its
/// frequency must not be negative.
void evaluate_alone(const Integral& integral, const Point& point, const Accuracy& accuracy,
                    const Recorder& recorder, std::size_t first, std::size_t copies = 1);

/// Evaluates at `base` with the parameter set to each of the ascending `values`. Frequencies
/// must not be negative.
void sweep(const Integral& integral, Point base, Parameter parameter,
           std::span<const double> values, double tol, const Recorder& recorder, StopToken& stop);

}  // namespace lefschetz::detail
