#include "line/sweeps/varied_panel.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>

#include "kernels/math/legendre_rule.hpp"
#include "line/sweeps/nodes.hpp"

namespace lefschetz::detail {
namespace {

using kernels::kNodes;

// The probe is added to psi, which cannot cancel it once it has this factor.
constexpr double kProbeOverPsi = 2;
constexpr int kVariedAtOnce = 16 * kNodes;

struct LineSamples {
  kernels::PlanePoints points{};  // y stays 0
  kernels::Samples probe{};
  std::vector<kernels::Samples> rows;
};

LineSamples& line_samples() {
  thread_local const auto kept = std::make_unique<LineSamples>();
  return *kept;
}

Complex position_of(std::span<const Segment> segments, int node) {
  const auto& [a, b] = segments[node / kNodes];
  return 0.5 * (a + b) + std::span(kernels::kRule.node)[node % kNodes] * (0.5 * (b - a));
}

}  // namespace

ContourProbe::ContourProbe(const Variation& variation, const Contour& contour)
    : variation_(&variation) {
  Disc disc{0.5 * (contour.points.front().real() + contour.points.back().real()), 0};
  for (const Complex z : contour.points)
    disc.radius = std::max(disc.radius, modulus(z - disc.centre));
  if (contour.head != 0.0 || contour.tail != 0.0) disc.radius = kInfinity;
  near_ = variation.near(disc);
}

kernels::MomentAmplitudes ContourProbe::added_to(kernels::MomentAmplitudes moments) const {
  moments.prober = this;
  moments.probe = [](const void* prober, int count, double* re, double* im) {
    const auto& [variation, near] = *static_cast<const ContourProbe*>(prober);
    auto& [points, probe, rows] = line_samples();
    for (int k = 0; k < count + kernels::kMaxLanes; ++k)
      set_sample(points.x, k, {re[std::min(k, count - 1)], im[std::min(k, count - 1)]});
    variation->probe(points, count, probe, &near);
    for (int k = 0; k < count; ++k) {
      re[k] = kProbeOverPsi * probe.re[k];
      im[k] = kProbeOverPsi * probe.im[k];
    }
  };
  return moments;
}

bool VariedPanel::add_series(const Variation& variation, const kernels::Nodes& nodes,
                             std::span<const Segment> segments,
                             const std::optional<Cylinder>& cylinder, double tolerance) {
  const int size = count(segments) * kNodes;
  auto& [points, probe, rows] = line_samples();
  rows.resize(variation.size());
  // The real parts of all nodes and then the imaginary ones, for each parameter.
  std::vector<double> weighted(std::size_t{2} * size * rows.size());
  const auto part = [&](int k) { return &weighted[std::size_t{1} * k * size]; };
  for (int first = 0; first < size; first += kVariedAtOnce) {
    const int batch = std::min(kVariedAtOnce, size - first);
    for (int k = 0; k < batch; ++k) set_sample(points.x, k, position_of(segments, first + k));
    variation.amplitudes(points, batch, rows.data());
    for (int p = 0; p < count(rows); ++p) {
      for (int k = 0, at = first; k < batch; ++k, ++at) {
        const Complex f =
            product({nodes.f_re[0][at], nodes.f_im[0][at]}, {rows[p].re[k], rows[p].im[k]});
        part(2 * p)[at] = f.real();
        part(2 * p + 1)[at] = f.imag();
      }
    }
  }
  // A cylinder function would give the second of several moments another order.
  const int together = cylinder ? 1 : kernels::kMoments;
  sums_.resize((rows.size() + together - 1) / together);
  for (int first = 0; SeriesSum& sum : sums_) {
    kernels::Nodes some = nodes;
    some.moments = sum.moments = std::min(together, count(rows) - first);
    for (int q = 0; q < sum.moments; ++q, ++first) {
      std::span(some.f_re)[q] = part(2 * first);
      std::span(some.f_im)[q] = part(2 * first + 1);
    }
    if (!(cylinder ? add_chebyshev_series(some, segments, *cylinder, tolerance, sum)
                   : add_taylor_series(some, count(segments), tolerance, sum)))
      return false;
  }
  return true;
}

void VariedPanel::evaluate(double chirp, std::span<const double> offsets, Complex* rows,
                           double* errors) const {
  for (const SeriesSum& sum : sums_) {
    kernels::best().sum_series(sum.series.data(), count(sum.series) / sum.moments, sum.moments,
                               chirp, offsets.data(), count(offsets), rows);
    rows += sum.moments * offsets.size();
    for (int q = 0; q < sum.moments; ++q) *errors++ = sum.truncation.at(q) + sum.rounding.at(q);
  }
}

void VariedPanel::keep_nodes(const kernels::Nodes& nodes, std::span<const Segment> segments,
                             std::span<const SeriesGroup> groups) {
  for (const SeriesGroup& group : groups) {
    groups_.push_back(group);
    for (int at = group.first * kNodes; at < (group.first + group.segments) * kNodes; ++at) {
      nodes_.push_back({position_of(segments, at), 0, {nodes.f_re[0][at], nodes.f_im[0][at]}});
      slopes_.push_back(slope(nodes, at) - group.anchor);
    }
  }
}

void VariedPanel::pull_back(double chirp, std::span<const double> offsets,
                            std::span<const Complex> weights,
                            std::vector<WeightedPoint>& points) const {
  // The sources take the place of the nodes: the sum of g exp(s t) over them is a series in s.
  const int runs = (count(offsets) + kNodes - 1) / kNodes;
  const std::size_t size = std::size_t{1} * runs * kNodes;
  std::vector<double> storage(4 * size);
  const kernels::Nodes sources{
      storage.data(), &storage[size], {&storage[2 * size]}, {&storage[3 * size]}, 1};
  std::ranges::copy(offsets, sources.s_re);
  std::vector<Complex> waves(offsets.size());
  for (std::size_t at = 0; const SeriesGroup& group : groups_) {
    kernels::Series series{group.anchor, {1}, 1, false};
    kernels::best().sum_series(&series, 1, 1, chirp, offsets.data(), count(offsets), waves.data());
    for (std::size_t k = 0; k < waves.size(); ++k) {
      const Complex g = product(waves[k], weights[k]);
      sources.f_re[0][k] = g.real();
      sources.f_im[0][k] = g.imag();
    }
    series.anchor = 0;
    series.size = group.size;
    double l1_norm = 0;
    kernels::best().expand(sources, 0, 0, runs, series, l1_norm);
    for (int segment = 0; segment < group.segments; ++segment, at += kNodes) {
      std::array<Complex, kNodes> sums{};
      for (int k = series.size - 1; k >= 0; --k) {
        for (int n = 0; n < kNodes; ++n)
          sums[n] = product(sums[n], slopes_[at + n]) + std::span(series.coefficients)[k];
      }
      for (int n = 0; n < kNodes; ++n)
        points.push_back({nodes_[at + n].x, 0, product(sums[n], nodes_[at + n].weight)});
    }
  }
}

}  // namespace lefschetz::detail
