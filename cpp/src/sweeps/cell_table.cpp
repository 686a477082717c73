#include "sweeps/cell_table.hpp"

#include <algorithm>
#include <cmath>

namespace lefschetz::detail {
namespace {

constexpr std::size_t kTerms = kernels::kCellTerms;
constexpr std::size_t kHalf = kTerms / 2;

double node_angle(std::size_t j) { return kPi * (1 - (static_cast<double>(j) + 0.5) / kTerms); }

/// The even and the odd terms are handled apart, which halves the work.
struct Transforms {
  std::array<std::array<double, kHalf>, kTerms> to_chebyshev{};  // [term][node]
  std::array<std::array<double, kTerms>, kTerms> to_powers{};    // [term][power]

  Transforms() {
    for (std::size_t k = 0; k < kTerms; ++k) {
      for (std::size_t j = 0; j < kHalf; ++j) {
        to_chebyshev[k][j] =
            std::cos(static_cast<double>(k) * node_angle(j)) * (k > 0 ? 2 : 1) / kTerms;
      }
      if (k < 2) to_powers[k][k] = 1;
      for (std::size_t p = 0; k >= 2 && p <= k; ++p) {
        to_powers[k][p] = (p > 0 ? 2 * to_powers[k - 1][p - 1] : 0) - to_powers[k - 2][p];
      }
    }
  }
};

}  // namespace

std::array<double, kTerms> cell_nodes() {
  std::array<double, kTerms> nodes{};
  for (std::size_t j = 0; j < kHalf; ++j) {
    nodes[j] = std::cos(node_angle(j));
    nodes[kTerms - 1 - j] = -nodes[j];
  }
  return nodes;
}

double fit_cells(std::span<const Complex> samples, Complex* powers) {
  static const Transforms transforms;
  double worst2 = 0;
  for (std::size_t first = 0; first < samples.size(); first += kTerms) {
    std::array<std::array<Complex, kHalf>, 2> folded{};
    for (std::size_t j = 0; j < kHalf; ++j) {
      folded[0][j] = samples[first + j] + samples[first + kTerms - 1 - j];
      folded[1][j] = samples[first + j] - samples[first + kTerms - 1 - j];
    }
    std::array<Complex, kTerms> c{};
    for (std::size_t k = 0; k < kTerms; ++k) {
      for (std::size_t j = 0; j < kHalf; ++j)
        c[k] += transforms.to_chebyshev[k][j] * folded[k % 2][j];
    }
    for (std::size_t p = 0; p < kTerms; ++p) {
      Complex total = 0;
      for (std::size_t k = p; k < kTerms; k += 2) total += transforms.to_powers[k][p] * c[k];
      powers[first + p] = total;
    }
    // The error is twice the first term left out, which is a tenth or less of the last one kept.
    worst2 = std::max(worst2, abs2(0.3 * c[kTerms - 1]) + abs2(0.02 * c[kTerms - 2]));
  }
  return std::sqrt(worst2);
}

}  // namespace lefschetz::detail
