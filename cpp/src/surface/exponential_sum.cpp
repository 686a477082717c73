#include "surface/exponential_sum.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "surface/series_in_band.hpp"

namespace lefschetz::detail::surface {
namespace {

// The lowest boxes have the side kLowestSide / nu, at the highest nu, and stand in kRows rows.
// Above them, each two rows are twice as wide as the last. Then no node is farther from the centre
// of its box than 0.29 of the centre's Im phi, and each term of a series gains at least that
// factor.
constexpr double kLowestSide = 2;
constexpr double kRows = 4;
constexpr double kGainPerTerm = 0.24;  // on average; the last terms tell the true error
constexpr int kFewestTerms = 8, kMostTerms = 28;

}  // namespace

ExponentialSum::ExponentialSum(const SurfaceProblem& problem, int amplitudes)
    : problem_(problem),
      amplitudes_(amplitudes),
      terms_(std::clamp(
          static_cast<int>(std::log(problem.patch_tolerance) / std::log(kGainPerTerm)) + 1,
          kFewestTerms, kMostTerms)) {}

ExponentialSum::Box& ExponentialSum::box_at(std::int64_t key, Complex centre, double side) {
  constexpr std::uint64_t kScatter = 0x9E3779B97F4A7C15;  // Fibonacci hashing
  int& recent = recent_[static_cast<std::uint64_t>(key) * kScatter >>
                        (64 - std::countr_zero(unsigned{kRecent}))];
  if (recent >= count(boxes_) || boxes_[recent].key != key) [[unlikely]] {
    const auto [found, is_new] = index_.try_emplace(key, count(boxes_));
    if (is_new)
      boxes_.push_back({key,
                        centre,
                        side,
                        std::vector<Complex>(static_cast<std::size_t>(amplitudes_) * terms_),
                        {},
                        0});
    recent = found->second;
  }
  return boxes_[recent];
}

void ExponentialSum::add(const kernels::Samples& phi, const kernels::Samples* weights, int nodes,
                         double deepest) {
  const double lowest_side = kLowestSide / problem_.highest;
  const double per_side = 1 / lowest_side;
  for (int k = 0; k < nodes; ++k) {
    if (!(phi.im[k] < deepest)) continue;
    const double height = std::max(phi.im[k] * per_side, -kRows);
    const int level =
        std::bit_width(static_cast<std::uint64_t>(std::max(height, 0.0) * (1 / kRows)));
    const auto growth = static_cast<double>(std::uint64_t{1} << level);
    const double shrink = 1 / growth;
    // Truncation towards 0 is a floor, once the number is made positive.
    constexpr double kShift = 0x1p50;
    const auto row = static_cast<std::int64_t>(height * shrink + kRows);
    const auto column = static_cast<std::int64_t>(
        std::clamp(phi.re[k] * per_side * shrink, -kShift, kShift) + kShift);
    const double side = lowest_side * growth;
    const Complex centre = side * Complex(static_cast<double>(column) + (0.5 - kShift),
                                          static_cast<double>(row) + (0.5 - kRows));
    Box& box = box_at((column * 64 + level) * 16 + row, centre, side);
    if (box.waiting.empty()) box.waiting.resize(static_cast<std::size_t>(amplitudes_ + 1) * kBatch);
    Complex* slot = &box.waiting[box.waiting_count];
    *slot = (Complex(phi.re[k], phi.im[k]) - box.centre) * (per_side * shrink);
    for (int a = 0; a < amplitudes_; ++a) *(slot += kBatch) = {weights[a].re[k], weights[a].im[k]};
    if (++box.waiting_count == kBatch) flush(box);
  }
}

void ExponentialSum::flush(Box& box) const {
  for (std::size_t a = 0; a < static_cast<std::size_t>(amplitudes_) && box.waiting_count > 0; ++a) {
    kernels::best().plane->add_moments(&box.waiting[(a + 1) * kBatch], box.waiting.data(),
                                       box.waiting_count, terms_, &box.moments[a * terms_]);
  }
  box.waiting_count = 0;
}

void ExponentialSum::finish() {
  for (Box& box : boxes_) {
    flush(box);
    box.waiting = std::vector<Complex>();
  }
}

void ExponentialSum::add(const ExponentialSum& other) {
  for (const Box& theirs : other.boxes_) {
    Box& box = box_at(theirs.key, theirs.centre, theirs.side);
    for (int k = 0; k < count(box.moments); ++k) box.moments[k] += theirs.moments[k];
  }
}

double ExponentialSum::evaluate(int amplitude, std::span<const double> nus,
                                std::span<Complex> sums) const {
  // The series are in nu / unit. A power of two keeps the digits of nu.
  const double unit = std::exp2(std::ceil(std::log2(problem_.highest)));
  const double faint = 0.5 * problem_.patch_tolerance / std::sqrt(10.0 + count(boxes_));
  std::vector<FadingSeries> all;
  double squared_error = 0;
  for (const Box& box : boxes_) {
    const double depth = box.centre.imag();
    const Complex* moments = &box.moments[static_cast<std::size_t>(amplitude) * terms_];
    // Term k adds at most this to the field, from nu upward.
    const auto for_each_term = [&](double nu, const auto& use) {
      double factor = std::exp(-nu * depth) * nu / (2 * kPi);
      for (int k = 0; k < terms_; ++k) {
        use(k, factor * abs1(moments[k]));
        factor *= nu * box.side / (k + 1);
      }
    };
    // The last terms are largest where nu depth is about their number.
    std::array<double, kMostTerms> largest{};
    double fades_at = problem_.lowest;
    for (double nu = std::clamp(1 / std::abs(depth), problem_.lowest, problem_.highest);;
         nu = std::min(1.5 * nu, problem_.highest)) {
      double total = 0;
      for_each_term(nu, [&](int k, double size) {
        largest.at(k) = std::max(largest.at(k), size);
        total += size;
      });
      if (total > faint) fades_at = 1.5 * nu;
      if (nu == problem_.highest || nu * depth > 2 * kMostTerms) break;
    }
    int size = terms_;
    while (size > 0 && largest.at(size - 1) < 0.3 * faint) --size;
    const double error =
        faint + 0.5 * std::max(largest.at(terms_ - 1), 0.3 * largest.at(terms_ - 2));
    squared_error += error * error;
    if (size == 0) continue;
    FadingSeries& series = all.emplace_back();
    series.fades_at = fades_at / unit;
    series.series.anchor = Complex(0, unit) * box.centre;
    series.series.size = size;
    series.series.chebyshev = false;
    Complex factor = 1;
    for (int k = 0; k < size; ++k) {
      series.series.coefficients[k] = product(factor, moments[k]);
      factor = product(factor, {0, unit * box.side / (k + 1)});
    }
  }
  std::vector<double> scaled(nus.size());
  std::ranges::transform(nus, scaled.begin(), [&](double nu) { return nu / unit; });
  const double to_field = unit / (2 * kPi);
  // The boxes have unrelated phases, so their errors add as squares; the factor covers chance.
  return 3 * std::sqrt(squared_error) +
         to_field * sum_in_band(std::move(all), scaled, problem_.patch_tolerance / to_field, sums);
}

}  // namespace lefschetz::detail::surface
