#include "line/sweeps/cell_table.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "numerics/chebyshev.hpp"

namespace lefschetz::detail {
namespace {

constexpr std::size_t kTerms = kernels::kCellTerms;
using CellTransform = ChebyshevTransform<Complex, kTerms, ChebyshevPoints::kZeros>;

/// Turns the samples of each cell into as many ascending powers, and estimates the largest error.
double fit_cells(std::span<Complex> samples) {
  double worst2 = 0;
  for (std::size_t first = 0; first < samples.size(); first += kTerms) {
    const CellTransform transform(&samples[first]);
    std::array<Complex, kTerms> c;
    for (int k = 0; k < count(c); ++k) c[k] = transform[k];
    for (std::size_t p = 0; p < kTerms; ++p) {
      Complex total = 0;
      for (std::size_t k = p; k < kTerms; k += 2) total += kChebyshevPowers<kTerms>[k][p] * c[k];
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
  const auto& nodes = CellTransform::nodes();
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
