#include "line/sweeps/cell_table.hpp"

#include <algorithm>
#include <array>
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

/// Where a cell is sampled, ascending, in a variable that runs over [-1, 1].
std::array<double, kTerms> cell_nodes() {
  std::array<double, kTerms> nodes{};
  for (std::size_t j = 0; j < kHalf; ++j) {
    nodes[j] = std::cos(node_angle(j));
    nodes[kTerms - 1 - j] = -nodes[j];
  }
  return nodes;
}

/// Turns the samples of each cell into as many ascending powers, and estimates the largest error.
double fit_cells(std::span<Complex> samples) {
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
      samples[first + p] = total;
    }
    // The error is twice the first term left out, which is a tenth or less of the last one kept.
    const double error2 = abs2(0.3 * c[kTerms - 1]) + abs2(0.02 * c[kTerms - 2]);
    if (std::isnan(error2)) return kInfinity;
    worst2 = std::max(worst2, error2);
  }
  return std::sqrt(worst2);
}

/// The largest jump between neighbouring cells, or from the outer ones to the true values at the
/// `ends`. A faint wave that the samples do not resolve may spare the last terms by chance, but it
/// shows here.
double largest_jump(std::span<const Complex> powers, const std::array<Complex, 2>& ends) {
  double worst2 = 0;
  Complex before = ends[0];
  for (std::size_t first = 0; first < powers.size(); first += kTerms) {
    Complex even = 0;
    Complex odd = 0;
    for (std::size_t p = 0; p < kTerms; p += 2) {
      even += powers[first + p];
      odd += powers[first + p + 1];
    }
    worst2 = std::max(worst2, abs2(even - odd - before));
    before = even + odd;
  }
  return std::sqrt(std::max(worst2, abs2(ends[1] - before)));
}

}  // namespace

// Over x radians to each side, the coefficient of T_k is about 2 (x / 2)^k / k!.
double cells_for_wave(double radians, double error) {
  static const double factorial = std::tgamma(kTerms);
  // Over more radians the terms fall too slowly for the estimate of the error.
  constexpr double kMostRadians = 3;
  return radians / std::min(2 * std::pow(error * factorial, 1.0 / (kTerms - 1)), kMostRadians);
}

std::optional<FittedCells> tabulate(const CellSampler& sample, double cells, double allowed,
                                    std::size_t most_samples) {
  constexpr double kFewestCells = 2;  // so that there are three jumps to judge by
  // These two decide only the speed.
  constexpr double kSpareCells = 1.15;
  constexpr double kMostRefinement = 4;
  constexpr double kMagnification = 2;  // of the samples' errors, by the interpolation
  constexpr double kJumpMargin = 1.5;   // the largest error need not lie at the edge of a cell
  static const auto nodes = cell_nodes();
  FittedCells table{};
  std::vector<double> t;
  std::vector<Complex> samples;
  for (cells = std::ceil(std::max(cells, kFewestCells));
       cells * kTerms <= static_cast<double>(most_samples);) {
    const std::size_t size = static_cast<std::size_t>(cells) * kTerms;
    t.assign(size + 2, 1);
    t.front() = -1;
    for (std::size_t k = 0; k < size; ++k) {
      const std::size_t cell = k / kTerms;
      t[k + 1] = (2 * static_cast<double>(cell) + 1 - cells + nodes[k % kTerms]) / cells;
    }
    samples.resize(t.size());
    const double noise = sample(t, samples.data());
    if (!(noise <= 2 * allowed)) break;
    table.powers.assign(samples.begin() + 1, samples.end() - 1);
    const double tail = fit_cells(table.powers);
    const double jump = largest_jump(table.powers, {samples.front(), samples.back()});
    const double error = std::max(tail, kJumpMargin * jump - noise);
    table.error = error + kMagnification * noise;
    if (error <= allowed + noise) return table;
    const double factor = kSpareCells * std::pow(error / allowed, 1.0 / (kTerms - 1));
    cells = std::ceil(cells * std::min(factor, kMostRefinement));
  }
  return std::nullopt;
}

}  // namespace lefschetz::detail
