#include "line/axis_flow/domain_flow.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "line/axis_flow/axis_samples.hpp"
#include "line/axis_flow/short_flow.hpp"

namespace lefschetz::detail {
namespace {

// Shares of the room. A step and a segment together cannot reach across a pole.
constexpr double kFlowStep = 0.15;
constexpr double kLongest = 0.4;
constexpr double kShortest = 0.2;
constexpr double kDrawnIn = 0.49;  // of the span, from the centre; the ends start at one half
constexpr int kMaxPoints = 5000;

struct Particle {
  Complex z;
  Jet phi;
  double length_scale;
  bool fixed;  // an end of the interval, or a real image, which the flow leaves in place
};

class Flow {
 public:
  Flow(const Phase& phase, const LengthScale& length_scale, double nu, double step_scale,
       const Interval& range)
      : phase_(&phase),
        length_scale_(&length_scale),
        nu_(nu),
        step_scale_(step_scale),
        centre_(0.5 * (range.lower + range.upper)),
        span_(range.upper - range.lower) {}

  [[nodiscard]] std::vector<Particle> particles(const std::vector<Complex>& z) const {
    const PooledVector<Jet> jets = phase_->at(z);
    std::vector<Particle> result(z.size());
    for (int k = 0; k < count(z); ++k) {
      const double scale =
          std::min(length_scale_->at(z[k]), 0.25 * (span_ + modulus(z[k] - centre_)));
      result[k] = {z[k], jets[k], step_scale_ * scale, false};
    }
    return result;
  }

  /// One Euler step, each point at its own pace; a step that fails to descend is halved.
  void advance(std::vector<Particle>& path) const {
    constexpr int kHalvings = 30;
    std::vector<int> moving;
    for (int k = 0; k < count(path); ++k) {
      if (!path[k].fixed && !has_arrived(path[k])) moving.push_back(k);
    }
    std::vector<Complex> z;
    for (int halving = 0; halving < kHalvings && !moving.empty(); ++halving) {
      z.clear();
      for (const int k : moving) z.push_back(path[k].z + std::ldexp(1.0, -halving) * step(path[k]));
      const std::vector<Particle> trials = particles(z);
      std::vector<int> again;
      for (int i = 0; i < count(moving); ++i) {
        Particle& p = path[moving[i]];
        const double promised = ((z[i] - p.z) * p.phi.first).imag();
        const double gained = trials[i].phi.value.imag() - p.phi.value.imag();
        if (gained >= 0.5 * promised - 4 * kEpsilon * p.phi.size) {
          p = trials[i];
        } else {
          again.push_back(moving[i]);
        }
      }
      moving = std::move(again);
    }
  }

  /// A pole may draw an open end inward, and from there the way to the valley leads over a hill. So
  /// the path takes in the first step of that way, which then flows with the rest.
  void lengthen(std::vector<Particle>& path, Complex head, Complex tail) const {
    const auto is_drawn_in = [&](const Particle& end) {
      return !end.fixed && modulus(end.z - centre_) < kDrawnIn * span_;
    };
    if (is_drawn_in(path.front())) path.insert(path.begin(), particles({path.front().z + head})[0]);
    if (is_drawn_in(path.back())) path.push_back(particles({path.back().z + tail})[0]);
  }

  /// Halves the segments that have grown long, or that cut across high ground.
  void refine(std::vector<Particle>& path) const {
    std::vector<Complex> z;
    for (int k = 1; k < count(path); ++k) z.push_back(0.5 * (path[k - 1].z + path[k].z));
    const std::vector<Particle> middles = particles(z);
    std::vector<Particle> finer{path.front()};
    for (int k = 1; k < count(path); ++k) {
      if (!is_good_chord(path[k - 1], middles[k - 1], path[k], kLongest)) {
        finer.push_back(middles[k - 1]);
      }
      finer.push_back(path[k]);
    }
    path = std::move(finer);
  }

  /// Drops every other point where the flow has crowded them.
  void coarsen(std::vector<Particle>& path, int parity) const {
    std::vector<Complex> z;
    for (int k = 1 + parity; k + 1 < count(path); k += 2) {
      z.push_back(0.5 * (path[k - 1].z + path[k + 1].z));
    }
    const std::vector<Particle> middles = particles(z);
    std::vector<Particle> coarser;
    for (int k = 0; k < count(path); ++k) {
      const Particle& p = path[k];
      const bool may_go = k > 0 && k + 1 < count(path) && k % 2 != parity && !p.fixed &&
                          modulus(p.z - path[k - 1].z) < kShortest * p.length_scale &&
                          is_good_chord(path[k - 1], middles[(k - 1) / 2], path[k + 1], kShortest);
      if (!may_go) coarser.push_back(p);
    }
    path = std::move(coarser);
  }

 private:
  [[nodiscard]] static Complex step(const Particle& p) {
    const double slope = std::abs(p.phi.first);
    if (slope == 0) return 0;
    const double length =
        std::min(kFlowStep * p.length_scale, 0.4 * slope / std::abs(p.phi.second));
    return Complex(0, length / slope) * std::conj(p.phi.first);
  }

  /// Far out, or so close to a pole that rounding would blur the next step.
  [[nodiscard]] bool has_arrived(const Particle& p) const {
    return modulus(p.z - centre_) > 2 * span_ || p.length_scale < 1e-4 * std::abs(p.z.imag());
  }

  /// Short, and with its middle not much above the higher of its ends.
  [[nodiscard]] bool is_good_chord(const Particle& a, const Particle& middle, const Particle& b,
                                   double share) const {
    const double length = modulus(b.z - a.z);
    if (length <= 1e-9 * modulus(middle.z)) return true;
    // Between two fixed points the path would stay on the axis, with all its fringes.
    if (a.fixed && b.fixed && nu_ * modulus(a.phi.value - b.phi.value) > 1) return false;
    const double depth_a = a.phi.value.imag();
    const double depth_b = b.phi.value.imag();
    // What the slopes at the ends promise for the inside of the chord.
    const double inward = std::min(depth_a + 0.25 * ((b.z - a.z) * a.phi.first).imag(),
                                   depth_b + 0.25 * ((a.z - b.z) * b.phi.first).imag());
    const double shortfall =
        0.5 * std::max(std::min(depth_a, depth_b), 0.0) - std::min(middle.phi.value.imag(), inward);
    const double harmless = 0.3 / nu_ + 8 * kEpsilon * middle.phi.size;
    return length <= share * std::min({a.length_scale, middle.length_scale, b.length_scale}) &&
           shortfall <= harmless;
  }

  const Phase* phase_;
  const LengthScale* length_scale_;
  double nu_, step_scale_;
  double centre_, span_;
};

}  // namespace

std::optional<Contour> domain_flow_contour(const Phase& phase, const Interval& limits, double nu,
                                           const DomainFlow& settings) {
  const LengthScale length_scale(phase, nu, settings.extra_singularities);
  const PooledVector<AxisSample> samples =
      sample_axis(phase, length_scale, limits, nu, kShortest * settings.step_scale);
  if (samples.empty()) return std::nullopt;
  const Interval range{samples.front().x, samples.back().x};
  const Flow flow(phase, length_scale, nu, settings.step_scale, range);

  Contour contour;
  for (const AxisSample& s : samples) contour.points.emplace_back(s.x);
  std::vector<Particle> path = flow.particles(contour.points);
  for (int k = 0; k < count(path); ++k) path[k].fixed = samples[k].slope == 0;
  path.front().fixed = std::isfinite(limits.lower);
  path.back().fixed = std::isfinite(limits.upper);
  const double span = range.upper - range.lower;
  if (!path.front().fixed) contour.head = step_into_valley(phase, -1, span);
  if (!path.back().fixed) contour.tail = step_into_valley(phase, 1, span);

  for (int step = 0;; ++step) {
    contour.points.clear();
    for (const Particle& p : path) contour.points.push_back(p.z);
    if (settings.observe) settings.observe(contour);
    if (step == settings.steps || count(path) > kMaxPoints) return contour;
    flow.advance(path);
    flow.lengthen(path, contour.head, contour.tail);
    flow.coarsen(path, step % 2);
    flow.refine(path);
  }
}

}  // namespace lefschetz::detail
