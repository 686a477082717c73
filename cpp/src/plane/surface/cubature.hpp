// Integrates over patches with products of Gauss-Legendre rules, and estimates the error.
#pragma once

#include <array>
#include <memory>
#include <optional>
#include <vector>

#include "plane/surface/exponential_sum.hpp"
#include "plane/surface/surface.hpp"

namespace lefschetz::detail::surface {

/// What some patches add to nu / 2 pi times the integral of an amplitude times exp(i nu phi).
struct AmplitudeSum {
  Complex value;            // used only if the band has a single nu
  double error = 0;         // of the quadrature, at any nu of the band
  double l1_norm = 0;       // the same integral of the modulus
  double waves2 = 0;        // the sum of the squared moduli of the patches' integrals
  double sensitivity2 = 0;  // the same, each times the size of the summands of phi
  double amplitude = 0;     // the largest mean modulus of the amplitude on a patch

  void add(const AmplitudeSum& other);
  /// What the rounding of phi adds to the error, over nu, if the whole integral has this modulus.
  [[nodiscard]] double rounding(double whole) const;
};

/// What some patches add to the integrals of all amplitudes.
struct PatchSums {
  std::vector<AmplitudeSum> by_amplitude;
  double neglected = 0;
  std::optional<ExponentialSum> band;  // if there is more than one nu
  std::vector<TileNode> nodes;         // in its place, if the problem keeps them

  void add(PatchSums other);
};

class Cubature {
 public:
  explicit Cubature(const SurfaceProblem& problem);

  void add(const KeptPatch& whole);
  PatchSums finish();

 private:
  using Orders = std::array<int, 2>;

  /// The result of one rule on one patch. Its sums are in `of_trial_`.
  struct Trial {
    std::array<double, 2> excess{};  // the errors along s and t, over the tolerance of a patch
    std::array<double, 2> gain{};    // the factor by which the error falls with each further node
  };

  void integrate(const KeptPatch& kept);
  void accept(const Patch& patch, int nodes);
  void divide(const KeptPatch& kept, Direction direction);
  [[nodiscard]] Orders first_orders(const KeptPatch& kept) const;
  Trial try_rule(const KeptPatch& kept, Orders orders);
  /// Sums the rule with this phi at its nodes, and keeps the larger errors.
  void add_errors(const KeptPatch& kept, Orders orders, const kernels::Samples& phi, Trial& trial);

  PlanePhase phase_;
  const Voronoi::Cell* cell_ = nullptr;  // of the last patch
  Variation::Pieces near_;               // to that cell
  Amplitudes amplitudes_;
  double tail_margin_;  // see kTailMargin
  // The weights times each amplitude, and then exp(i nu phi).
  std::unique_ptr<kernels::Samples[]> samples_;  // NOLINT(*-avoid-c-arrays): left uninitialised
  std::vector<AmplitudeSum> of_trial_;
  std::vector<WeightedPoint> pulled_;  // the nodes that wait for the pull-back
  std::vector<KeptPatch> waiting_;
  PatchSums sums_;
};

}  // namespace lefschetz::detail::surface
