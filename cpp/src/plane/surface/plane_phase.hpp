// phi = |z - beta|^2 / 2 - kappa psi(z) for one source, with the memory that one thread needs.
//
// Unless the nodes are kept, phi is counted from the delay of the FarPhase. That keeps its digits
// round the main image of a far source, and `band_field` puts the delay back.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "lens/far_phase.hpp"
#include "lens/variation.hpp"
#include "numerics/tile.hpp"
#include "plane/surface/lifted_lens.hpp"

namespace lefschetz::detail::surface {

/// The amplitudes 1, x - beta_x, y - beta_y, psi and phi. The last four give the derivatives.
constexpr int kUsualAmplitudes = 5;

/// The amplitudes to integrate: the first `usual` ones, and then those of a lens's parameters.
///
/// In reverse mode the latter are not integrated one by one. Their probe takes their place, and the
/// nodes go to `pull_back` with the sum over the `nus` of `weights` times the integrand.
struct Amplitudes {
  int usual = 1;
  const Variation* variation = nullptr;
  PullBack* pull_back = nullptr;
  std::span<const double> nus{};
  std::span<const Complex> weights{};

  [[nodiscard]] bool is_reverse() const { return pull_back != nullptr; }
  [[nodiscard]] int size() const {
    if (variation == nullptr) return usual;
    return usual + (is_reverse() ? 1 : variation->size());
  }
  /// How much larger they may be on a patch that is very large or very small. The phase and a
  /// shear grow as r^2, and a mass that moves has the amplitude 1 / r.
  [[nodiscard]] double steepness(const Patch& patch) const {
    if (size() == 1) return 1;
    const double diameter = patch.diameter();
    return std::max(1 + diameter * diameter, variation == nullptr ? 0 : 1 / diameter);
  }
};

/// One integral over the plane, for every nu from `lowest_nu` to `highest_nu`.
struct SurfaceProblem {
  const LiftedLens* lens;
  double kappa;
  Position beta;
  double lowest_nu, highest_nu;
  double patch_tolerance;  // the error in the field that one patch may add
  double longest_lift;     // the longest lift, over the distance to the nearest singularity
  // In a field of stars: the range of phi at the stars, and the most groups that they may form.
  double phase_range = 0, most_groups = 1;
  std::span<const TileCorner> corners{};  // if the surface is to serve a tile round this source
  bool keeps_nodes = false;               // rather than their sums
  Amplitudes amplitudes{};

  /// The surface is given up after so many patches. That of a tile, which keeps its nodes, is given
  /// up far sooner, since the tile can be cut in two.
  [[nodiscard]] std::int64_t most_patches() const {
    const std::int64_t centres = count(lens->sites()) + count(lens->singular_sets());
    return corners.empty() ? 1'000'000 + 20'000 * centres : 10'000 + 1'000 * centres;
  }

  /// The errors round stars whose phases differ by 2 pi or more add as squares. This is the ratio
  /// of that sum to the plain one.
  [[nodiscard]] double random_phase_factor(double nu) const {
    if (most_groups <= 1) return 1;
    return 1 / std::sqrt(std::clamp(nu * phase_range / (2 * kPi), 1.0, most_groups));
  }
};

class PlanePhase {
 public:
  explicit PlanePhase(const SurfaceProblem& problem);

  [[nodiscard]] const SurfaceProblem& problem() const { return problem_; }
  [[nodiscard]] const FarPhase& far() const { return far_; }

  /// Prepares for many values within the disc that holds these corners: the stars far from that
  /// disc are replaced by one Taylor series.
  void focus(std::span<const Vertex> corners);
  /// Prepares for the patches of a cell, which then share the series of the stars beyond it.
  void focus_on_cell(const Voronoi::Cell& cell);
  /// One view for each term that has a tree. It tells which are near, since the last focus.
  struct Crowd {
    const Place* place;
    const Term* term;
    TermView* view;
  };
  [[nodiscard]] const std::vector<Crowd>& crowds() const { return crowds_; }

  /// phi on a grid over the patch that was last passed to `focus`, by rows of constant s.
  void on_grid(const Patch& patch, const kernels::Abscissas& s, const kernels::Abscissas& t,
               bool with_weights);
  /// phi at a few points that lie close together. Call `focus` again before the next `on_grid`.
  void at(std::span<const Vertex> points);
  /// After `on_grid`: the weights times each amplitude. A probe tries only the `near` pieces.
  void weighted_amplitudes(int nodes, const Variation::Pieces* near, kernels::Samples* out) const;

  /// After `on_grid`: phi at a corner of the problem's tile, but for a term that is the same at all
  /// nodes. It is valid until the next call.
  const kernels::Samples& values_at(const TileCorner& corner, int nodes);
  /// After `on_grid` with weights.
  [[nodiscard]] TileNode node(int k) const;

  [[nodiscard]] Complex value(int k) const { return {samples_->phi.re[k], samples_->phi.im[k]}; }
  [[nodiscard]] const kernels::Samples& values() const { return samples_->phi; }
  [[nodiscard]] const kernels::PlanePoints& points() const { return samples_->points; }
  [[nodiscard]] const kernels::Samples& weights() const { return samples_->weights; }
  /// The size of the summands of phi, which scales its rounding.
  [[nodiscard]] double size() const { return size_; }

 private:
  struct Buffers {
    kernels::PlanePoints points;
    kernels::Samples phi, psi, weights, at_corner;
  };

  void look_at(std::span<const Vertex> points, double widening, bool for_many);
  void evaluate(int points);

  SurfaceProblem problem_;
  FarPhase far_;
  std::array<double, 2> origin_;    // the source
  kernels::Quadric psi_quadric_{};  // about it
  std::vector<std::unique_ptr<TermView>> views_;
  std::vector<Crowd> crowds_;
  std::vector<Vertex> outline_;
  std::unique_ptr<Buffers> samples_;
  double size_ = 0;
};

}  // namespace lefschetz::detail::surface
