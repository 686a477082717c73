// The derivatives of psi in the parameters of a lens, at complex points.
//
// dE / dp is the integral of the field with the amplitude -i nu kappa dpsi / dp. Whatever p is,
// dpsi / dp is a sum over pieces of the lens that gain weight and flow: a shift, a stretch and a
// turn are flows, and the derivative in a profile's own parameter is one more piece that gains
// weight. Each parameter is measured in a unit that makes its amplitude of the order of 1.
//
// A lens on a line is taken as ridges, and y is 0.
#pragma once

#include <mutex>
#include <span>
#include <vector>

#include "kernels/variation/interface.hpp"
#include "lens/term.hpp"

namespace lefschetz::detail {

/// One summand of dpsi / dp.
struct TermChange {
  const Terms* terms;
  Place place;
  int parameter;
  kernels::Flow flow;
};

/// A node of a quadrature rule, whose weight holds the exponential and all other factors.
struct WeightedPoint {
  Complex x, y, weight;
};

inline void set_sample(kernels::Samples& samples, int k, Complex z) {
  samples.re[k] = z.real();
  samples.im[k] = z.imag();
}

/// It is immutable, and any thread may use it. Points must be valid up to the end of their last
/// vector, as those of `PlaneKernels::grid` are.
class Variation {
 public:
  /// Terms that are computed together, and how they change.
  struct Piece {
    Terms terms;
    std::vector<Feature> features;
    std::vector<std::pair<int, kernels::Flow>> flows;  // each with its parameter

    /// Whether it is analytic throughout the disc, in x + i y and in x - i y.
    [[nodiscard]] bool is_clear_of(const Disc& disc) const;
    /// The result is valid until this thread asks again.
    [[nodiscard]] const kernels::Gradients& at(const kernels::PlanePoints& z, int count) const;
  };
  using Pieces = std::vector<const Piece*>;

  /// Neighbouring changes of the same terms in the same place share their work. Throws
  /// std::invalid_argument for a term that has a tree of anything but stars or halos.
  Variation(std::span<const TermChange> changes, int parameters);

  [[nodiscard]] int size() const { return count(shares_); }
  [[nodiscard]] const std::vector<Piece>& pieces() const { return pieces_; }

  /// Sets one row for each parameter.
  void amplitudes(const kernels::PlanePoints& z, int count, kernels::Samples* rows) const;

  /// Adds them at real points, to rows that lie one after the other.
  void add_real_rows(std::span<const double> x, std::span<const double> y, double* rows) const;

  /// A rule that integrates the probe integrates every amplitude: it is their sum, each with a
  /// phase of its own. So the error of a rule is found once, however many the parameters are.
  /// It leaves out the pieces that are far from the points, since they are no harder to integrate
  /// than a constant. Only those `among` are tried, if that is given.
  void probe(const kernels::PlanePoints& z, int count, kernels::Samples& out,
             const Pieces* among = nullptr) const;
  /// The pieces that a probe within the disc may need.
  [[nodiscard]] Pieces near(const Disc& disc) const;

  /// For each parameter, how the quadratic that psi tends to changes at x.
  [[nodiscard]] std::vector<Local> quadratics_at(Position x) const;

 private:
  void add(Terms terms, std::span<const TermChange> changes);

  std::vector<Piece> pieces_;
  std::vector<Complex> shares_;  // of each parameter in the probe
};

/// Reverse mode: for each parameter, the sum over many points of weight times amplitude. Any thread
/// may add to it, and the bits do not depend on their order while the weights sum to about 1.
class PullBack {
 public:
  /// The error is about `tol` times the sum of the moduli of the weights.
  PullBack(const Variation& variation, double tol);

  /// It reorders the points. Many at once are quicker, since distant pieces see them as a few.
  void add(std::span<WeightedPoint> points);
  void add(const PullBack& other);
  [[nodiscard]] std::vector<Complex> sums() const;
  [[nodiscard]] const Variation& variation() const { return *variation_; }

 private:
  const Variation* variation_;
  int order_;  // of the series for a distant piece
  std::mutex adding_;
  std::vector<Complex> coarse_, fine_;  // multiples of two powers of 2, which add up exactly
};

}  // namespace lefschetz::detail
