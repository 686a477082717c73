#include "plane/surface/exponential_sum.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>

#include "plane/surface/series_in_band.hpp"

namespace lefschetz::detail::surface {
namespace {

// The lowest boxes have about the side kLowestSide / nu, at the highest nu. Above them no node is
// farther from the centre of its box than 0.29 of the centre's Im phi, so each term of a series
// is at most that times the one before.
constexpr double kLowestSide = 2;
constexpr double kGainPerTerm = 0.24;  // the usual ratio; the error is taken from the last terms
constexpr int kMostTerms = 32;
constexpr double kUnchecked = 1e-3;  // the margin of a series whose last terms are not looked at
constexpr std::size_t kFirstSlots = 256;

/// The number of terms of each series, rounded up to whole vectors.
int terms_for(double tolerance) {
  const double needed = std::log(tolerance) / std::log(kGainPerTerm);
  const int vectors = static_cast<int>(std::ceil(needed / kernels::kMaxLanes));
  return std::clamp(vectors * kernels::kMaxLanes, kernels::kMaxLanes, kMostTerms);
}

/// The side of the lowest boxes. It has only four binary digits, so that the centres of the boxes
/// are exact.
double lowest_side_for(double nu) {
  int exponent = 0;
  const double digits = std::floor(16 * std::frexp(kLowestSide / nu, &exponent));
  return std::ldexp(digits / 16, exponent);
}

}  // namespace

ExponentialSum::ExponentialSum(const SurfaceProblem& problem)
    : problem_(problem),
      amplitudes_(problem.amplitudes.is_reverse() ? 1 : problem.amplitudes.size()),
      terms_(
          terms_for(problem.patch_tolerance * (problem.amplitudes.is_reverse() ? kUnchecked : 1))),
      lowest_side_(lowest_side_for(problem.highest_nu)),
      slots_(kFirstSlots) {}

inline ExponentialSum::Slot& ExponentialSum::slot_for(Complex centre) {
  constexpr std::uint64_t kScatter = 0x9E3779B97F4A7C15;  // Fibonacci hashing
  const auto key = std::bit_cast<std::uint64_t>(centre.real()) ^
                   std::rotr(std::bit_cast<std::uint64_t>(centre.imag()), 32);
  for (std::size_t at = key * kScatter >> (64 - std::countr_zero(slots_.size()));; ++at) {
    Slot& slot = slots_[at & (slots_.size() - 1)];
    if (slot.centre == centre || slot.moments == nullptr) return slot;
  }
}

double* ExponentialSum::make_box(Complex centre, double side) {
  boxes_.push_back({centre, side, std::vector<double>(std::size_t{2} * amplitudes_ * terms_)});
  if (problem_.amplitudes.is_reverse()) expand_band(boxes_.back());
  slot_for(centre) = {centre, boxes_.back().moments.data()};
  if (4 * boxes_.size() > slots_.size()) {
    slots_.assign(2 * slots_.size(), {});
    for (Box& box : boxes_) slot_for(box.centre) = {box.centre, box.moments.data()};
  }
  return boxes_.back().moments.data();
}

inline double* ExponentialSum::moments_of(Complex centre, double side) {
  double* const known = slot_for(centre).moments;
  return known != nullptr ? known : make_box(centre, side);
}

void ExponentialSum::add(const kernels::Samples& phi, const kernels::Samples* weights, int nodes,
                         double deepest) {
  const kernels::PlaneKernels& kernel = *kernels::best().plane;
  kernels::NodesInBoxes placed;
  kernel.place_in_boxes(phi, lowest_side_, nodes, placed);
  std::array<double*, kernels::kMaxSamples> moments;
  for (int k = 0; k < nodes; ++k) {
    const Complex centre(placed.centres.re[k], placed.centres.im[k]);
    moments[k] = phi.im[k] < deepest ? moments_of(centre, placed.sides[k]) : nullptr;
  }
  for (int a = 0; a < amplitudes_; ++a) {
    for (int k = 0; a > 0 && k < nodes; ++k) {
      if (moments[k] != nullptr) moments[k] += std::ptrdiff_t{2} * terms_;
    }
    kernel.add_moments(weights[a], placed.offsets, moments.data(), nodes, terms_);
  }
}

void ExponentialSum::add(const ExponentialSum& other) {
  for (const Box& theirs : other.boxes_) {
    double* const moments = moments_of(theirs.centre, theirs.side);
    for (int k = 0; k < count(theirs.moments); ++k) moments[k] += theirs.moments[k];
  }
}

void ExponentialSum::expand_band(Box& box) const {
  const Amplitudes& band = problem_.amplitudes;
  for (std::size_t k = 0; k < band.nus.size(); ++k) {
    const double nu = band.nus[k];
    if (nu * box.centre.imag() > 2 * kMostTerms) break;
    Complex term = product(band.weights[k], std::exp(product({0, nu}, box.centre)));
    for (int j = 0; j < terms_; ++j) {
      box.moments[j] += term.real();
      box.moments[terms_ + j] += term.imag();
      term = nu * box.side / (j + 1) * Complex(-term.imag(), term.real());
    }
  }
}

void ExponentialSum::sum_over_band(const kernels::Samples& phi, int nodes, double deepest,
                                   kernels::Samples& out) {
  static constexpr std::array<double, std::size_t{2} * kMostTerms> kNothing{};
  kernels::NodesInBoxes placed;
  kernels::best().plane->place_in_boxes(phi, lowest_side_, nodes, placed);
  std::array<const double*, kernels::kMaxSamples> series;
  for (int k = 0; k < nodes; ++k) {
    const Complex centre(placed.centres.re[k], placed.centres.im[k]);
    series[k] = phi.im[k] < deepest ? moments_of(centre, placed.sides[k]) : kNothing.data();
    set_sample(out, k, 0);
  }
  for (int j = terms_ - 1; j >= 0; --j) {
    for (int k = 0; k < nodes; ++k) {
      const Complex offset(placed.offsets.re[k], placed.offsets.im[k]);
      const Complex term(series[k][j], series[k][terms_ + j]);
      set_sample(out, k, product({out.re[k], out.im[k]}, offset) + term);
    }
  }
}

double ExponentialSum::evaluate(int amplitude, std::span<const double> nus,
                                std::span<Complex> sums) const {
  // The series are in nu / unit. A power of two keeps the digits of nu.
  const double unit = std::exp2(std::ceil(std::log2(problem_.highest_nu)));
  const double negligible_box = 0.5 * problem_.patch_tolerance / std::sqrt(10.0 + count(boxes_));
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
    double fades_at = problem_.lowest_nu;
    for (double nu = std::clamp(1 / std::abs(depth), problem_.lowest_nu, problem_.highest_nu);;
         nu = std::min(1.5 * nu, problem_.highest_nu)) {
      double total = 0;
      for_each_term(nu, [&](int k, double size) {
        largest.at(k) = std::max(largest.at(k), size);
        total += size;
      });
      if (total > negligible_box) fades_at = 1.5 * nu;
      if (nu == problem_.highest_nu || nu * depth > 2 * kMostTerms) break;
    }
    int size = terms_;
    while (size > 0 && largest.at(size - 1) < 0.3 * negligible_box) --size;
    const double error =
        negligible_box + 0.5 * std::max(largest.at(terms_ - 1), 0.3 * largest.at(terms_ - 2));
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
  // The boxes have unrelated phases, so their errors add as squares; the factor of 3
  // allows for sums that are larger by chance.
  return 3 * std::sqrt(squared_error) +
         to_field * sum_in_band(std::move(all), scaled, problem_.patch_tolerance / to_field, sums);
}

}  // namespace lefschetz::detail::surface
