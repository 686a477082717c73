// The sum of f exp(i nu phi) over the nodes of a surface, for every nu of a band at once.
//
// Nodes with nearly the same complex phi share a box, and their sum is exp(i nu centre) times a
// Taylor series in nu. A box may grow in proportion to Im phi, since it has faded by the time that
// nu is high enough to resolve it. So a few boxes stand for any number of nodes.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <unordered_map>
#include <vector>

#include "surface/plane_phase.hpp"

namespace lefschetz::detail::surface {

class ExponentialSum {
 public:
  /// Each node has one weight f for each of the `amplitudes`.
  ExponentialSum(const SurfaceProblem& problem, int amplitudes);

  /// Nodes with Im phi above `deepest` are left out.
  void add(const kernels::Samples& phi, const kernels::Samples* weights, int nodes, double deepest);
  /// Works in the nodes that are still waiting. It must follow the last `add`.
  void finish();
  void add(const ExponentialSum& other);

  /// Sets `sums` for ascending `nus`, and returns the error of nu / 2 pi times them.
  double evaluate(int amplitude, std::span<const double> nus, std::span<Complex> sums) const;

 private:
  static constexpr int kBatch = 48;    // nodes that wait for one call of the kernel
  static constexpr int kRecent = 512;  // boxes that are found without the hash table

  struct Box {
    std::int64_t key = 0;
    Complex centre;
    double side = 0;
    std::vector<Complex> moments;  // of (phi - centre) / side, for each amplitude in turn
    std::vector<Complex> waiting;  // kBatch offsets, and as many weights for each amplitude
    int waiting_count = 0;
  };

  Box& box_at(std::int64_t key, Complex centre, double side);
  void flush(Box& box) const;

  SurfaceProblem problem_;
  int amplitudes_, terms_;
  std::vector<Box> boxes_;
  std::unordered_map<std::int64_t, int> index_;
  std::array<int, kRecent> recent_{};
};

}  // namespace lefschetz::detail::surface
