// What a grid misses of a star, from the phase delay + gradient . d - mass log |d| at the offset d.
#pragma once

#include <span>
#include <vector>

#include "plane/grid/delay_bins.hpp"
#include "plane/grid/grid_plan.hpp"

namespace lefschetz::detail::grid {

/// The node (i, j) of a grid lies at centre + step (i + kOffset.x, j + kOffset.y). So none lies on
/// an axis of symmetry.
constexpr Position kOffset{0.381966, 0.236068};

/// Corrects the grid's sum round stars within the window. The star's own wave, under a narrow bump,
/// is integrated in polar coordinates, and the grid's sum of the same is taken away.
class Cutouts {
 public:
  explicit Cutouts(const GridPlan& plan) : plan_(&plan) {}
  void add(const Scatterer& star, double window, DelayBins& bins);

 private:
  const GridPlan* plan_;
  std::vector<double> x_, y_, delays_, weights_, bell_;
};

/// The waves of scatterers beyond the flat part of the window, at each of some frequencies.
class OuterWaves {
 public:
  OuterWaves(const GridPlan& plan, std::span<const double> nus);
  void add(const Survey& survey, std::size_t k, double tol);
  void add(const OuterWaves& other);

  /// The sum of the stars' waves. Those of halos only count towards the error.
  [[nodiscard]] Complex value(std::size_t k) const { return values_[k]; }
  [[nodiscard]] double error(std::size_t k) const;

 private:
  const GridPlan* plan_;
  std::span<const double> nus_;
  std::vector<Complex> values_;
  std::vector<Complex> doubts_;  // their sum with their phases, which shows if they conspire
  double squares_ = 0;           // of the doubts
  double left_out_ = 0;          // the sum of those that are too small to follow
  std::vector<double> logs_, phases_;
  std::vector<Complex> turns_;
};

}  // namespace lefschetz::detail::grid
