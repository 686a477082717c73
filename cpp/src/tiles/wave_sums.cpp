#include "tiles/wave_sums.hpp"

#include <algorithm>
#include <array>
#include <memory>
#include <vector>

#include "kernels/plane/interface.hpp"

namespace lefschetz::detail {
namespace {

using kernels::kMaxLanes;
using kernels::Samples;

constexpr int kNodesAtOnce = 256;  // so that they stay in the first cache

/// A few nodes of one group, padded with zeros to whole vectors.
class NodeBatch {
 public:
  explicit NodeBatch(std::size_t parameters) : slopes_(parameters) {}

  void read(const LinearPhases& nodes, std::size_t first, int size) {
    size_ = (size + kMaxLanes - 1) / kMaxLanes * kMaxLanes;
    for (int n = 0; n < size_; ++n) {
      set(weights_, n, n < size ? nodes.weights[first + n] : 0);
      for (std::size_t k = 0; k < slopes_.size(); ++k)
        set(slopes_[k], n, n < size ? nodes.slopes[(first + n) * slopes_.size() + k] : 0);
    }
  }

  Complex sum_at(const double* parameters) {
    for (int n = 0; n < size_; ++n) phase_.re[n] = parameters[0] * slopes_[0].re[n];
    for (int n = 0; n < size_; ++n) phase_.im[n] = parameters[0] * slopes_[0].im[n];
    for (std::size_t k = 1; k < slopes_.size(); ++k) {
      const double p = parameters[k];
      if (p == 0) continue;
      for (int n = 0; n < size_; ++n) phase_.re[n] += p * slopes_[k].re[n];
      for (int n = 0; n < size_; ++n) phase_.im[n] += p * slopes_[k].im[n];
    }
    kernel_->oscillation(phase_, 1, size_, waves_);
    kernel_->multiply(waves_, weights_, size_, waves_);
    std::array<Complex, 2> sums{};
    for (int n = 0; n < size_; n += 2) {
      sums[0] += Complex(waves_.re[n], waves_.im[n]);
      sums[1] += Complex(waves_.re[n + 1], waves_.im[n + 1]);
    }
    return sums[0] + sums[1];
  }

 private:
  static void set(Samples& samples, int n, Complex z) {
    samples.re[n] = z.real();
    samples.im[n] = z.imag();
  }

  std::vector<Samples> slopes_;
  Samples weights_{}, phase_{}, waves_{};
  int size_ = 0;
  const kernels::PlaneKernels* kernel_ = kernels::best().plane;
};

}  // namespace

void wave_sums(const LinearPhases& nodes, std::span<const double> parameters,
               const Execution& execution, Complex* sums) {
  const std::size_t width = nodes.slopes.size() / nodes.weights.size();
  const std::size_t rows = parameters.size() / width;
  std::fill_n(sums, nodes.ends.size() * rows, 0);
  constexpr std::size_t kGroupsInTask = 16;
  const std::size_t tasks = (nodes.ends.size() + kGroupsInTask - 1) / kGroupsInTask;
  run_tasks(tasks, execution, [&](std::size_t task, StopToken& stop) {
    const auto batch = std::make_unique<NodeBatch>(width);
    const std::size_t last = std::min(nodes.ends.size(), (task + 1) * kGroupsInTask);
    for (std::size_t group = task * kGroupsInTask; group < last; ++group) {
      const std::ptrdiff_t end = nodes.ends[group];
      for (auto first = group == 0 ? 0 : nodes.ends[group - 1]; first < end;
           first += kNodesAtOnce) {
        stop.check();
        batch->read(nodes, first,
                    static_cast<int>(std::min<std::ptrdiff_t>(kNodesAtOnce, end - first)));
        for (std::size_t row = 0; row < rows; ++row)
          sums[group * rows + row] += batch->sum_at(&parameters[row * width]);
      }
    }
  });
  clear_floating_point_flags();
}

}  // namespace lefschetz::detail
