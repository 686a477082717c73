#include "line/sweeps/panel.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "line/sweeps/cell_table.hpp"
#include "line/sweeps/cylinder_fit.hpp"
#include "numerics/work.hpp"

namespace lefschetz::detail {
namespace {

using kernels::kNodes;
using kernels::Nodes;
using kernels::Weight;

/// Valid until this thread asks again.
Nodes node_storage(std::size_t segments, int moments) {
  const std::size_t size = segments * kNodes;
  thread_local std::vector<double> storage;
  if (storage.size() < (2 + 2 * moments) * size) storage.resize((2 + 2 * moments) * size);
  Nodes nodes{storage.data(), storage.data() + size, {}, {}, moments};
  for (int q = 0; q < moments; ++q) {
    nodes.f_re[q] = storage.data() + (2 + 2 * q) * size;
    nodes.f_im[q] = nodes.f_re[q] + size;
  }
  return nodes;
}

/// Bounds the series, with its exponential.
double sum_of_terms(const kernels::Series& series) {
  double total = 0;
  for (const Complex c : std::span(series.coefficients).first(series.size)) total += abs1(c);
  return total * std::exp(std::abs(series.anchor.real()));
}

}  // namespace

double& component(Point& point, Parameter parameter) {
  if (parameter == Parameter::kKappa) return point.kappa;
  return parameter == Parameter::kBeta ? point.beta : point.nu;
}

std::optional<Panel> Panel::build(const Integral& integral, const Point& centre,
                                  Parameter parameter, double half_width, double tol,
                                  bool pulls_back, int attempt) {
  Range range{{centre, centre}, centre, parameter, half_width, pulls_back};
  component(range.ends[0], parameter) -= half_width;
  component(range.ends[1], parameter) += half_width;
  Panel panel;
  panel.sum_.moments = integral.moments();
  panel.frame_ = moment_frame(integral, {range.ends[0], range.ends[1]});
  constexpr double kEndShare = 0.4;  // of the tolerance, for the quadrature at each end
  const double tolerance = kEndShare * tol / modulus(prefactor(integral, range.ends[1].nu));
  const Parts parts =
      find_parts(integral, {range.ends[0], range.ends[1]}, {tol, Method::kAuto}, attempt);
  if (parts.items.empty()) return std::nullopt;
  panel.ends_ = {parts.start_of_sum(integral.moments()), Parts().start_of_sum(integral.moments())};
  const bool chirps = parameter == Parameter::kBeta && integral.geometry.fresnel;
  panel.chirp_ = chirps ? 0.5 * centre.nu * half_width * half_width : 0;

  for (const Part& part : parts.items) {
    if (!panel.add(integral, part, range, tolerance / count(parts.items))) return std::nullopt;
  }
  if (!panel.settle_errors(integral.variation != nullptr)) return std::nullopt;
  return panel;
}

bool Panel::add(const Integral& integral, const Part& part, const Range& range, double tolerance) {
  // The log-modulus is convex in the parameter, so the two ends bound all that lies between.
  const PointIntegrand low(integral, range.ends[0], part.summand, frame_);
  const PointIntegrand high(integral, range.ends[1], part.summand, frame_);
  std::array<Integrand, 2> integrands{low.integrand(), high.integrand()};
  std::optional<ContourProbe> probe;
  kernels::MomentAmplitudes probed{};
  if (integral.variation != nullptr) {
    probed = probe.emplace(*integral.variation, part.contour).added_to(*integrands[0].moments);
    for (Integrand& end : integrands) end.moments = &probed;
  }
  const SharedRule rule = shared_rule(part.contour, integrands, tolerance);
  ends_ = {ends_[0].plus(rule.estimates[0]), ends_[1].plus(rule.estimates[1])};
  if (ends_[0].of[0].truncation + ends_[1].of[0].truncation == kInfinity) return false;

  const PointIntegrand middle(integral, range.centre, part.summand, frame_);
  Integrand integrand = middle.integrand();
  const Cylinder cylinder{part.summand.cylinder, integrand.wavenumber,
                          0.5 * (integrands[1].wavenumber - integrands[0].wavenumber)};
  const bool cylinder_changes = cylinder.weight != Weight::kOne && cylinder.change != 0;
  if (cylinder_changes) integrand.weight = Weight::kRadius;
  // The function whose multiple the parameter adds to the phase.
  const int power = integral.geometry.power_of_beta;
  std::array<double, 3> monomial{integral.geometry.fresnel ? -range.centre.beta : 0};
  monomial.at(power) = source_side(cylinder.weight);
  kernels::Function slope{nullptr, 0, 0, false, 0, monomial.data(), power + 1};
  if (range.parameter == Parameter::kKappa) slope = part.summand.shape->function();
  const double rate = (range.parameter == Parameter::kNu ? 1 : -range.centre.nu) * range.half_width;

  const Nodes nodes = node_storage(rule.segments.size(), sum_.moments);
  kernels::best().nodes(integrand, range.parameter == Parameter::kNu ? nullptr : &slope, rate,
                        rule.segments.data(), count(rule.segments), nodes);
  work().nodes += std::int64_t{kNodes} * count(rule.segments);
  std::vector<SeriesGroup> groups;
  if (!(cylinder_changes ? add_chebyshev_series(nodes, rule.segments, cylinder, tolerance, sum_)
                         : add_taylor_series(nodes, count(rule.segments), tolerance, sum_,
                                             range.pulls_back ? &groups : nullptr)))
    return false;
  if (range.pulls_back) varied_.keep_nodes(nodes, rule.segments, groups);
  return integral.variation == nullptr || range.pulls_back ||
         varied_.add_series(*integral.variation, nodes, rule.segments,
                            cylinder_changes ? std::optional(cylinder) : std::nullopt, tolerance);
}

bool Panel::settle_errors(bool has_probe) {
  const Moments both = ends_[0].plus(ends_[1]);
  // The series must give back the two ends, which were summed without them.
  std::array<Complex, std::size_t{2} * kernels::kMoments> values{};
  evaluate(std::array{-1.0, 1.0}, values.data());
  bounds_.size = both.size;
  for (std::ptrdiff_t q = 0; q < both.size; ++q) {
    const double mismatch = std::max(modulus(values[2 * q] - ends_[0].of[q].value),
                                     modulus(values[2 * q + 1] - ends_[1].of[q].value));
    if (std::isnan(mismatch)) return false;
    const double rounding = both.of[q].rounding + sum_.rounding[q];
    const bool is_probe = has_probe && q == kMomentOfPsi;  // the series is that of psi alone
    const double truncation = both.of[q].truncation + sum_.truncation[q] +
                              (is_probe ? 0 : std::max(mismatch - rounding, 0.0));
    const double l1_norm =
        is_probe ? std::min(ends_[0].of[q].l1_norm, ends_[1].of[q].l1_norm) : sum_.l1_norm[q];
    bounds_.of[q] = {0, truncation, rounding, l1_norm, both.of[q].peak};
  }

  const double end_l1_norm = std::max(ends_[0].of[0].l1_norm, ends_[1].of[0].l1_norm);
  const double factor = end_l1_norm > sum_.l1_norm[0] ? end_l1_norm / sum_.l1_norm[0] : 1;
  growth_ = std::log(factor);
  least_rounding_ = both.of[0].rounding / factor;
  return true;
}

double Panel::cells_for(double error) const {
  double cells = 1;
  for (const kernels::Series& series : sum_.series) {
    const double amplitude = sum_of_terms(series);
    if (amplitude > error)
      cells = std::max(cells, cells_for_wave(modulus(series.anchor), error / amplitude));
  }
  return cells;
}

double Panel::noise() const {
  double total = 0;
  for (const kernels::Series& series : sum_.series)
    total += sum_of_terms(series) * (2 + modulus(series.anchor) + std::abs(chirp_));
  return kEpsilon * total;
}

void Panel::evaluate(std::span<const double> offsets, Complex* values) const {
  kernels::best().sum_series(sum_.series.data(), count(sum_.series) / sum_.moments, sum_.moments,
                             chirp_, offsets.data(), count(offsets), values);
}

}  // namespace lefschetz::detail
