// Points that differ in one parameter, covered by as few panels as the tolerance allows.
#pragma once

#include <span>

#include "base/parallel.hpp"
#include "integral/integral.hpp"
#include "sweeps/panel.hpp"

namespace lefschetz::detail {

/// Where the estimates of a batch go.
class Sink {
 public:
  Sink() = default;
  Sink(const Sink&) = delete;
  Sink& operator=(const Sink&) = delete;
  Sink(Sink&&) = delete;
  Sink& operator=(Sink&&) = delete;
  virtual ~Sink() = default;

  /// The points from `first` on have these values, and share the errors of `bounds`.
  virtual void put(std::size_t first, std::span<const Complex> values, const Estimate& bounds) = 0;
};

/// Evaluates at `base` with the parameter set to each of the ascending `values`. Frequencies
/// must not be negative.
void sweep(const Integral& integral, Point base, Parameter parameter,
           std::span<const double> values, double tol, Sink& sink, StopToken& stop);

}  // namespace lefschetz::detail
