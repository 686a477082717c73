#include "line/integral/shortcuts.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

#include "kernels/trapezoid_interface.hpp"
#include "line/steepest_descent/images.hpp"
#include "numerics/work.hpp"

namespace lefschetz::detail {
namespace {

using kernels::EvenNodes;
using kernels::kCurveBlock;
using kernels::TrapezoidSum;

// These decide correctness.
constexpr double kAimedShare = 0.02;  // of the tolerance, for each of the bounds below
constexpr double kFastestStep = 5.5;  // radians; at 2 pi the rule would take a wave for a constant
constexpr double kAngleShare = 0.38;  // of the outline's angle: the strip reaches twice as far
constexpr double kRadiusShare = 0.5;  // of its radius, within which the nodes are evenly spaced
constexpr double kWidestProbe = 0.35;
constexpr double kProbeOverGap = 1.2;    // the step of the probes, over their distance from a pole
constexpr double kBendMargin = 0.25;     // a peak between probes, over their second difference
constexpr double kStrongestLens = 3000;  // radians; beyond it a peak may be too narrow to probe

// These decide only the speed.
constexpr double kMostGrowth = 5;  // the integrand may rise by exp of it, at the default tolerance
constexpr int kMostProbes = 256;
constexpr int kMostNodesOfOnePair = 800, kMostNodes = 1600;  // behind one pair of poles, and else
constexpr double kFewestFringes = 10;  // nu (|beta| + sqrt|kappa|), below which images overlap
constexpr std::size_t kMostPoles = 24;

int in_whole_blocks(double nodes) {
  return kCurveBlock * static_cast<int>(std::ceil(nodes / kCurveBlock));
}

TrapezoidSum summed(const Integrand& integrand, const EvenNodes& nodes,
                    const kernels::TrapezoidLimits& limits) {
  TrapezoidSum sum;  // NOLINT(cppcoreguidelines-pro-type-member-init): the kernel fills it
  kernels::best_trapezoid().sum(integrand, nodes, limits, sum);
  work().nodes += nodes.count;
  return sum;
}

/// Bounds the logarithm of |exponential * dz / ds| along a curve, over the scale of dz / ds at s =
/// 0.
double highest_along(const Integrand& integrand, const EvenNodes& probes) {
  std::array<double, kMostProbes> h;  // NOLINT(cppcoreguidelines-pro-type-member-init)
  kernels::best_trapezoid().log_moduli(integrand, probes, h.data());
  work().phase_evaluations += probes.count;
  double highest = -kInfinity;
  for (int k = 0; k < probes.count; ++k) {
    const bool is_peak = k > 0 && k + 1 < probes.count && h[k] >= h[k - 1] && h[k] >= h[k + 1];
    const double hidden = is_peak ? kBendMargin * (2 * h[k] - h[k - 1] - h[k + 1]) : 0;
    if (std::isnan(h[k])) return kInfinity;
    highest = std::max(highest, h[k] + hidden + std::abs(probes.first + k * probes.step));
  }
  return highest;
}

/// The certificate of a tangent: it proves that the integrand falls all along it.
///
/// With all its zeros and poles known, phi'(z) = phi''(x) (z - x) R(z) about the image x, where R
/// is a product of factors (z - a) / (x - a), or their inverses. Along the tangent, h falls
/// wherever Re R > 0. The argument of each factor is monotonic on a straight line. So on one piece
/// of it, arg R lies between the sum of the changes that are negative and that of the others.
class FallingLine {
 public:
  FallingLine(std::span<const Image> images, std::span<const Pole> poles, const Image& start)
      : images_(images), poles_(poles), start_(&start) {}

  /// Whether h falls monotonically from the image to the image plus `offset`.
  [[nodiscard]] bool reaches(Complex offset) const {
    constexpr double kShortestPiece = 1.0 / 8;  // about two steps, which keeps the poles as far off
    Complex ratio = 1;
    double piece = 1;
    for (double done = 0; done < 1;) {
      if (falls_along(start_->z + done * offset, piece * offset, ratio)) {
        done += piece;
      } else if (piece > kShortestPiece) {
        piece /= 2;
      } else {
        return false;
      }
    }
    return true;
  }

 private:
  /// If h surely falls from z to z + step, this moves `ratio`, which has the argument of R, there.
  bool falls_along(Complex z, Complex step, Complex& ratio) const {
    std::array bounds{ratio, ratio};  // with the least and the greatest argument
    bool falls = true;
    const auto include = [&](Complex factor) {
      Complex& bound = bounds.at(factor.imag() > 0 ? 1 : 0);
      bound = product(bound, factor);
      falls = falls && bound.real() > 0;
    };
    const auto change = [&](Complex a) {
      return 1.0 + product(step, std::conj(z - a)) / abs2(z - a);
    };
    for (const Image& image : images_) {
      if (&image != start_) include(change(image.z));
    }
    for (const Pole& pole : poles_) {
      const Complex factor = std::conj(change(pole.z));
      for (int k = 0; k <= pole.order; ++k) include(factor);
    }
    if (!falls) return false;
    ratio = product(product(bounds[0], bounds[1]), std::conj(ratio));
    ratio /= abs1(ratio);
    return true;
  }

  std::span<const Image> images_;
  std::span<const Pole> poles_;
  const Image* start_;
};

}  // namespace

// The path is z = centre + scale exp(i angle) sinh s. The integrand is analytic for
// |Im s| <= angle, so the rule with the step h errs by at most exp(-2 pi angle / h) times the
// integrals of its modulus along the two edges of that strip (Trefethen and Weideman 2014).
std::optional<Moments> along_turned_axis(const Integral& integral, const Point& point,
                                         const MomentFrame& frame, double tolerance) {
  if (!integral.outline) return std::nullopt;
  const Outline& lens = *integral.outline;
  const auto [kappa, beta, nu] = point;
  const double offset = beta - lens.centre;
  const double strength = nu * std::abs(kappa) * lens.height;
  // Turned by a small angle, the integrand rises by exp of that angle times this.
  const double adverse = std::max(kappa * lens.moment.lower, kappa * lens.moment.upper);
  const double rise = nu * (0.25 * offset * offset + adverse);
  const double aim = kAimedShare * tolerance;
  const double growth = aim * aim * nu > 1e-26 ? kMostGrowth : 1;  // it magnifies the rounding
  const double angle = std::min(kAngleShare * lens.angle, growth / (rise + 2 * growth / kPi));
  const int most_nodes = integral.shape->poles().size() == 2 ? kMostNodesOfOnePair : kMostNodes;
  constexpr double kLeastNodesTimesAngle = 25;
  if (!(most_nodes * angle > kLeastNodesTimesAngle && strength < kStrongestLens))
    return std::nullopt;

  // A strong lens has a narrow image at its centre, and a high frequency a narrow Fresnel zone.
  const double scale =
      std::min(kRadiusShare * lens.radius / std::sqrt(1 + strength / 20), 3 / std::sqrt(nu));
  const double log_aim = std::log(aim / scale);
  const Complex turn = std::polar(1.0, angle);
  // Where the geometric phase alone has damped the integrand enough, whatever the lens adds.
  const double damping = (2 * strength - log_aim + std::log(4 + 8 / (scale * std::sqrt(nu))) +
                          (integral.with_derivatives ? 4 : 0)) /
                         (nu * turn.imag() * turn.real());
  const double middle = 0.5 * offset / turn.real();
  const double half = std::sqrt(middle * middle + damping);
  const double first = -std::log(1 + 2 * (half - middle) / scale);
  const double span = std::log(1 + 2 * (half + middle) / scale) - first;
  const double gap = 0.9 * (lens.angle - angle) - angle;
  const double probes = 1 + span * lens.order / std::min(kWidestProbe, kProbeOverGap * gap);
  if (!(probes <= kMostProbes && probes > 1)) return std::nullopt;

  const PointIntegrand at_point(integral, point, {integral.shape}, frame);
  const Integrand integrand = at_point.integrand();
  const int probe_count = in_whole_blocks(probes);
  const Complex level = 0.5 * scale;
  const Complex steep = level * product(turn, turn);
  const double probe_step = span / (probe_count - 1);
  const double highest = std::max(
      highest_along(integrand, {lens.centre, steep, level, first, probe_step, probe_count}),
      highest_along(integrand, {lens.centre, level, steep, first, probe_step, probe_count}));
  // The amplitude psi grows towards a pole as a power of the distance.
  const double log_amplitude =
      integral.with_derivatives
          ? 2 + std::log(1 + lens.height) + lens.order * std::log(lens.angle / gap)
          : 0;
  // Several parts, or a repeated pole, have narrower peaks: so the bound gets a further margin.
  const bool is_plain = count(integral.shape->terms()) == 1 && lens.order == 1;
  double log_bound =
      highest + log_amplitude + 1 + (is_plain ? 0 : 2 + 0.5 * std::max(highest, 0.0));
  ++work().contours;
  TrapezoidSum sum{};
  double step = 0;
  // The nodes are much closer than the probes, and may show a higher peak: then they are redone.
  for (int round = 0;; ++round) {
    const double wanted = 1 + span * std::max(log_bound - log_aim, 8.0) / (2 * kPi * angle);
    if (!(wanted <= most_nodes) || round == 2) return std::nullopt;
    const int nodes = in_whole_blocks(wanted);
    step = span / (nodes - 1);
    sum = summed(integrand, {lens.centre, level * turn, level * turn, first, step, nodes},
                 {log_aim, angle / step});
    log_bound = std::max(log_bound, sum.on_edges - std::log(scale * step) + log_amplitude);
    if (sum.fastest < kFastestStep && log_bound - 2 * kPi * angle / step < log_aim + 1) break;
  }
  const double decay = std::exp(-kPi * angle / step);
  const double bound = scale * std::exp(log_bound) * decay;
  // The nodes themselves are rounded, by the more the further the lens lies from the origin.
  const double misplaced = kEpsilon * std::abs(lens.centre) *
                           (std::sqrt(nu) + nu * std::abs(offset) + strength / lens.radius);
  Moments found{.of = {}, .size = integral.moments()};
  for (int q = 0; q < found.size; ++q) {
    // The alternating sum is the error of twice the step, which `bound` should exceed.
    const double truncation = std::max(bound, 10 * sum.alternating[q]) * decay + 3 * sum.end;
    found.of[q] = {sum.value[q], truncation, sum.rounding[q] + misplaced * sum.l1_norm[q],
                   sum.l1_norm[q], sum.peak};
  }
  return found;
}

// Only the thimbles of the real images and of the effective complex ones make up the contour. A
// straight line that falls from an image until it is negligible stands for that image's thimble,
// since no saddle lies at the depths in between. Both conditions are certified: `is_complete` shows
// that no image is missing, and `FallingLine` that the line falls.
std::optional<Moments> along_tangents(const Integral& integral, const Point& point,
                                      const MomentFrame& frame, double tolerance) {
  const Shape& shape = *integral.shape;
  const double nu = point.nu;
  if (!shape.is_rational() || shape.poles().size() > kMostPoles || count(shape.polynomial()) > 2 ||
      nu * (std::abs(point.beta) + std::sqrt(std::abs(point.kappa))) < kFewestFringes)
    return std::nullopt;
  const PointIntegrand at_point(integral, point, {integral.shape}, frame);
  const Phase phase(shape, integral.geometry, point.kappa, point.beta);
  if ((point.kappa == 0 && integral.with_derivatives) || resolvable_kappa(phase) != phase.kappa())
    return std::nullopt;
  const PooledVector<Image> images = find_images(phase, std::min(1e-9, 1e-3 / nu));
  if (!is_sound(images) || !is_complete(images)) return std::nullopt;

  double faint = 0;
  for (const Image& image : images) {
    if (image.is_real) continue;
    double amplitude = 1;  // the largest among the moments
    if (integral.with_derivatives) {
      const Complex offset = image.z - point.beta;
      const double psi = modulus(0.5 * offset * offset - image.phase) / std::abs(point.kappa);
      amplitude += psi + abs2(offset) / (frame.length * frame.length);
    }
    const double depth = std::min(nu * std::abs(image.phase.imag()), 100.0);
    faint += amplitude * std::exp(-depth) * std::sqrt(kPi / (nu * modulus(image.leading)));
  }
  const double aim = kAimedShare * tolerance;
  if (!(faint <= 10 * aim)) return std::nullopt;

  // In units in which the integrand is exp(-s^2): it ends at exp(-36), and the rule of twice this
  // step errs by exp(-(pi / 0.77)^2) = 6e-8.
  constexpr int kTangentNodes = 32;
  constexpr double kReach = 6;
  constexpr double kConverged = 1e-4;  // of the rule of twice the step
  ++work().contours;
  const Integrand integrand = at_point.integrand();
  Moments total{.of = {}, .size = integral.moments()};
  total.of.fill({0, faint, 0, 0, 0});
  for (const Image& image : images) {
    if (!image.is_real) continue;
    const double width = 1 / std::sqrt(2 * nu * std::abs(image.leading.real()));
    const Complex tangent(width, std::copysign(width, image.leading.real()));
    const EvenNodes nodes{image.z,      tangent, 0, -kReach, 2 * kReach / (kTangentNodes - 1),
                          kTangentNodes};
    const FallingLine line(images, phase.poles(), image);
    if (!line.reaches(kReach * tangent) || !line.reaches(-kReach * tangent)) return std::nullopt;
    const TrapezoidSum sum = summed(integrand, nodes, {std::log(aim / width), 0});
    if (!(sum.fastest < kFastestStep && sum.alternating[0] < kConverged * sum.l1_norm[0]))
      return std::nullopt;
    // The nodes themselves are rounded, which matters where an image is narrow.
    const double misplaced = kEpsilon * std::abs(image.z.real()) / width;
    for (int q = 0; q < total.size; ++q) {
      // Halving the step at least squares the relative error.
      const double squared = sum.alternating[q] * sum.alternating[q] / (sum.l1_norm[q] + 1e-300);
      Estimate& e = total.of[q];
      e.value += sum.value[q];
      e.truncation += squared + 3 * sum.end;
      e.rounding += sum.rounding[q] + misplaced * sum.l1_norm[q];
      e.l1_norm += sum.l1_norm[q];
    }
  }
  return total;
}

}  // namespace lefschetz::detail
