// Integrates over patches with products of Gauss-Legendre rules, and estimates the error.
#pragma once

#include <array>
#include <memory>
#include <optional>
#include <vector>

#include "plane/surface/exponential_sum.hpp"
#include "plane/surface/surface.hpp"

namespace lefschetz::detail::surface {

/// The amplitudes are 1, x - beta_x, y - beta_y, psi and phi. The last four give the derivatives.
constexpr int kAllAmplitudes = 5;

/// What some patches add to nu / 2 pi times the integral of an amplitude times exp(i nu phi).
struct Share {
  Complex value;     // at the highest nu, if the band has no other
  double error = 0;  // of the quadrature, at any nu of the band
  double l1_norm = 0;
  double sensitivity2 = 0;  // rounding in phi costs nu epsilon times the root of this
  double amplitude = 0;     // its largest mean modulus on a patch

  void add(const Share& other);
};

struct Tally {
  std::array<Share, kAllAmplitudes> shares{};
  double neglected = 0;
  std::optional<ExponentialSum> band;  // if there is more than one nu

  void add(Tally other);
};

class Cubature {
 public:
  Cubature(const SurfaceProblem& problem, int amplitudes);

  void add(const LivePatch& whole);
  Tally finish();

 private:
  using Orders = std::array<int, 2>;

  /// What one rule gave. The ratios are the errors along s and t, over what is allowed.
  struct Trial {
    std::array<Share, kAllAmplitudes> shares{};
    std::array<double, 2> excess{};
    std::array<double, 2> gain{};  // the factor by which the error falls with each further node
  };

  struct Buffers {
    kernels::Samples oscillation;
    std::array<kernels::Samples, kAllAmplitudes> weights;
  };

  void integrate(const LivePatch& live);
  void divide(const LivePatch& live, Direction direction);
  [[nodiscard]] Orders first_orders(const LivePatch& live) const;
  Trial try_rule(const LivePatch& live, Orders orders);

  PlanePhase phase_;
  const Voronoi::Cell* cell_ = nullptr;  // of the last patch
  int amplitudes_;
  double doubt_;
  std::unique_ptr<Buffers> samples_;
  std::vector<LivePatch> waiting_;
  Tally tally_;
};

}  // namespace lefschetz::detail::surface
