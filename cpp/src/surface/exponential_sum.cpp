#include "surface/exponential_sum.hpp"

#include <algorithm>
#include <array>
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
constexpr int kMostTerms = 32;
constexpr std::size_t kFirstSlots = 256;

/// It fills whole vectors.
int terms_for(double tolerance) {
  const double needed = std::log(tolerance) / std::log(kGainPerTerm);
  const int vectors = static_cast<int>(std::ceil(needed / kernels::kMaxLanes));
  return std::clamp(vectors * kernels::kMaxLanes, kernels::kMaxLanes, kMostTerms);
}

}  // namespace

ExponentialSum::ExponentialSum(const SurfaceProblem& problem, int amplitudes)
    : problem_(problem),
      amplitudes_(amplitudes),
      terms_(terms_for(problem.patch_tolerance)),
      slots_(kFirstSlots) {}

ExponentialSum::Slot& ExponentialSum::slot_for(std::int64_t key) {
  constexpr std::uint64_t kScatter = 0x9E3779B97F4A7C15;  // Fibonacci hashing
  std::size_t at = static_cast<std::uint64_t>(key) * kScatter >> 32;
  for (;; ++at) {
    Slot& slot = slots_[at & (slots_.size() - 1)];
    if (slot.key == key || slot.moments == nullptr) return slot;
  }
}

void ExponentialSum::make_box(std::int64_t key, Complex centre, double side) {
  boxes_.push_back({key, centre, side, std::vector<double>(std::size_t{2} * amplitudes_ * terms_)});
  slot_for(key) = {key, boxes_.back().moments.data()};
  if (4 * boxes_.size() <= slots_.size()) return;
  slots_.assign(2 * slots_.size(), {});
  for (Box& box : boxes_) slot_for(box.key) = {box.key, box.moments.data()};
}

double* ExponentialSum::moments_of(std::int64_t key, Complex centre, double side) {
  if (double* const known = slot_for(key).moments) return known;
  make_box(key, centre, side);
  return boxes_.back().moments.data();
}

void ExponentialSum::add(const kernels::Samples& phi, const kernels::Samples* weights, int nodes,
                         double deepest) {
  const double lowest_side = kLowestSide / problem_.highest;
  const double per_side = 1 / lowest_side;
  kernels::Samples offsets;
  std::array<double*, kernels::kMaxSamples> moments;
  for (int k = 0; k < nodes; ++k) {
    moments[k] = nullptr;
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
    moments[k] = moments_of((column * 64 + level) * 16 + row, centre, side);
    offsets.re[k] = (phi.re[k] - centre.real()) * (per_side * shrink);
    offsets.im[k] = (phi.im[k] - centre.imag()) * (per_side * shrink);
  }
  for (int a = 0; a < amplitudes_; ++a) {
    for (int k = 0; a > 0 && k < nodes; ++k) {
      if (moments[k] != nullptr) moments[k] += std::ptrdiff_t{2} * terms_;
    }
    kernels::best().plane->add_moments(weights[a], offsets, moments.data(), nodes, terms_);
  }
}

void ExponentialSum::add(const ExponentialSum& other) {
  for (const Box& theirs : other.boxes_) {
    double* const moments = moments_of(theirs.key, theirs.centre, theirs.side);
    for (int k = 0; k < count(theirs.moments); ++k) moments[k] += theirs.moments[k];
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
    const double* parts = &box.moments[std::size_t{2} * amplitude * terms_];
    const auto moment = [&](int k) { return Complex(parts[k], parts[terms_ + k]); };
    // Term k adds at most this to the field, from nu upward.
    const auto for_each_term = [&](double nu, const auto& use) {
      double factor = std::exp(-nu * depth) * nu / (2 * kPi);
      for (int k = 0; k < terms_; ++k) {
        use(k, factor * abs1(moment(k)));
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
      series.series.coefficients[k] = product(factor, moment(k));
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
