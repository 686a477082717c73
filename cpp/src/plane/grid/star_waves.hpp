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

/// The waves that the grid's sum lacks or has too many, at each of some frequencies. The plan takes
/// their phases to be random. Here they are added with their phases, which on a lattice conspire.
class ScatteredWaves {
 public:
  ScatteredWaves(const GridPlan& plan, std::span<const double> nus);
  /// The wave of a scatterer beyond the flat part of the window.
  void add_outer(const Survey& survey, std::size_t k, double tol);
  /// The false waves of a scatterer within the window that has no cutout.
  void add_aliases(const Survey& survey, std::size_t k, double tol);
  void add(const ScatteredWaves& other);

  /// The sum of the stars' waves. Those of halos only count towards the error.
  [[nodiscard]] Complex value(std::size_t k) const { return values_[k]; }
  [[nodiscard]] double error(std::size_t k) const;

 private:
  /// Sets `turns_` to exp(i nu delay), times the phase of a star's wave if a mass is given.
  void turn(double delay, double mass = 0, double slope = 1);

  const GridPlan* plan_;
  std::span<const double> nus_;
  std::vector<Complex> values_;
  std::vector<Complex> doubts_, aliases_;  // the sums with their phases
  double squares_ = 0;                     // of the doubts
  double left_out_ = 0;                    // the sum of those that are too small to follow
  std::vector<double> logs_, phases_;
  std::vector<Complex> turns_;
};

}  // namespace lefschetz::detail::grid
