// What the grid on the real plane must know of one source: the slope of phi throughout the plane,
// and the wave that each star or halo scatters.
//
// A scatterer that stands in a linear phase of slope g sends a wave that is its own Fourier
// transform at the wave number nu g. For a star of mass m, its modulus is m / g^2.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "lens/plane.hpp"
#include "numerics/parallel.hpp"

namespace lefschetz::detail::grid {

/// One source behind a lens, and the error that its field may have.
struct Problem {
  const Plane* plane;
  double kappa;
  Position beta;
  double tol;
};

/// phi at real points, for one thread.
class RealPhase {
 public:
  /// phi may be off by `allowed`.
  RealPhase(const Problem& problem, double allowed);
  /// Their count is a multiple of kMaxLanes. Neighbours in the list should be so in the plane.
  void at(std::span<const double> x, std::span<const double> y, std::vector<double>& phi) const;

 private:
  double kappa_;
  Position beta_;
  std::vector<PsiSampler> samplers_;
};

/// A star or a halo. A star adds -mass log r to phi, and what is said of phi leaves that out.
struct Scatterer {
  Position at;
  double mass;
  double scale = 0;  // 0 for a star
  double whole = 1;  // its whole mass, over `mass`
  double delay = 0;  // phi
  Position gradient{};
  double curvature = 0;   // about the norm of the Hessian
  double background = 0;  // the slope of phi without its fine structure
  double spread = 0;      // near the scatterer, the slope differs from `gradient` by about this
  /// If it or its neighbours bend light about as much as the background does, they may form images
  /// together. Then this is the mass of all such that lie about it, and otherwise 0.
  double cluster = 0;

  [[nodiscard]] bool is_star() const { return scale == 0; }
};

/// About this point, the slope of phi lies between `least` and `greatest`.
struct Probe {
  Position at;
  double least, greatest;
  // Of the feature that it lies on, if any:
  double width = kInfinity;
  double curvature = 0;  // the greatest Hessian that its term adds to phi there
  double circumference = 0;
  double delays = 0;  // the range of phi round it

  /// A bound on the wave of that feature, from its Fourier transform. Infinite if it is too strong
  /// for that.
  [[nodiscard]] double wave(double nu) const;
};

/// Whether the lens is made of stars or round halos in a tree, and of a few smooth terms.
bool suits_grid(const Plane& plane);

class Survey {
 public:
  /// For nu from `lowest` to `highest`. The lens must suit the grid.
  Survey(const Problem& problem, double lowest, double highest, const Execution& execution);

  /// The Hessian and the stationary point of the quadratic part of phi.
  [[nodiscard]] const Curvature& far_hessian() const { return hessian_; }
  [[nodiscard]] Position centre() const { return centre_; }
  /// |H|^power.
  [[nodiscard]] Curvature metric(double power) const;
  [[nodiscard]] const std::vector<Probe>& probes() const { return probes_; }
  [[nodiscard]] const std::vector<Scatterer>& scatterers() const { return scatterers_; }

  /// The modulus of the wave that scatterer k would send if the slope were g; for a halo, a bound.
  [[nodiscard]] double amplitude(std::size_t k, double nu, double g) const;
  /// The share of it that is not known. A halo's wave is never computed, so all of it is.
  [[nodiscard]] double unknown_share(std::size_t k, double nu, double g) const;
  /// The waves of scatterers within a wavelength of each other add up in phase. With this factor,
  /// their squares add up to the square of their sum.
  [[nodiscard]] double coherence(std::size_t k, double nu, double g) const;

 private:
  void list_scatterers();
  void measure_scatterers(double highest, const Execution& execution);
  void probe_rings(double lowest, double highest, const Execution& execution);
  void probe_features(const Execution& execution);
  void find_clusters();
  /// phi and its gradient.
  [[nodiscard]] std::vector<Local> phase_at(std::span<const Position> points,
                                            std::span<const double> steps,
                                            const Execution& execution) const;
  /// The gradient that the rings give at x. `cell` is set to the index of a probe beside it.
  [[nodiscard]] Position background_at(Position x, std::size_t& cell) const;
  /// The sum of |mass| in the square of about this side that holds scatterer k.
  [[nodiscard]] double mass_about(std::size_t k, double side) const;

  Problem problem_;
  double allowed_;               // error of phi
  Curvature hessian_, fresnel_;  // the second is |H|^(1/2), in which the rings are circles
  Position centre_;
  Position middle_;    // of the lens, all of which lies
  double extent_ = 0;  // within this distance
  double typical_mass_ = 0;
  std::vector<Scatterer> scatterers_;  // along a Z-order curve
  std::vector<std::uint64_t> keys_;    // their places on it
  std::vector<double> masses_before_;
  double innermost_ = 0;               // radius of the rings
  std::vector<Position> deflections_;  // at the probes of the rings, which stand first
  std::vector<Probe> probes_;
};

}  // namespace lefschetz::detail::grid
