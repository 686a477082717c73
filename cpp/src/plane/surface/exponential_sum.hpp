// The sum of f exp(i nu phi) over the nodes of a surface, for every nu of a band at once.
//
// Nodes with nearly the same complex phi share a box, and their sum is exp(i nu centre) times a
// Taylor series in nu. The side of a box may be proportional to Im phi: at a nu so high that the
// series would converge slowly, exp(-nu Im phi) makes the box negligible. So a few boxes stand for
// any number of nodes.
#pragma once

#include <span>
#include <vector>

#include "plane/surface/plane_phase.hpp"

namespace lefschetz::detail::surface {

class ExponentialSum {
 public:
  /// Each node has one weight f for each of the problem's amplitudes.
  explicit ExponentialSum(const SurfaceProblem& problem);

  /// Nodes with Im phi above `deepest` are left out.
  void add(const kernels::Samples& phi, const kernels::Samples* weights, int nodes, double deepest);
  void add(const ExponentialSum& other);
  /// In reverse mode: at each node, the sum over the band of weight times exp(i nu phi). A box then
  /// holds the Taylor series of that in place of moments.
  void sum_over_band(const kernels::Samples& phi, int nodes, double deepest, kernels::Samples& out);

  /// Sets `sums` for ascending `nus`, and returns the error of nu / 2 pi times them.
  [[nodiscard]] double evaluate(int amplitude, std::span<const double> nus,
                                std::span<Complex> sums) const;

 private:
  struct Box {
    Complex centre;  // no two boxes have the same
    double side = 0;
    // The sums of f ((phi - centre) / side)^k. For each amplitude, the real parts and then the
    // imaginary ones.
    std::vector<double> moments;
  };

  struct Slot {
    Complex centre;
    double* moments = nullptr;  // null while the slot is free
  };

  /// The moments of this box, which is made if it is new.
  double* moments_of(Complex centre, double side);
  /// The slot of this box, or else the free one where it belongs.
  Slot& slot_for(Complex centre);
  double* make_box(Complex centre, double side);
  void expand_band(Box& box) const;

  SurfaceProblem problem_;
  int amplitudes_, terms_;
  double lowest_side_;
  std::vector<Box> boxes_;
  std::vector<Slot> slots_;  // a hash table with open addressing; its size is a power of two
};

}  // namespace lefschetz::detail::surface
