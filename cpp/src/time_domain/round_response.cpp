// On the circle of radius r, phi runs from near(r) = (r - b)^2 / 2 + psi(r), on the side of the
// source, to far(r) = near(r) + 2 r b. The integral over the angle is elementary, and leaves
//
//     I(t) = integral of 2 r dr / sqrt((t - near) (far - t))
//
// over the bands of radii in which near < t < far. Over one band, from r1 to r2, the substitution
// r = r1 + (r2 - r1) sin^2(angle / 2) removes the square roots at its two ends.
//
// A narrow ring or an edge could fall between the nodes of a rule, but not at the end of its
// interval, which is a node. So the bands are cut at the lens's rings, and so are the times.

#include "numerics/root_between.hpp"
#include "time_domain/rings.hpp"
#include "time_domain/time_domain.hpp"

namespace lefschetz::detail::time_domain {
namespace {

constexpr double kInnermost = 1e-60;  // the radii below it add less than rounding does
// Closer than this fraction of its `smooth_length` to the end of a band, phi - t is found from the
// derivatives of phi. That rule's relative error is the fourth power of the fraction.
constexpr double kCloseToEnd = 1e-3;
// Across a band narrower than this fraction of that length, phi is a cubic to rounding.
constexpr double kNarrow = 1e-5;

/// phi and two derivatives in r, along the line through the source.
struct Radial {
  double r, value, slope, curvature;
  double size;  // of the summands of the value, which sets its rounding
};

/// An end of a band.
struct End {
  Radial at;
  double offset;  // b on the near side, and -b on the far one
  bool is_far;
  double smooth_length;  // the distance to the origin, or to the nearest complex singularity
};

class RoundResponse {
 public:
  RoundResponse(const Plane& lens, double distance, std::span<const double> image_radii,
                double latest, Allowance allowance)
      : lens_(&lens), distance_(distance), allowance_(allowance) {
    std::vector<double> radii{kInnermost};
    for (const Feature& ring : distinct_rings(lens.features())) {
      const double scale = length({ring.matrix[0], ring.matrix[2]});
      if (ring.radius > ring.width) rings_.emplace_back(ring.radius / scale, ring.width / scale);
      // The mark of a core on I is odd about the time of its centre, and shows only beside that.
      radii.push_back(std::max(ring.radius, 0.5 * ring.width) / scale);
    }
    std::ranges::sort(rings_, {}, [](Complex ring) { return ring.real(); });
    for (const double r : image_radii) radii.push_back(std::max(r, radii[0]));
    std::ranges::sort(radii);
    double outermost = 2 * (1 + distance + radii.back());
    while (phase(outermost, distance).value <= latest) outermost *= 2;
    radii.push_back(outermost);
    for (const double r : radii) {
      near_.push_back(phase(r, distance));
      far_.push_back(phase(r, -distance));
    }
  }

  /// The times at which I is not smooth are among these.
  [[nodiscard]] std::vector<double> breaks() const {
    std::vector<double> times;
    for (const auto* side : {&near_, &far_}) {
      for (const Radial& knot : *side) times.push_back(knot.value);
    }
    return times;
  }

  Estimate operator()(double t) const {
    std::vector<End> ends;
    add_ends(t, false, ends);
    add_ends(t, true, ends);
    std::ranges::stable_sort(ends, {}, [](const End& end) { return end.at.r; });
    Estimate total;
    for (std::size_t k = ends.size() % 2; k < ends.size(); k += 2) {
      total += band(t, ends[k], ends[k + 1]);
    }
    return total;
  }

 private:
  [[nodiscard]] static Radial phase(const Local& psi, double r, double offset) {
    const double geometric = 0.5 * (r - offset) * (r - offset);
    return {r, geometric + psi.value, r - offset + psi.gradient.x, 1 + psi.hessian.xx,
            geometric + std::abs(psi.value)};
  }

  [[nodiscard]] Radial phase(double r, double offset) const {
    const Position position{r, 0};
    return phase(lens_->local({&position, 1})[0], r, offset);
  }

  /// The radius between two knots at which phi is t.
  [[nodiscard]] double crossing(double t, double offset, const Radial& below,
                                const Radial& above) const {
    const auto excess = [&](double r) {
      const Radial at = phase(r, offset);
      return Residual{at.value - t, at.slope};
    };
    // The guess is from the parabola at the knot that is nearer in time, which is often an image.
    // Beside a point mass, where phi is -m log r, it is from that logarithm.
    const bool is_nearer_below = t - below.value < above.value - t;
    const Radial& from = is_nearer_below ? below : above;
    const Radial& other = is_nearer_below ? above : below;
    const double rise = t - from.value;
    const double root = std::sqrt(from.slope * from.slope + 2 * from.curvature * rise);
    const double step = std::abs(2 * rise / (std::abs(from.slope) + root));
    const auto is_inside = [&](double r) { return (r - below.r) * (above.r - r) > 0; };
    double guess = from.r + std::copysign(step, other.r - from.r);
    if (above.r == kInnermost) {
      const double by_logarithm = above.r * std::exp((t - above.value) / (above.r * above.slope));
      if (is_inside(by_logarithm) && !(is_inside(guess) && guess > 0.5 * below.r))
        guess = by_logarithm;
    }
    return root_between(excess, below.r, above.r,
                        is_inside(guess) ? guess : 0.5 * (below.r + above.r));
  }

  /// phi is monotonic between neighbouring knots.
  void add_ends(double t, bool is_far, std::vector<End>& ends) const {
    const std::vector<Radial>& knots = is_far ? far_ : near_;
    const double offset = is_far ? -distance_ : distance_;
    for (std::size_t k = 1; k < knots.size(); ++k) {
      const Radial* below = &knots[k - 1];
      const Radial* above = &knots[k];
      if ((below->value > t) == (above->value > t)) continue;
      if (below->value > t) std::swap(below, above);
      const double r = crossing(t, offset, *below, *above);
      double smooth_length = r;
      for (const Complex ring : rings_) smooth_length = std::min(smooth_length, modulus(ring - r));
      ends.push_back({phase(r, offset), offset, is_far, smooth_length});
    }
  }

  /// |phi - t| / |r - end| on the side of `end`, with its relative rounding error.
  [[nodiscard]] static Estimate quotient(const Local& psi, double r, double t, const End& end) {
    const Radial at = phase(psi, r, end.offset);
    const double step = r - end.at.r;
    const double excess = std::abs(at.value - t);
    const double lost = 8 * kEpsilon * at.size / excess;
    // The quotient is the mean slope, which the trapezoid rule with its first correction gives
    // without subtracting. That rule also serves wherever the subtraction cannot show it wrong.
    const double correction = step * (end.at.curvature - at.curvature) / 12;
    const double slope = std::abs(0.5 * (end.at.slope + at.slope) + correction);
    const double rounding = kEpsilon * (r + std::abs(end.offset) + std::abs(at.slope)) / slope;
    if (std::abs(step) <= kCloseToEnd * end.smooth_length) return {slope, rounding};
    if (lost < 1 && std::abs(slope * std::abs(step) - excess) <= lost * excess) {
      return {slope, rounding + std::min(lost, std::abs(correction) / slope)};
    }
    return {excess / std::abs(step), lost};
  }

  [[nodiscard]] Estimate band(double t, const End& inner, const End& outer) const {
    const double width = outer.at.r - inner.at.r;
    const auto sample = [&](const Samples& angles, Samples& values) {
      Samples shares;
      std::array<Position, kNodes> positions;
      for (int k = 0; k < count(angles); ++k) {
        shares[k] = std::pow(std::sin(0.5 * angles[k]), 2);
        positions[k] = {inner.at.r + width * shares[k], 0};
      }
      const std::vector<Local> psi = lens_->local(positions);
      double rounding = 0;
      for (int k = 0; k < count(angles); ++k) {
        const double r = inner.at.r + width * shares[k];
        const auto [product, noise] = reduced_product(psi[k], r, shares[k], t, inner, outer);
        values[k] = product > 0 ? 2 * r / std::sqrt(product) : 0;
        rounding = std::max(rounding, values[k] * std::min(1.0, 4 * noise));
      }
      return rounding;
    };
    Estimate total;
    double start = 0;
    for (const Complex ring : rings_) {
      if (ring.real() <= inner.at.r || ring.real() >= outer.at.r) continue;
      const double cut = 2 * std::asin(std::sqrt((ring.real() - inner.at.r) / width));
      total += integrated(sample, {start, cut}, allowance_);
      start = cut;
    }
    total += integrated(sample, {start, kPi}, allowance_);
    return total;
  }

  /// (t - near) (far - t) / ((r - r1) (r2 - r)), with its relative rounding error. The radius lies
  /// at the fraction `share` of the way from r1 to r2.
  [[nodiscard]] static Estimate reduced_product(const Local& psi, double r, double share, double t,
                                                const End& inner, const End& outer) {
    if (inner.is_far != outer.is_far) {
      const Estimate one = quotient(psi, r, t, inner);
      const Estimate other = quotient(psi, r, t, outer);
      return {one.value * other.value, one.error + other.error};
    }
    // One factor vanishes at both ends.
    const double width = outer.at.r - inner.at.r;
    const Radial other = phase(psi, r, -inner.offset);
    const double excess = std::abs(other.value - t);
    const double noise = kEpsilon * other.size / excess;
    if (width <
        kNarrow * inner.smooth_length) {  // a second divided difference is half the mean curvature
      const double sum = inner.at.curvature + other.curvature + outer.at.curvature;
      return {excess * std::abs(sum) / 6, noise};
    }
    const Estimate one = quotient(psi, r, t, share < 0.5 ? inner : outer);
    const double ends_noise = kEpsilon * other.size / std::abs(width * inner.at.slope);
    return {excess * one.value / (width * std::max(share, 1 - share)),
            noise + one.error + ends_noise};
  }

  const Plane* lens_;
  double distance_;
  Allowance allowance_;
  std::vector<Complex> rings_;  // radius + i width, by ascending radius
  std::vector<Radial> near_, far_;
};

}  // namespace

std::vector<Estimate> round_response(const Plane& lens, double distance,
                                     std::span<const double> image_radii,
                                     std::span<const double> times, Allowance allowance,
                                     const Execution& execution) {
  constexpr std::size_t kTimesPerTask = 8192;  // decides only the speed
  std::vector<Estimate> sums(times.size());
  if (times.empty()) return sums;
  const RoundResponse response(lens, distance, image_radii, times.back(), allowance);
  in_blocks(times.size(), kTimesPerTask, execution, [&](std::size_t first, int size) {
    add_piecewise(response, response.breaks(), times.subspan(first, size),
                  std::span(sums).subspan(first, size), allowance);
  });
  return sums;
}

}  // namespace lefschetz::detail::time_domain
