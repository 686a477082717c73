// Segments on which the integrand is negligible are screened out first. The others are summed,
// and those that are not yet resolved are cut down to their live part and divided, in rounds.
#include "quadrature.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "work.hpp"

namespace lefschetz::detail {
namespace {

using kernels::SegmentSum;

// Shares of the tolerance. Few segments come near either, and the sum of all is what is reported.
constexpr double kSegmentShare = 1.0 / 24;
constexpr double kNegligibleShare = 1.0 / 400;
// Change of the exponent along a segment: past the first, 16 nodes may alias.
constexpr double kMaxVariation = 70;
constexpr double kUsualVariation = 22;
constexpr double kHopelessPeak = 40;  // cancellation by exp(40) leaves no digit
constexpr int kMaxSegments = 100000;
constexpr int kMaxRounds = 100;
// Each segment of a tail ends this many times deeper than the last. Three samples cannot follow a
// much steeper fall.
constexpr double kTailDeepening = 6.25;
// Segments this far below the negligible, as a logarithm, are all counted as if they were just so.
constexpr double kFaint = 8;

struct Piece {
  Segment segment;
  double position, length;  // along the contour, in its segments
};

/// Each thread keeps these from one integral to the next, to save allocating them.
struct Workspace {
  std::vector<Piece> open, next, done;
  std::vector<Segment> segments;
  std::vector<double> positions, log_masses;
  std::vector<SegmentSum> sums;
};

Workspace& cleared_workspace() {
  thread_local Workspace space;
  space.open.clear();
  space.done.clear();
  space.segments.clear();
  space.positions.clear();
  return space;
}

class Refinement {
 public:
  Refinement(std::span<const Integrand> integrands, double tolerance, bool keeps_segments,
             Workspace& space = cleared_workspace())
      : integrands_(integrands),
        target_(kSegmentShare * tolerance),
        negligible_(kNegligibleShare * tolerance),
        log_negligible_(std::log(negligible_)),
        keeps_segments_(keeps_segments),
        totals_(integrands.size(), Estimate{0, 0, 0, 0, -kInfinity}),
        open_(space.open),
        next_(space.next),
        done_(space.done),
        segments_(space.segments),
        positions_(space.positions),
        log_masses_(space.log_masses),
        sums_(space.sums) {}

  /// False if the integral cannot be had along this contour.
  bool run(const Contour& contour) {
    if (!select(contour)) return false;
    int spent = 0;
    for (int round = 0; !open_.empty(); ++round) {
      spent += count(open_);
      if (round == kMaxRounds || spent > kMaxSegments || !sum_open_pieces()) return false;
    }
    for (Estimate& total : totals_) {
      // The roundings of different segments are independent.
      total.rounding = 1.5 * std::sqrt(total.rounding);
      total.truncation += dropped_;
      if (!is_finite(total.value) || !std::isfinite(total.error())) return false;
    }
    return true;
  }

  std::vector<Estimate>& totals() { return totals_; }

  std::vector<Segment> segments() {
    std::ranges::sort(done_, {}, &Piece::position);
    std::vector<Segment> ordered(done_.size());
    std::ranges::transform(done_, ordered.begin(), &Piece::segment);
    return ordered;
  }

 private:
  /// One infinite end, cut into ever longer segments.
  struct Ray {
    Complex from, step;
    double position;
    int side;
    double growth;
    int last = -1;  // the index of its outermost segment among those being screened
  };

  void extend(Ray& ray, int segments) {
    for (int k = 0; k < segments; ++k) {
      const Complex to = ray.from + ray.step;
      segments_.push_back(ray.side > 0 ? Segment{ray.from, to} : Segment{to, ray.from});
      positions_.push_back(ray.position += ray.side);
      ray.from = to;
      ray.step *= ray.growth;
    }
    ray.last = count(segments_) - 1;
  }

  void add_polygon(const std::vector<Complex>& z) {
    for (std::size_t k = 1; k < z.size(); ++k) {
      if (z[k - 1] == z[k]) continue;
      positions_.push_back(count(segments_));
      segments_.push_back({z[k - 1], z[k]});
    }
  }

  /// Opens the segments that matter, following each infinite end until it is negligible.
  bool select(const Contour& contour) {
    add_polygon(contour.points);
    for (const std::vector<Complex>& loop : contour.loops) add_polygon(loop);
    const int degree = integrands_.front().phase.polynomial_size - 1;
    const double growth =
        degree > 2 ? std::pow(kTailDeepening, 1.0 / degree) : std::sqrt(kTailDeepening);
    const double first = std::min(growth - 1, 1.0);
    std::array<Ray, 2> rays{
        Ray{contour.points.front(), first * contour.head, 0, -1, growth},
        Ray{contour.points.back(), first * contour.tail, 1.0 * count(segments_), 1, growth}};
    for (int more = 2;; more = 4) {
      for (Ray& ray : rays) {
        if (!is_finite(ray.step)) return false;
        if (ray.step != 0.0) extend(ray, more);
      }
      if (segments_.empty()) return true;
      // Three samples can miss a hill on a path that is no descent.
      const std::vector<double>& log_mass = screen(!contour.follows_descents);
      const double faint = negligible_ * std::exp(-kFaint);
      for (int k = 0; k < count(segments_); ++k) {
        if (!(log_mass[k] < log_negligible_)) {
          open_.push_back({segments_[k], positions_[k], 1});
        } else {
          dropped_ += log_mass[k] > log_negligible_ - kFaint ? std::exp(log_mass[k]) : faint;
        }
      }
      for (Ray& ray : rays) {
        if (ray.step == 0.0) continue;
        // A segment may be negligible merely because it is short: the tail must be falling too.
        const bool falls = !(log_mass[ray.last] > log_mass[ray.last - 1] - 0.1);
        if (falls && log_mass[ray.last] < log_negligible_) ray.step = 0;
        if (std::isnan(log_mass[ray.last]) || log_mass[ray.last] > 1e3) return false;
      }
      segments_.clear();
      positions_.clear();
    }
  }

  const std::vector<double>& screen(bool closely) {
    log_masses_.resize(segments_.size() + kernels::kMaxLanes);
    kernels::best().screen({integrands_.data(), count(integrands_)}, segments_.data(),
                           count(segments_), closely, log_masses_.data());
    work().phase_evaluations +=
        std::int64_t{closely ? kernels::kCloseSamples : 3} * count(segments_);
    return log_masses_;
  }

  bool sum_open_pieces() {
    const int n = count(open_);
    segments_.resize(n);
    std::ranges::transform(open_, segments_.begin(), &Piece::segment);
    if (sums_.size() < integrands_.size() * n) sums_.resize(integrands_.size() * n);
    kernels::best().gauss_legendre({integrands_.data(), count(integrands_)}, log_negligible_,
                                   segments_.data(), n, sums_.data());
    work().nodes += std::int64_t{kernels::kNodes} * n * count(integrands_);
    next_.clear();

    for (int k = 0; k < n; ++k) {
      if (!judge(k, n)) return false;
    }
    std::swap(open_, next_);
    return true;
  }

  /// Accepts, drops or divides open piece k.
  bool judge(int k, int n) {
    double from = 2;
    double to = -1;
    double variation = 0;
    double mass = 0;
    bool resolved = true;
    for (int at = k; at < n * count(integrands_); at += n) {
      const SegmentSum& s = sums_[at];
      if (!(s.peak < kHopelessPeak) || std::isnan(s.variation)) return false;
      from = std::min(from, s.from);
      to = std::max(to, s.to);
      variation = std::max(variation, s.live_variation);
      mass = std::max(mass, s.mass);
      resolved = resolved && s.variation <= kMaxVariation && s.is_clear &&
                 s.error <= std::max(target_, 0.3 * s.rounding);
    }
    if (from > to) {
      dropped_ += std::max(0.1 * negligible_, std::min(mass, negligible_));
    } else if (resolved) {
      accept(k, n);
    } else {
      divide(open_[k], from, to, variation);
    }
    return true;
  }

  void accept(int k, int n) {
    for (std::size_t m = 0; m < totals_.size(); ++m) {
      const SegmentSum& s = sums_[m * n + k];
      Estimate& total = totals_[m];
      total.value += s.value;
      total.truncation += s.error;
      total.rounding += s.rounding * s.rounding;
      total.mass += s.mass;
      total.peak = std::max(total.peak, s.peak);
    }
    if (keeps_segments_) done_.push_back(open_[k]);
  }

  void divide(const Piece& piece, double from, double to, double variation) {
    const double live = to - from;
    dropped_ += 0.5 * (1 - live) * negligible_;
    // If the live part is a sliver, its variation is mostly that of a cell not yet looked into.
    const double wanted = std::min(std::ceil(variation / kUsualVariation), live < 0.1 ? 3.0 : 8.0);
    const int parts = std::max(static_cast<int>(wanted), live > 0.7 ? 2 : 1);
    const auto at = [&](double t) {
      return t == 1 ? piece.segment.b : piece.segment.a + t * (piece.segment.b - piece.segment.a);
    };
    const double width = live / parts;
    Complex a = at(from);
    for (int i = 1; i <= parts; ++i) {
      const Complex b = at(i == parts ? to : from + i * width);
      const double start = piece.position + (from + (i - 1) * width) * piece.length;
      if (a != b) next_.push_back({{a, b}, start, width * piece.length});
      a = b;
    }
  }

  std::span<const Integrand> integrands_;
  double target_, negligible_, log_negligible_;
  bool keeps_segments_;
  std::vector<Estimate> totals_;
  double dropped_ = 0;
  std::vector<Piece>&open_, &next_, &done_;
  std::vector<Segment>& segments_;
  std::vector<double>&positions_, &log_masses_;
  std::vector<SegmentSum>& sums_;
};

}  // namespace

Estimate Estimate::times(Complex factor) const {
  if (truncation == kInfinity) return {};
  const double size = modulus(factor);
  return {factor * value, size * truncation, size * rounding, size * mass, peak};
}

Estimate Estimate::plus(const Estimate& other) const {
  return {value + other.value, truncation + other.truncation, std::hypot(rounding, other.rounding),
          mass + other.mass, std::max(peak, other.peak)};
}

Integrand integrand_of(const Phase& phase, double nu) {
  return {phase.function(),
          nu,
          kernels::Weight::kOne,
          {},
          0,
          phase.singularities().data(),
          count(phase.singularities())};
}

Estimate integrate(const Contour& contour, const Integrand& integrand, double tolerance) {
  Refinement refinement({&integrand, 1}, tolerance, false);
  return refinement.run(contour) ? refinement.totals().front() : Estimate{};
}

SharedRule shared_rule(const Contour& contour, std::span<const Integrand> integrands,
                       double tolerance) {
  Refinement refinement(integrands, tolerance, true);
  if (!refinement.run(contour)) return {{}, std::vector<Estimate>(integrands.size())};
  return {refinement.segments(), std::move(refinement.totals())};
}

}  // namespace lefschetz::detail
