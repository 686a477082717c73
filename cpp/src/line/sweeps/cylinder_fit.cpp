// A fit needs some thirty samples of the sum over the nodes. With a Hankel function each is summed
// afresh. With J0 they come from Taylor series, which cost as much as about three samples each.
#include "line/sweeps/cylinder_fit.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "line/sweeps/nodes.hpp"
#include "numerics/work.hpp"

namespace lefschetz::detail {
namespace {

// All constants here decide only the speed: the errors of the series are bounded, and reported.
constexpr int kMostPieces = 6;            // more would cost as much as the samples
constexpr double kFastestRate = 9;        // of a heavy node on a piece; its series then converges
constexpr double kRateOfLightNode = 0.4;  // further, for each factor of e by which it is lighter
constexpr double kRoundingShare = 0.1;    // of the tolerance
constexpr double kErrorShare = 0.5;       // of the tolerance; a series that errs more is dropped
constexpr double kNodeShare = 2e-4;       // of the tolerance, for the remainder at one node

/// An unbroken run of segments, which passes one image or a few close ones.
class SegmentRun {
 public:
  SegmentRun(const kernels::Nodes& nodes, std::span<const Segment> segments, int first, int end,
             const Cylinder& cylinder)
      : nodes_(&nodes), segments_(segments), first_(first), end_(end), cylinder_(cylinder) {
    int heaviest = first * kernels::kNodes;
    for (int at = heaviest; at < end * kernels::kNodes; at += 3) {
      if (weight2(nodes, at) > weight2(nodes, heaviest)) heaviest = at;
    }
    anchor_ = {0, slope(nodes, heaviest).imag()};
    largest_weight2_ = weight2(nodes, heaviest);
  }

  bool add_to(SeriesSum& sum, double tolerance) {
    expand(tolerance);
    const auto sample = [&](std::span<const double> offsets, Estimate* out) {
      for (const double t : offsets) {
        if (pieces_.empty()) {
          sum_nodes(t, out);
        } else {
          sum_piece(t, out);
        }
        out += sum.moments;
      }
    };
    return add_fit(sample, anchor_, tolerance / 4, sum);
  }

 private:
  /// Into how many pieces the range of t must be cut for Taylor series. A node's terms grow to the
  /// exponential of its rate, and their rounding with them.
  [[nodiscard]] double pieces_needed(double tolerance) const {
    const double rounding = kEpsilon * kernels::kNodes * std::sqrt(largest_weight2_);
    const double allowed =
        std::clamp(std::log(kRoundingShare * tolerance / rounding), 1.0, kFastestRate);
    double needed = 1;
    for (int s = first_; s < end_; ++s) {
      const auto& [a, b] = segments_[s];
      // Off the axis J0 grows like exp(wavenumber * height).
      const double height = std::max(std::abs(a.imag()), std::abs(b.imag()));
      const double radius = std::max(a.real(), b.real());
      const double change = std::abs(cylinder_.change);
      for (const int probe : kProbedNodes) {
        const int at = s * kernels::kNodes + probe;
        const Complex own = slope(*nodes_, at) - anchor_;
        const double rate = modulus(
            {std::abs(own.real()) + change * height, std::abs(own.imag()) + change * radius});
        if (rate <= needed * allowed) continue;
        const double depth =
            0.5 * std::log(largest_weight2_ / weight2(*nodes_, at)) - cylinder_.wavenumber * height;
        needed = std::max(needed, rate / (allowed + kRateOfLightNode * std::max(depth, 0.0)));
      }
    }
    return std::ceil(needed);
  }

  /// Leaves no pieces where Taylor series do not apply, or do not pay.
  void expand(double tolerance) {
    if (cylinder_.weight != kernels::Weight::kBessel ||
        !(std::abs(cylinder_.change) <= cylinder_.wavenumber))
      return;
    const double needed = pieces_needed(tolerance);
    if (!(needed <= kMostPieces)) return;
    pieces_.resize(static_cast<std::size_t>(needed));
    for (int k = 0; k < count(pieces_); ++k) {
      const kernels::BesselPiece piece{anchor_,   cylinder_.wavenumber, cylinder_.change,
                                       centre(k), 1 / needed,           kNodeShare * tolerance};
      kernels::best().expand_with_bessel(*nodes_, segments_.data(), first_, end_ - first_, piece,
                                         pieces_[k]);
      work().nodes += std::int64_t{kernels::kNodes} * (end_ - first_);
      if (pieces_[k].truncation[0] + pieces_[k].rounding[0] > kErrorShare * tolerance)
        return pieces_.clear();
    }
  }

  [[nodiscard]] double centre(int piece) const { return (2.0 * piece + 1) / count(pieces_) - 1; }

  void sum_piece(double t, Estimate* out) const {
    const int size = count(pieces_);
    const int index = std::clamp(static_cast<int>(0.5 * (t + 1) * size), 0, size - 1);
    const kernels::BesselSeries& piece = pieces_[index];
    const double x = (t - centre(index)) * size;
    for (int q = 0; q < nodes_->moments; ++q) {
      const kernels::Series& series = std::span(piece.series)[q];
      const std::span c(series.coefficients);
      // The even and the odd powers are summed side by side.
      Complex even = 0;
      Complex odd = 0;
      for (int k = series.size - 2; k >= 0; k -= 2) {
        even = even * (x * x) + c[k];
        odd = odd * (x * x) + c[k + 1];
      }
      out[q] = {even + x * odd, std::span(piece.truncation)[q], std::span(piece.rounding)[q],
                std::span(piece.l1_norm)[q]};
    }
  }

  void sum_nodes(double t, Estimate* out) const {
    std::array<Complex, kernels::kMoments> values{};
    std::array<double, kernels::kMoments> l1_norms{};
    kernels::best().sum_with_cylinder(*nodes_, segments_.data(), first_, end_ - first_,
                                      cylinder_.weight, cylinder_.wavenumber + cylinder_.change * t,
                                      anchor_, t, values.data(), l1_norms.data());
    for (int q = 0; q < nodes_->moments; ++q)
      out[q] = {values[q], 0, 2 * kEpsilon * l1_norms[q], l1_norms[q]};
    work().nodes += std::int64_t{kernels::kNodes} * (end_ - first_);
  }

  const kernels::Nodes* nodes_;
  std::span<const Segment> segments_;
  int first_, end_;
  Cylinder cylinder_;
  Complex anchor_;
  double largest_weight2_;
  PooledVector<kernels::BesselSeries> pieces_;
};

}  // namespace

bool add_chebyshev_series(const kernels::Nodes& nodes, std::span<const Segment> segments,
                          const Cylinder& cylinder, double tolerance, SeriesSum& sum) {
  for (int first = 0, end = 1; end <= count(segments); ++end) {
    if (end < count(segments) && segments[end].a == segments[end - 1].b) continue;
    if (!SegmentRun(nodes, segments, first, end, cylinder).add_to(sum, tolerance)) return false;
    first = end;
  }
  return true;
}

}  // namespace lefschetz::detail
