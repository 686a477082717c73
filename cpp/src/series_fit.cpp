#include "series_fit.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "work.hpp"

namespace lefschetz::detail {
namespace {

using kernels::kNodes;
using kernels::kSeriesTerms;
using kernels::Nodes;

// A few nodes of each segment stand for all when series are planned.
constexpr std::array<int, 5> kProbes{0, 4, 8, 11, kNodes - 1};

double weight2(const Nodes& nodes, int at) { return abs2({nodes.f_re[at], nodes.f_im[at]}); }

Complex slope(const Nodes& nodes, int at) { return {nodes.s_re[at], nodes.s_im[at]}; }

/// The square of the largest f (s - anchor)^K / K! on a segment, for K = 12, 24 and 48.
std::array<double, 3> remainders2(const Nodes& nodes, int segment, Complex anchor) {
  static_assert(kSeriesTerms == 48);
  constexpr std::array<double, 3> kFactorial{479001600.0, 6.204484017332394e23,
                                             1.2413915592536073e61};
  std::array<double, 3> largest{};
  for (const int probe : kProbes) {
    const int at = segment * kNodes + probe;
    const double gap2 = abs2(slope(nodes, at) - anchor);
    // Past its largest term a series has not begun to converge.
    if (!(gap2 < 30.0 * 30.0)) return {kInfinity, kInfinity, kInfinity};
    const double gap6 = gap2 * gap2 * gap2;
    double power = gap6 * gap6 * gap6 * gap6;
    for (std::size_t k = 0; k < 3; ++k, power *= power) {
      largest.at(k) = std::max(largest.at(k), weight2(nodes, at) * power);
    }
  }
  for (std::size_t k = 0; k < 3; ++k) largest.at(k) /= kFactorial.at(k) * kFactorial.at(k);
  return largest;
}

// A fit takes Chebyshev points of one of three degrees; each set holds the coarser ones.
constexpr int kFinestDegree = 44;
constexpr int kCoarsestStride = 4;
static_assert(kFinestDegree < kSeriesTerms);

using Samples = std::array<Complex, kFinestDegree + 1>;

double cosine(int j) {
  static const auto table = [] {
    std::array<double, std::size_t{2} * kFinestDegree> values{};
    for (int k = 0; k < count(values); ++k) values.at(k) = std::cos(kPi * k / kFinestDegree);
    return values;
  }();
  return std::span(table)[j % count(table)];
}

/// The coefficient of T_k in the polynomial through every `stride`-th sample.
Complex coefficient(const Samples& samples, int stride, int k) {
  const int degree = kFinestDegree / stride;
  Complex total = 0.5 * (samples.front() + cosine(k * kFinestDegree) * samples.back());
  for (int j = stride; j < kFinestDegree; j += stride)
    total += cosine(j * k) * std::span(samples)[j];
  return total * ((k == 0 || k == degree ? 1.0 : 2.0) / degree);
}

/// Fits one series to the segments from `first` up to `end`.
bool fit_run(const Nodes& nodes, std::span<const Segment> segments, int first, int end,
             const Cylinder& cylinder, double limit, SeriesSum& sum) {
  int heaviest = first * kNodes;
  for (int at = heaviest; at < end * kNodes; at += 3) {
    if (weight2(nodes, at) > weight2(nodes, heaviest)) heaviest = at;
  }
  const Complex anchor(0, slope(nodes, heaviest).imag());
  Samples samples{};
  std::array<double, kFinestDegree + 1> masses{};
  for (int stride = kCoarsestStride; stride > 0; stride /= 2) {
    for (int j = 0; j <= kFinestDegree; j += stride) {
      if (stride < kCoarsestStride && j % (2 * stride) == 0) continue;
      const double t = cosine(j);
      masses.at(j) = kernels::best().sum_with_cylinder(
          nodes, segments.data(), first, end - first, cylinder.weight,
          cylinder.wavenumber + cylinder.change * t, anchor, t, samples.at(j));
      work().nodes += std::int64_t{kNodes} * (end - first);
    }
    const int degree = kFinestDegree / stride;
    const double noise = 4 * kEpsilon * std::ranges::max(masses);
    double cut = modulus(coefficient(samples, stride, degree)) +
                 modulus(coefficient(samples, stride, degree - 1));
    if (!(cut + 0.2 * modulus(coefficient(samples, stride, degree - 2)) <= limit + noise)) continue;
    kernels::Series& series = sum.series.emplace_back();
    series.anchor = anchor;
    series.chebyshev = true;
    const std::span c(series.coefficients);
    for (series.size = 0; series.size <= degree; ++series.size)
      c[series.size] = coefficient(samples, stride, series.size);
    while (series.size > 1 && cut + modulus(c[series.size - 1]) < 0.3 * limit)
      cut += modulus(c[--series.size]);
    sum.truncation += cut;
    sum.rounding += 0.5 * noise;
    sum.mass += masses.at(kFinestDegree / 2 + (stride == kCoarsestStride ? 2 : 0));
    return true;
  }
  return false;
}

}  // namespace

/// Takes the heaviest segment that is left, and with it every neighbour that its series can hold.
bool add_taylor_series(const Nodes& nodes, int segments, double tolerance, SeriesSum& sum) {
  const double limit = tolerance / 200;
  std::vector<int> heaviest(segments);
  for (int s = 0; s < segments; ++s) {
    heaviest[s] = s * kNodes + std::ranges::max(kProbes, {}, [&](int probe) {
                    return weight2(nodes, s * kNodes + probe);
                  });
  }
  constexpr int kTaken = -1;
  const auto weight = [&](int at) { return at == kTaken ? -1 : weight2(nodes, at); };
  sum.series.reserve(8);
  for (int left = segments; left > 0;) {
    const int seed = std::ranges::max(heaviest, {}, weight) / kNodes;
    kernels::Series& series = sum.series.emplace_back();
    series.size = 12;
    const auto take = [&](int s) {
      if (s < 0 || s == segments || heaviest[s] == kTaken) return false;
      const std::array<double, 3> rest2 = remainders2(nodes, s, series.anchor);
      if (!(rest2[2] <= limit * limit)) return false;
      if (rest2[0] > limit * limit) series.size = std::max(series.size, 24);
      if (rest2[1] > limit * limit) series.size = kSeriesTerms;
      heaviest[s] = kTaken;
      return true;
    };
    series.anchor = slope(nodes, heaviest[seed]);
    if (!take(seed)) {
      series.anchor = slope(nodes, seed * kNodes + kNodes / 2);
      if (!take(seed)) return false;
    }
    int first = seed;
    int end = seed + 1;
    while (take(first - 1)) --first;
    while (take(end)) ++end;
    left -= end - first;

    const double size = kernels::best().expand(nodes, first, end - first, series);
    const double lift = std::exp(std::abs(series.anchor.real()));
    sum.rounding += kEpsilon * size * lift;
    // The terms that are cut off stand for those that were never computed.
    const auto term = [&](int k) {
      const Complex c = std::span(series.coefficients)[k];
      return lift * (std::abs(c.real()) + std::abs(c.imag()));
    };
    double cut = term(series.size - 1) + term(series.size - 2);
    while (series.size > 1 && cut + term(series.size - 1) < 4 * limit) cut += term(--series.size);
    sum.truncation += cut;
  }
  double mass = 0;
  for (int at = 0; at < segments * kNodes; ++at)
    mass += std::abs(nodes.f_re[at]) + std::abs(nodes.f_im[at]);
  sum.mass += 0.8 * mass;
  return true;
}

/// Each unbroken run of segments passes one image, or a few close ones, and gets one series.
bool add_chebyshev_series(const Nodes& nodes, std::span<const Segment> segments,
                          const Cylinder& cylinder, double tolerance, SeriesSum& sum) {
  for (int first = 0, end = 1; end <= count(segments); ++end) {
    if (end < count(segments) && segments[end].a == segments[end - 1].b) continue;
    if (!fit_run(nodes, segments, first, end, cylinder, tolerance / 8, sum)) return false;
    first = end;
  }
  return true;
}

}  // namespace lefschetz::detail
