// The sum of f exp(i nu phi) over the nodes of a surface, for every nu of a band at once.
//
// Nodes with nearly the same complex phi share a box, and their sum is exp(i nu centre) times a
// Taylor series in nu. A box may grow in proportion to Im phi, since it has faded by the time that
// nu is high enough to resolve it. So a few boxes stand for any number of nodes.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "surface/plane_phase.hpp"

namespace lefschetz::detail::surface {

class ExponentialSum {
 public:
  /// Each node has one weight f for each of the `amplitudes`.
  ExponentialSum(const SurfaceProblem& problem, int amplitudes);

  /// Nodes with Im phi above `deepest` are left out.
  void add(const kernels::Samples& phi, const kernels::Samples* weights, int nodes, double deepest);
  void add(const ExponentialSum& other);

  /// Sets `sums` for ascending `nus`, and returns the error of nu / 2 pi times them.
  double evaluate(int amplitude, std::span<const double> nus, std::span<Complex> sums) const;

 private:
  struct Box {
    std::int64_t key = 0;
    Complex centre;
    double side = 0;
    // Of (phi - centre) / side. For each amplitude, the real parts and then the imaginary ones.
    std::vector<double> moments;
  };

  struct Slot {
    std::int64_t key = 0;
    double* moments = nullptr;  // null while the slot is free
  };

  /// The moments of the box with this key, which is made if there is none.
  double* moments_of(std::int64_t key, Complex centre, double side);
  /// The slot that holds the key, or else the free one where it belongs.
  Slot& slot_for(std::int64_t key);
  void make_box(std::int64_t key, Complex centre, double side);

  SurfaceProblem problem_;
  int amplitudes_, terms_;
  std::vector<Box> boxes_;
  std::vector<Slot> slots_;  // a hash table with open addressing; its size is a power of two
};

}  // namespace lefschetz::detail::surface
