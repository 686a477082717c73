#include "line/sweeps/series_fit.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "line/sweeps/nodes.hpp"
#include "numerics/chebyshev.hpp"

namespace lefschetz::detail {
namespace {

using kernels::kNodes;
using kernels::kSeriesTerms;
using kernels::Nodes;

constexpr int kSizeStep = 12;  // a Taylor series has a multiple of this many terms
constexpr std::size_t kSizes = kSeriesTerms / kSizeStep;

/// The square of the largest f (s - anchor)^K / K! on a segment, for each size K.
std::array<double, kSizes> remainders2(const Nodes& nodes, int segment, Complex anchor) {
  constexpr auto kInverseFactorials2 = [] {
    std::array<double, kSizes> values{};
    double value = 1;
    for (int k = 1; k <= kSeriesTerms; ++k) values[(k - 1) / kSizeStep] = value /= k * k;
    return values;
  }();
  std::array<double, kSizes> largest{};
  for (const int probe : kProbedNodes) {
    const int at = segment * kNodes + probe;
    const double gap2 = abs2(slope(nodes, at) - anchor);
    // Past its largest term a series has not begun to converge.
    if (!(gap2 < 30.0 * 30.0)) return {kInfinity, kInfinity, kInfinity, kInfinity};
    const double gap6 = gap2 * gap2 * gap2;
    const double gap24 = (gap6 * gap6) * (gap6 * gap6);
    double term2 = weight2(nodes, at);
    for (double& most : largest) most = std::max(most, term2 *= gap24);
  }
  for (std::size_t k = 0; k < kSizes; ++k) largest[k] *= kInverseFactorials2[k];
  return largest;
}

// A fit takes Chebyshev points of one of three degrees; each set holds the coarser ones.
constexpr int kFinestDegree = 44;
constexpr int kCoarsestStride = 4;
static_assert(kFinestDegree < kSeriesTerms);

using NodeValues = std::array<Complex, kFinestDegree + 1>;
using FitTransform = ChebyshevTransform<Complex, kFinestDegree + 1, ChebyshevPoints::kExtrema>;

/// Lanczos's economisation: takes the highest power off, as a multiple of a Chebyshev polynomial,
/// for as long as the series changes by less than `allowed`. That about halves its length.
/// Returns a bound on the change.
double economise(kernels::Series& series, double allowed) {
  // The moduli of the powers of T_k / 2^(k - 1) add up to less than 2 * 1.21^k.
  constexpr double kLargestSumOfPowers = 2e4;
  const std::span c(series.coefficients);
  double change = 0;
  for (double height = std::ldexp(1.0, 2 - series.size); series.size > 2; height *= 2) {
    const int k = series.size - 1;
    const Complex top = c[k];
    const double further = abs1(top) * (height + kEpsilon * kLargestSumOfPowers);
    if (!(change + further < allowed)) break;
    for (int p = k - 2; p >= 0; p -= 2)
      c[p] -= kChebyshevPowers<kSeriesTerms>[k][p] * (height* top);
    change += further;
    --series.size;
  }
  return change;
}

/// Appends the series of each moment over some segments, without its negligible terms.
void append_series(const Nodes& nodes, int first, int segments, Complex anchor, int size,
                   double limit, SeriesSum& sum) {
  const double lift = std::exp(std::abs(anchor.real()));
  constexpr double kDroppedShare = 0.1;  // for the terms that are too small to economise
  double allowed = 4 * limit;
  for (int q = 0; q < sum.moments; ++q) {
    kernels::Series& series = sum.series.emplace_back();
    series.anchor = anchor;
    series.size = size;
    double l1_norm = 0;
    const double summands = kernels::best().expand(nodes, q, first, segments, series, l1_norm);
    sum.l1_norm[q] += l1_norm;
    sum.rounding[q] += kEpsilon * summands * lift;
    // A moment that is small keeps as many digits as the field.
    if (q > 0) allowed = 4 * limit * std::min(1.0, sum.l1_norm[q] / sum.l1_norm[0]);
    // The terms that are cut off stand for those that were never computed.
    const auto term = [&](int k) { return lift * abs1(std::span(series.coefficients)[k]); };
    double cut = term(series.size - 1) + term(series.size - 2);
    while (series.size > 1 && cut + term(series.size - 1) < kDroppedShare * allowed)
      cut += term(--series.size);
    sum.truncation[q] += cut + lift * economise(series, (allowed - cut) / lift);
  }
}

/// The estimated sum of the coefficients beyond the last.
double tail_of(const FitTransform& coefficients) {
  const int degree = coefficients.size() - 1;
  const auto term = [&](int k) { return modulus(coefficients[k]); };
  return term(degree) + term(degree - 1) + 0.1 * term(degree - 2);
}

}  // namespace

/// Takes the heaviest segment that is left, and with it every neighbour that its series can hold.
bool add_taylor_series(const Nodes& nodes, int segments, double tolerance, SeriesSum& sum,
                       std::vector<SeriesGroup>* groups) {
  constexpr double kRemainderShare =
      1.0 / 200;  // of the tolerance, for the remainder on one segment
  const double limit = kRemainderShare * tolerance;
  constexpr double kTaken = -1;
  PooledVector<double> weights(segments);
  PooledVector<int> heaviest(segments);
  for (int s = 0; s < segments; ++s) {
    for (const int probe : kProbedNodes) {
      const double weight = weight2(nodes, s * kNodes + probe);
      heaviest[s] = weight >= weights[s] ? probe : heaviest[s];
      weights[s] = std::max(weights[s], weight);
    }
  }
  sum.series.reserve(std::size_t{5} * sum.moments);
  for (int left = segments; left > 0;) {
    const auto seed = static_cast<int>(std::ranges::max_element(weights) - weights.begin());
    Complex anchor;
    int size = kSizeStep;
    double lift = 1;  // the most that exp(anchor t) magnifies the series
    const auto take = [&](int s) {
      if (s < 0 || s == segments || weights[s] == kTaken) return false;
      const auto rest2 = remainders2(nodes, s, anchor);
      const double limit2 = (limit / lift) * (limit / lift);
      if (!(rest2.back() <= limit2)) return false;
      for (int k = 0; k + 1 < count(rest2); ++k) {
        if (rest2[k] > limit2) size = std::max(size, (k + 2) * kSizeStep);
      }
      weights[s] = kTaken;
      return true;
    };
    const auto start_at = [&](int node) {
      anchor = slope(nodes, node);
      // Beside a real image the real part is small, and without it the sum needs no exponential.
      constexpr double kSmallGrowth = 0.5;
      if (std::abs(anchor.real()) < kSmallGrowth) anchor.real(0);
      lift = std::exp(std::abs(anchor.real()));
      return take(seed);
    };
    if (!start_at(seed * kNodes + heaviest[seed]) && !start_at(seed * kNodes + kNodes / 2))
      return false;
    int first = seed;
    int end = seed + 1;
    while (take(first - 1)) --first;
    while (take(end)) ++end;
    left -= end - first;
    append_series(nodes, first, end - first, anchor, size, limit, sum);
    if (groups != nullptr) groups->push_back({first, end - first, size, anchor});
  }
  return true;
}

bool add_fit(const Sampler& sample, Complex anchor, double limit, SeriesSum& sum) {
  const int moments = sum.moments;
  PooledVector<NodeValues> samples(moments);
  PooledVector<Estimate> found(std::size_t{kFinestDegree} / 2 * moments);
  std::array<double, kernels::kMoments> error{};
  std::array<double, kernels::kMoments> l1_norm{};  // in the middle
  for (int stride = kCoarsestStride; stride > 0; stride /= 2) {
    const int first = stride == kCoarsestStride ? 0 : stride;
    const int step = stride == kCoarsestStride ? stride : 2 * stride;
    std::array<double, kFinestDegree / 2> t{};
    std::size_t size = 0;
    for (int j = first; j <= kFinestDegree; j += step) t[size++] = FitTransform::nodes()[j];
    sample({t.data(), size}, found.data());
    bool converged = true;
    std::array<double, kernels::kMoments> cut{};
    for (int q = 0; q < moments; ++q) {
      for (int j = first; j <= kFinestDegree; j += step) {
        const Estimate& e = found[j / step * moments + q];
        samples[q][j] = e.value;
        error[q] = std::max(error[q], e.error());
        if (std::abs(2 * j - kFinestDegree) <= kCoarsestStride) l1_norm[q] = e.l1_norm;
      }
      cut[q] = tail_of(FitTransform(samples[q].data(), stride));
      converged = converged && cut[q] <= limit + 2 * error[q];
    }
    if (!converged) continue;
    for (int q = 0; q < moments; ++q) {
      kernels::Series& series = sum.series.emplace_back();
      series.anchor = anchor;
      series.chebyshev = true;
      const FitTransform coefficients(samples[q].data(), stride);
      series.size = coefficients.size();
      const std::span c(series.coefficients);
      for (int k = 0; k < series.size; ++k) c[k] = coefficients[k];
      const double allowed = 0.2 * limit * (l1_norm[q] < l1_norm[0] ? l1_norm[q] / l1_norm[0] : 1);
      while (series.size > 1 && cut[q] + modulus(c[series.size - 1]) < allowed)
        cut[q] += modulus(c[--series.size]);
      sum.truncation[q] += cut[q];
      sum.rounding[q] += 2 * error[q];
      sum.l1_norm[q] += l1_norm[q];
    }
    return true;
  }
  return false;
}

}  // namespace lefschetz::detail
