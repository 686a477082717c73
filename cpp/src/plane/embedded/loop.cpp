#include "plane/embedded/loop.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/work.hpp"

namespace lefschetz::detail::embedded {
namespace {

using kernels::MassSegment;

// The singularities lie at Im v = 0, pi and 2 pi, and Im P is positive between the last two.
constexpr double kTopOfLoop = 1.5 * kPi;
// This far to the side of every pole and real image, Im P grows all the way up: cosh(1.32) = 2.
constexpr double kSideMargin = 1.32;
constexpr double kHighestLift = 1.5;
// The loop keeps about this many times 1 / w away from a pole, even if the source lies on an axis.
// The integrand then grows by about the exponential of a quarter of that.
constexpr double kPoleGap = 4, kWidestPoleGap = 0.7;
constexpr std::size_t kMostSegments = 4000;

/// The lower side of the loop, as a height over each real v.
class LiftedAxis {
 public:
  explicit LiftedAxis(const ImagePoles& poles) : poles_(poles) {
    constexpr double kNearlyAnImage = 1e-3;  // so is a complex pair just outside a caustic
    for (const Complex u : image_parameters(poles)) {
      if (u.real() > 0 && std::abs(rate(u.real(), 0)) < kNearlyAnImage)
        images_.emplace_back(std::log(u.real()), u.imag() / u.real());
    }
  }

  /// The ends, the real images and the positive poles, in ascending order.
  [[nodiscard]] PooledVector<double> corners() const {
    PooledVector<double> found;
    Interval range{kInfinity, -kInfinity};
    const auto add = [&](double v, bool is_corner) {
      range = {std::min(range.lower, v), std::max(range.upper, v)};
      if (is_corner) found.push_back(v);
    };
    for (const Complex v : images_) add(v.real(), true);
    for (const ImagePole& pole : poles_)
      add(std::log(std::abs(pole.curvature)), pole.curvature > 0);
    found.push_back(range.lower - kSideMargin);
    found.push_back(range.upper + kSideMargin);
    std::ranges::sort(found);
    return found;
  }

  /// It leaves an image at 45 degrees, and goes about half way to where Im P turns negative.
  [[nodiscard]] Complex at(double v) const {
    constexpr double kRoom = 1.8, kRetreat = 0.75, kLowest = 1e-15;
    double height = kHighestLift;
    for (const Complex image : images_) height = std::min(height, modulus(v - image));
    const double u = std::exp(v);
    const double side = rate(u, 0) > 0 ? 1 : -1;
    while (height > kLowest && !(side * rate(u, kRoom * height) > 0)) height *= kRetreat;
    return {v, side * height};
  }

 private:
  /// Im P at log u + i height, over m height / 2. It is even in the height.
  [[nodiscard]] double rate(double u, double height) const {
    const double sine = std::sin(0.5 * height);
    double pull = 0;
    for (const auto [c, strength] : poles_)
      pull += strength * u / ((u - c) * (u - c) + 4 * c * u * sine * sine);
    return 1 - (height == 0 ? pull : pull * std::sin(height) / height);
  }

  ImagePoles poles_;
  PooledVector<Complex> images_;
};

/// The segments of a loop while they are halved.
class Refinement {
 public:
  Refinement(const LiftedAxis& axis, const kernels::MassIntegrand& integrand)
      : axis_(&axis), integrand_(&integrand) {
    constexpr std::size_t kUsualSegments = 64;
    loop_.segments.reserve(kUsualSegments);
    loop_.rows.reserve(kUsualSegments * rows_of_one());
    const PooledVector<double> corners = axis.corners();
    const Complex start = axis.at(corners.front());
    Complex last = start;
    const auto go_to = [&](Complex v) {
      // Corners that only rounding tells apart, as at a caustic, count as one.
      if (abs1(v - last) < 8 * kEpsilon * (1 + abs1(v))) return;
      append({last, v}, count(next_) + 1);
      last = v;
    };
    for (const double v : corners) go_to(axis.at(v));
    go_to({corners.back(), kTopOfLoop});
    go_to({corners.front(), kTopOfLoop});
    go_to(start);
    next_.back() = 0;
  }

  /// Halves the segments until none has an error above `allowed`. False if they grow too many.
  bool refine(double allowed) {
    std::vector<MassSegment*> batch;
    do {
      loop_.rows.resize(loop_.segments.size() * rows_of_one());
      batch.clear();
      for (const int k : unsampled_) batch.push_back(&loop_.segments[k]);
      kernels::best().embedded->sample(*integrand_, batch.data(), count(batch), loop_.rows.data());
      work().nodes += std::int64_t{kernels::kNodes} * count(batch);
      unsampled_.clear();
      for (int k = count(next_) - 1; k >= 0; --k) {
        const MassSegment& s = loop_.segments[k];
        if (!s.is_resolved || !(s.error <= allowed)) halve(k);
      }
    } while (!unsampled_.empty() && next_.size() < kMostSegments);
    return unsampled_.empty();
  }

  [[nodiscard]] double error() const {
    // A segment that has faded is left out, and may be e times larger than its nodes show. It then
    // falls so fast that only a few count at one nu: about two on each side of each image.
    constexpr double kFadedSegments = 16;
    double total = 3 * kFadedSegments * integrand_->negligible;
    for (const MassSegment& s : loop_.segments) total += s.error;
    return total;
  }

  /// Continues the square root round the loop, from near the value `last` at its start.
  Loop finished(Complex last) && {
    for (int n = 0, k = 0; n < count(next_); ++n, k = next_[k]) {
      MassSegment& s = loop_.segments[k];
      s.sign = product(s.roots[0], std::conj(last)).real() > 0 ? 1 : -1;
      last = s.sign * s.roots[1];
    }
    loop_.error = error();
    return std::move(loop_);
  }

 private:
  [[nodiscard]] int rows_of_one() const {
    return kernels::kFirstWeightRow + integrand_->amplitude_count;
  }

  void append(const kernels::Segment& ends, int next) {
    MassSegment& added = loop_.segments.emplace_back();
    added.ends = ends;
    added.first_row = count(next_) * rows_of_one();
    unsampled_.push_back(count(next_));
    next_.push_back(next);
  }

  void halve(int k) {
    const auto [from, to] = loop_.segments[k].ends;
    // Only the lower side runs to the right. Its chords close in on the lifted axis, unless they
    // are so steep that they span one of its steps.
    const Complex mean = 0.5 * (from + to);
    const bool follows_axis = 3 * (to - from).real() > std::abs((to - from).imag());
    const Complex middle = follows_axis ? axis_->at(mean.real()) : mean;
    append({middle, to}, next_[k]);
    loop_.segments[k].ends.b = middle;
    next_[k] = count(next_) - 1;
    unsampled_.push_back(k);
  }

  const LiftedAxis* axis_;
  const kernels::MassIntegrand* integrand_;
  Loop loop_;
  PooledVector<int> next_;  // the segment that follows each
  PooledVector<int> unsampled_;
};

}  // namespace

std::optional<Loop> sampled_loop(const MassPhase& phase, kernels::MassIntegrand integrand,
                                 double tol) {
  // Fractions of the tolerance, for one segment. They decide only speed.
  constexpr double kNegligibleShare = 1e-3, kFirstShare = 0.2, kLastShare = 1e-3;
  ++work().contours;
  integrand.negligible = kNegligibleShare * tol;
  for (std::ptrdiff_t j = 0; j < 2; ++j) {
    const double c = phase.curvatures[j];
    integrand.singularities[2 * j] = {std::log(std::abs(c)), c > 0 ? 0 : -kPi};
    integrand.singularities[2 * j + 1] = integrand.singularities[2 * j] + Complex(0, 2 * kPi);
  }
  const double gap = std::min(kPoleGap / (phase.mass * integrand.highest_nu), kWidestPoleGap);
  const LiftedAxis axis(image_poles(phase, gap));
  Refinement refinement(axis, integrand);
  for (double share = kFirstShare;; share /= 4) {
    if (!refinement.refine(share * tol)) return std::nullopt;
    // The loop starts at a small u.
    if (refinement.error() <= tol || share < kLastShare)
      return std::move(refinement).finished(phase.limit_at_zero());
  }
}

}  // namespace lefschetz::detail::embedded
