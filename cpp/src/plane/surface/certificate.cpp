#include "plane/surface/certificate.hpp"

#include <algorithm>
#include <cmath>

namespace lefschetz::detail::surface {
namespace {

// These three decide correctness. First, the longest lift |U|, over the height of the tangent
// plane. Any value below 1 would satisfy Cauchy's theorem; the margin keeps the quadrature
// converging.
constexpr double kMargin = 0.88;
// The other two limit the size of a patch to a ring of ratio 4 or a sector of about 100 degrees,
// across which five samples follow any function that is analytic out to the singularity.
constexpr double kLowestTangent = 0.6;  // the height of the tangent plane at a corner, over f
constexpr double kLongestSide = 1.6;    // over the geometric mean of f at its ends
// These decide only speed. A singular triangle is divided at once if its two sides differ by this
// factor, or if the cosine of the angle between them is lower than this.
constexpr double kMostSideRatio = 4.5;
constexpr double kFlatCosine = -0.5;

constexpr Feature kPoint;
constexpr std::array<std::array<int, 2>, 4> kSides{{{0, 1}, {2, 3}, {0, 2}, {1, 3}}};

/// The corners of a patch in the frame of a singular set.
struct Corners {
  std::array<Position, 4> x;
  std::array<double, 4> lift2{};
  std::array<double, 4> sides{};  // in the order of kSides

  Corners(const Patch& patch, const Matrix& matrix, Position centre) {
    for (int k = 0; k < 4; ++k) {
      const Position u = times(matrix, patch.corners.at(k).lift);
      x.at(k) = times(matrix, patch.corners.at(k).x - centre);
      lift2.at(k) = inner(u, u);
    }
    for (int k = 0; k < 4; ++k) sides.at(k) = length(x.at(kSides.at(k)[0]) - x.at(kSides.at(k)[1]));
  }
};

/// Tightens the certificate by one singular set, whose centre is at `centre` in its own frame. A
/// corner within `same` of that is the apex of a singular triangle.
void restrict_by(const Corners& corners, Position centre, const Feature& set, double same,
                 Certificate& certificate) {
  const double radius = set.radius;
  const double height = set.width;
  const double margin = kMargin / set.fineness;
  // The gradient of f is (outward, upward), a unit vector in the space of X and the height.
  std::array<double, 4> f{};
  std::array<Position, 4> outward{};
  Position mean_outward;
  double mean_upward = 0;
  for (int k = 0; k < 4; ++k) {
    const Position x = corners.x.at(k) - centre;
    const double distance = length(x);
    const double beyond = std::max(distance - radius, 0.0);
    if (height == 0 && distance <= same) continue;
    f.at(k) = height == 0 ? beyond : length({beyond, height});
    if (beyond > 0) outward.at(k) = (beyond / (distance * f.at(k))) * x;
    mean_outward = mean_outward + outward.at(k);
    if (height > 0) mean_upward += height / f.at(k);
  }
  const double scale = 1 / std::sqrt(inner(mean_outward, mean_outward) + mean_upward * mean_upward);
  const double at_centre = mean_upward * height - length(mean_outward) * radius;
  bool is_below = true;
  for (int k = 0; k < 4; ++k) {
    const double tangent = scale * (at_centre + inner(mean_outward, corners.x.at(k) - centre));
    const bool is_apex = f.at(k) == 0 && corners.lift2.at(k) == 0;
    is_below =
        is_below && (is_apex || (tangent > kLowestTangent * f.at(k) &&
                                 corners.lift2.at(k) <= margin * margin * tangent * tangent));
  }
  std::array<double, 2> span{};
  std::array<double, 2> bend{};
  for (int k = 0; k < 4; ++k) {
    const auto [a, b] = kSides.at(k);
    if (f.at(a) == 0 || f.at(b) == 0) continue;
    const double mean = std::sqrt(f.at(a) * f.at(b));
    span.at(k / 2) = std::max(span.at(k / 2), set.fineness * corners.sides.at(k) / mean);
    bend.at(k / 2) =
        std::max(bend.at(k / 2),
                 inner(outward.at(a) - outward.at(b), corners.x.at(a) - corners.x.at(b)) / mean);
  }
  for (int k = 0; k < 2; ++k) certificate.span.at(k) = std::max(certificate.span.at(k), span.at(k));
  const bool is_short = std::max(span[0], span[1]) <= kLongestSide;
  if (is_below && is_short) return;
  certificate.holds = false;
  // Divide where the patch is too long, or else where f departs most from its tangent plane.
  const auto need = [&](int k) { return is_short ? bend.at(k) + 0.05 * span.at(k) : span.at(k); };
  certificate.divide = need(kAlongS) > need(kAlongT) ? kAlongS : kAlongT;
}

}  // namespace

double clearance(const Feature& set, Position x) {
  const double beyond = std::max(length(times(set.matrix, x - set.centre)) - set.radius, 0.0);
  return length({beyond, set.width}) / set.fineness;
}

Certificate certify(const PlanePhase& phase, const Patch& patch) {
  Certificate certificate;
  const LiftedLens& lens = *phase.problem().lens;
  const Position apex = patch.corners[0].x;
  if (patch.grading.is_singular()) {
    // Between two close centres a triangle may be lopsided or flat. Shortening it would not change
    // that, and cuts across a flat one would soon pass within rounding of its apex.
    const Position left = patch.corners[1].x - apex;
    const Position right = patch.corners[3].x - apex;
    const auto [shorter, longer] = std::minmax({length(left), length(right)});
    const bool is_flat = inner(left, right) < kFlatCosine * shorter * longer;
    if ((is_flat || longer > kMostSideRatio * shorter) && patch.is_divisible(kAlongT))
      return {false, kAlongT, {}};
  }
  const auto same_in = [&](const Matrix& m) {
    return patch.grading.is_singular() ? 2 * kSamePlace * length(apex) * std::sqrt(norm(gram(m)))
                                       : 0;
  };
  const auto restrict_by_all = [&](std::span<const Feature> sets) {
    for (auto set = sets.begin(); set != sets.end() && certificate.holds; ++set)
      restrict_by({patch, set->matrix, set->centre}, {}, *set, same_in(set->matrix), certificate);
  };
  restrict_by_all(lens.singular_sets());
  if (!certificate.holds) return certificate;
  // The other stars lie beyond 1.55 radii of a disc that holds X + i U and X - i U, as complex
  // numbers. Within it |X| + |U| is at most 1.42 radii, so they restrict nothing.
  for (const auto& [place, term, view] : phase.crowds()) {
    const NearPoints field = view->near_points();
    const Corners corners(patch, place->matrix, place->centre);
    const std::array sides{std::max(corners.sides[0], corners.sides[1]),
                           std::max(corners.sides[2], corners.sides[3])};
    const double longest = std::max(sides[0], sides[1]);
    if (field.is_crowded && longest * longest > std::ranges::max(corners.lift2)) {
      return {false, sides[0] > sides[1] ? kAlongS : kAlongT, {}};
    }
    const double same = same_in(place->matrix);
    for (const int index : field.near) {
      if (field.features.empty()) {
        restrict_by(corners, {field.all[index].x, field.all[index].y}, kPoint, same, certificate);
      } else {
        restrict_by_all(field.features[index]);
      }
      if (!certificate.holds) return certificate;
    }
    for (int k = 0; k < 2; ++k) {
      certificate.span.at(k) =
          std::max(certificate.span.at(k), 0.7 * sides.at(k) / field.smooth_radius);
    }
  }
  return certificate;
}

}  // namespace lefschetz::detail::surface
