#include "panel.hpp"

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

/// The function whose multiple the parameter adds to the phase. `line` holds its polynomial.
kernels::Function slope_function(const Integral& integral, const Phase& phase, Parameter parameter,
                                 std::array<double, 2>& line) {
  if (parameter == Parameter::kNu) return phase.function();
  if (parameter == Parameter::kKappa) return integral.shape->function();
  line = {integral.geometry.fresnel ? -phase.beta() : 0, 1};
  return {nullptr, 0, 0, false, 0, line.data(), 2};
}

}  // namespace

double& component(Point& point, Parameter parameter) {
  if (parameter == Parameter::kKappa) return point.kappa;
  return parameter == Parameter::kBeta ? point.beta : point.nu;
}

std::optional<Panel> Panel::build(const Integral& integral, const Point& centre,
                                  Parameter parameter, double half_width, double tol) {
  const Oscillation middle(integral, centre);
  const auto contour = certified_contour(integral, middle.phase(), centre.nu, Method::kAuto, 0);
  if (!contour) return std::nullopt;

  // The log-modulus is linear in the parameter, so the two ends bound all that lies between.
  std::array<Point, 2> ends{centre, centre};
  component(ends[0], parameter) -= half_width;
  component(ends[1], parameter) += half_width;
  const Oscillation low(integral, ends[0]);
  const Oscillation high(integral, ends[1]);
  const std::array<Integrand, 2> integrands{low.integrand(), high.integrand()};
  const double tolerance = 0.4 * tol / modulus(prefactor(integral, ends[1].nu));
  const SharedRule rule = shared_rule(*contour, integrands, tolerance);
  const Estimate both = rule.estimates[0].plus(rule.estimates[1]);
  if (both.truncation == kInfinity) return std::nullopt;

  const std::size_t size = rule.segments.size() * kNodes;
  thread_local std::vector<double> storage;
  if (storage.size() < 4 * size) storage.resize(4 * size);
  double* const data = storage.data();
  const Nodes nodes{data, data + size, data + 2 * size, data + 3 * size};
  std::array<double, 2> line{};
  const double rate = parameter == Parameter::kNu ? half_width : -centre.nu * half_width;
  kernels::best().nodes(middle.integrand(),
                        slope_function(integral, middle.phase(), parameter, line), rate,
                        rule.segments.data(), count(rule.segments), nodes);
  work().nodes += static_cast<std::int64_t>(size);

  Panel panel;
  const bool chirps = parameter == Parameter::kBeta && integral.geometry.fresnel;
  panel.chirp_ = chirps ? 0.5 * centre.nu * half_width * half_width : 0;
  panel.bounds_ = both;
  if (!panel.expand(nodes, count(rule.segments), tolerance)) return std::nullopt;

  // The series must give back the two ends, which were summed without them.
  std::array<Complex, 2> values{};
  panel.evaluate(std::array{-1.0, 1.0}, values.data());
  const double mismatch = std::max(modulus(values[0] - rule.estimates[0].value),
                                   modulus(values[1] - rule.estimates[1].value));
  if (std::isnan(mismatch)) return std::nullopt;
  panel.bounds_.truncation += std::max(mismatch - panel.bounds_.rounding, 0.0);

  double mass = 0;
  for (std::size_t at = 0; at < size; ++at) mass += std::abs(data[at]) + std::abs(data[size + at]);
  panel.bounds_.mass = 0.8 * mass;
  const double end_mass = std::max(rule.estimates[0].mass, rule.estimates[1].mass);
  const double factor = end_mass > panel.bounds_.mass ? end_mass / panel.bounds_.mass : 1;
  panel.growth_ = std::log(factor);
  panel.least_rounding_ = both.rounding / factor;
  return panel;
}

void Panel::evaluate(std::span<const double> offsets, Complex* values) const {
  kernels::best().sum_series(series_.data(), count(series_), chirp_, offsets.data(), count(offsets),
                             values);
}

/// Takes the heaviest segment that is left, and with it every neighbour that its series can hold.
bool Panel::expand(const Nodes& nodes, int segments, double tolerance) {
  const double limit = tolerance / 200;
  std::vector<int> heaviest(segments);
  for (int s = 0; s < segments; ++s) {
    heaviest[s] = s * kNodes + std::ranges::max(kProbes, {}, [&](int probe) {
                    return weight2(nodes, s * kNodes + probe);
                  });
  }
  constexpr int kTaken = -1;
  const auto weight = [&](int at) { return at == kTaken ? -1 : weight2(nodes, at); };
  series_.reserve(8);
  for (int left = segments; left > 0;) {
    const int seed = std::ranges::max(heaviest, {}, weight) / kNodes;
    kernels::Series& series = series_.emplace_back();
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
    bounds_.rounding += kEpsilon * size * lift;
    // The terms that are cut off stand for those that were never computed.
    const auto term = [&](int k) {
      const Complex c = std::span(series.coefficients)[k];
      return lift * (std::abs(c.real()) + std::abs(c.imag()));
    };
    double cut = term(series.size - 1) + term(series.size - 2);
    while (series.size > 1 && cut + term(series.size - 1) < 4 * limit) cut += term(--series.size);
    bounds_.truncation += cut;
  }
  return true;
}

}  // namespace lefschetz::detail
