// The selected segments are summed, and those that are not yet resolved are cut down to their live
// part, on which the integrand is not negligible, and divided, in rounds.
#include "line/quadrature/quadrature.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "line/quadrature/screening.hpp"
#include "numerics/work.hpp"

namespace lefschetz::detail {
namespace {

using kernels::SegmentSum;

// The fractions of the tolerance that one segment may be off by, and below which it is dropped.
// They decide only the speed: few segments come near either, and the sum over all is what is
// reported.
constexpr double kSegmentShare = 1.0 / 24;
constexpr double kNegligibleShare = 1.0 / 160;
// These four decide correctness. The estimate of a segment is an extrapolation, and in random
// cases about one in a million is a few times too low. It is up to 10 times too low for a phase of
// high degree, and up to 100 times near a repeated pole.
constexpr double kEstimateMargin = 2.5;
constexpr double kHighDegreeMargin = 16;
constexpr double kRepeatedPoleMargin = 100;
constexpr double kRoundingMargin = 1.5;  // on the root of the sum of the squared roundings
// A truncation error below this fraction of the rounding cannot be told from it.
constexpr double kLostInRounding = 0.3;
// These decide when a contour is given up.
constexpr double kFatalPeak = 40;     // cancellation by exp(40) leaves no digit
constexpr double kFatalRounding = 2;  // radians of rounding, which no finer segments can resolve
constexpr int kMaxBlurredSegments = 1000;
constexpr int kMaxSegments = 100000;
constexpr int kMaxRefinements = 100;

/// Each thread keeps these from one integral to the next, to save allocating them.
struct Workspace {
  std::vector<Piece> open, next, done;
  std::vector<Segment> segments;
  std::vector<SegmentSum> sums;
};

/// Were this inlined, the address would be looked up at each use.
[[gnu::noinline]] Workspace& workspace() {
  thread_local Workspace space;
  return space;
}

/// Near a repeated pole the coefficients decay more slowly than the rule's error estimate takes.
/// The ratios that have one are kept as products. A ratio that falls as a high power acts from afar
/// like such a pole. Those of the exponential of a high power decay unevenly.
double caution_for(const Integrand& integrand) {
  constexpr int kSteepPower = 10;
  constexpr int kHighDegree = 5;
  const auto is_steep = [](const kernels::Term& term) {
    return term.form == kernels::Form::kRatio &&
           (term.pole_count > 0 || growth_of(term) <= -kSteepPower);
  };
  const auto has_steep = [&](const kernels::Function& f) {
    return std::ranges::any_of(std::span(f.terms, f.term_count), is_steep);
  };
  if (has_steep(integrand.phase) || has_steep(integrand.amplitude)) return kRepeatedPoleMargin;
  return integrand.phase.polynomial_size > kHighDegree ? kHighDegreeMargin : 1;
}

class Refinement {
 public:
  Refinement(std::span<const Integrand> integrands, double tolerance, bool keeps_segments)
      : integrands_(integrands),
        target_(kSegmentShare * tolerance),
        negligible_(kNegligibleShare * tolerance),
        log_negligible_(std::log(negligible_)),
        keeps_segments_(keeps_segments),
        moments_(integrands.front().moments == nullptr ? 1 : kernels::kMoments),
        totals_(integrands.size() * moments_, Estimate{0, 0, 0, 0, -kInfinity}) {}

  /// False if the integral cannot be had along this contour.
  bool run(const Contour& contour) {
    dropped_ = select_pieces(contour, integrands_, negligible_, space_.open);
    if (dropped_ == kInfinity) return false;
    space_.done.clear();
    int spent = 0;
    for (int round = 0; !space_.open.empty(); ++round) {
      spent += count(space_.open);
      if (round == kMaxRefinements || spent > kMaxSegments || !sum_open_pieces()) return false;
    }
    for (Estimate& total : totals_) {
      // The roundings of different segments are independent.
      total.rounding = kRoundingMargin * std::sqrt(total.rounding);
      total.truncation += dropped_;
      if (!is_finite(total.value) || !std::isfinite(total.error())) return false;
    }
    return true;
  }

  [[nodiscard]] Moments totals(int integrand) const {
    Moments found{.of = {}, .size = moments_};
    std::copy_n(&totals_[std::size_t{1} * integrand * moments_], moments_, found.of.begin());
    return found;
  }

  std::vector<Segment> segments() {
    std::ranges::sort(space_.done, {}, &Piece::position);
    std::vector<Segment> ordered(space_.done.size());
    std::ranges::transform(space_.done, ordered.begin(), &Piece::segment);
    return ordered;
  }

 private:
  bool sum_open_pieces() {
    const int n = count(space_.open);
    space_.segments.resize(n);
    std::ranges::transform(space_.open, space_.segments.begin(), &Piece::segment);
    if (space_.sums.size() < totals_.size() * n) space_.sums.resize(totals_.size() * n);
    kernels::best().gauss_legendre({integrands_.data(), count(integrands_)}, log_negligible_,
                                   space_.segments.data(), n, space_.sums.data());
    work().nodes += std::int64_t{kernels::kNodes} * n * count(integrands_);
    space_.next.clear();

    for (int k = 0; k < n; ++k) {
      if (!judge(k, n)) return false;
    }
    std::swap(space_.open, space_.next);
    return true;
  }

  [[nodiscard]] bool is_resolved(const SegmentSum& s) const {
    return s.variation <= kMaxVariation && s.is_clear && s.peak < kFatalPeak &&
           caution_ * s.error <= std::max(target_, kLostInRounding * caution_ * s.rounding);
  }

  /// Accepts, drops or divides open piece k.
  bool judge(int k, int n) {
    const int end = n * count(totals_);
    int first_unresolved = k;
    while (first_unresolved < end && is_resolved(space_.sums[first_unresolved]))
      first_unresolved += n;
    if (first_unresolved >= end) {
      accept(k, n);
      return true;
    }
    double from = 2;
    double to = -1;
    double variation = 0;
    double l1_norm = 0;
    bool blurred = false;
    for (int at = k; at < end; at += n) {
      const SegmentSum& s = space_.sums[at];
      if (!(s.peak < kFatalPeak) || std::isnan(s.variation)) return false;
      from = std::min(from, s.from);
      to = std::max(to, s.to);
      variation = std::max(variation, s.live_variation);
      l1_norm = std::max(l1_norm, s.l1_norm);
      blurred = blurred || s.rounding > kFatalRounding * s.l1_norm;
    }
    if (from > to) {
      dropped_ += std::max(0.1 * negligible_, std::min(l1_norm, negligible_));
    } else {
      if (blurred && ++blurred_ > kMaxBlurredSegments) return false;
      divide(space_.open[k], from, to, variation);
    }
    return true;
  }

  void accept(int k, int n) {
    for (std::size_t m = 0; m < totals_.size(); ++m) {
      const SegmentSum& s = space_.sums[m * n + k];
      Estimate& total = totals_[m];
      total.value += s.value;
      total.truncation +=
          s.error <= kLostInRounding * s.rounding ? s.error : kEstimateMargin * caution_ * s.error;
      total.rounding += s.rounding * s.rounding;
      total.l1_norm += s.l1_norm;
      total.peak = std::max(total.peak, s.peak);
    }
    if (keeps_segments_) space_.done.push_back(space_.open[k]);
  }

  void divide(const Piece& piece, double from, double to, double variation) {
    const double live = to - from;
    dropped_ += 0.5 * (1 - live) * negligible_;
    // These decide only the speed. If the live part is a sliver, its variation is mostly that of
    // the gap between two nodes, which may prove negligible too: so it gets fewer parts.
    constexpr double kSliver = 0.1;
    constexpr double kPartsOfSliver = 3;
    constexpr double kNearlyAll = 0.7;  // trimming alone would gain too little
    const double wanted = std::min(std::ceil(variation / kUsualVariation),
                                   live < kSliver ? kPartsOfSliver : kMostParts);
    const int parts = std::max(static_cast<int>(wanted), live > kNearlyAll ? 2 : 1);
    add_parts(piece, from, to, parts, space_.next);
  }

  std::span<const Integrand> integrands_;
  double target_, negligible_, log_negligible_;
  bool keeps_segments_;
  int moments_;
  PooledVector<Estimate> totals_;  // for each integrand, one for each moment
  double caution_ = caution_for(integrands_.front());
  double dropped_ = 0;
  int blurred_ = 0;
  Workspace& space_ = workspace();
};

}  // namespace

Estimate Estimate::times(Complex factor) const {
  if (truncation == kInfinity) return {};
  const double size = modulus(factor);
  return {product(factor, value), size * truncation, size * rounding, size * l1_norm, peak};
}

Estimate Estimate::plus(const Estimate& other) const {
  return {value + other.value, truncation + other.truncation, std::hypot(rounding, other.rounding),
          l1_norm + other.l1_norm, std::max(peak, other.peak)};
}

Moments Moments::times(Complex factor) const {
  Moments scaled = *this;
  for (int q = 0; q < size; ++q) scaled.of[q] = of[q].times(factor);
  return scaled;
}

Moments Moments::plus(const Moments& other) const {
  Moments sum{.of = {}, .size = std::max(size, other.size)};
  for (int q = 0; q < sum.size; ++q) sum.of[q] = of[q].plus(other.of[q]);
  return sum;
}

Estimate Moments::normalised(int q) const {
  const double amplitude = of[q].l1_norm / std::max(1.0, of[0].l1_norm);
  return amplitude > 1 ? of[q].times(1 / amplitude) : of[q];
}

double Moments::error() const {
  double largest = of[0].error();
  for (int q = 1; q < size; ++q) largest = std::max(largest, normalised(q).error());
  return largest;
}

Integrand integrand_of(const Phase& phase, double nu) {
  return {phase.function(),
          nu,
          kernels::Weight::kOne,
          {},
          0,
          phase.singularities().data(),
          count(phase.singularities()),
          nullptr};
}

Estimate integrate(const Contour& contour, const Integrand& integrand, double tolerance) {
  return integrate_moments(contour, integrand, tolerance).of[0];
}

Moments integrate_moments(const Contour& contour, const Integrand& integrand, double tolerance) {
  Refinement refinement({&integrand, 1}, tolerance, false);
  return refinement.run(contour) ? refinement.totals(0) : Moments{};
}

SharedRule shared_rule(const Contour& contour, std::span<const Integrand> integrands,
                       double tolerance) {
  SharedRule rule{{}, PooledVector<Moments>(integrands.size())};
  Refinement refinement(integrands, tolerance, true);
  if (!refinement.run(contour)) return rule;
  rule.segments = refinement.segments();
  for (int m = 0; m < count(integrands); ++m) rule.estimates[m] = refinement.totals(m);
  return rule;
}

}  // namespace lefschetz::detail
