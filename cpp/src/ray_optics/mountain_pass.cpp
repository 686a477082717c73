// The plane is flooded from below. Each saddle joins the two basins into which phi falls from it,
// so the saddles are taken in the order of their phi, until the two valleys are joined.
#include "ray_optics/mountain_pass.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

namespace lefschetz::detail {
namespace {

constexpr int kMostDescentSteps = 2000;      // of one descent, the rejected ones included
constexpr double kModelError = 0.5;          // of the fall that the quadratic model of phi predicts
constexpr double kLeastDescentStep = 1e-11;  // relative to the distance from the origin, or to 1
constexpr double kSameBasin = 1e-4;          // likewise; descents that end this close share a basin

double projected(Complex direction, Complex v) { return (std::conj(direction) * v).real(); }

/// The two valleys, and the places where phi has a minimum: an image, the tip of a cone or a
/// negative point mass.
class Basins {
 public:
  Basins(PlaneMap& map, Complex source, std::span<const PlaneImage> images, Complex valley)
      : map_(map), source_(source), valley_(valley) {
    for (const PlaneImage& image : images) {
      const Complex x{image.x, image.y};
      if (image.morse == 0) minima_.push_back(x);
      lowest_ = std::min(lowest_, image.phase);
      first_ = std::min(first_, projected(valley, x));
      last_ = std::max(last_, projected(valley, x));
    }
    joined_to_.resize(2 + minima_.size());
    std::iota(joined_to_.begin(), joined_to_.end(), 0);
  }

  /// Joins the basins on the two sides of a saddle, and says whether the valleys are now joined.
  bool join_at(Complex saddle) {
    const Ray start = map_.at(saddle);
    const int one = joined(descend(start, 1));
    const int other = joined(descend(start, -1));
    joined_to_[one] = other;
    return joined(0) == joined(1);
  }

 private:
  [[nodiscard]] double phi(const Ray& ray) const { return 0.5 * abs2(ray.x - source_) + ray.delay; }

  int joined(int basin) {
    while (joined_to_[basin] != basin) basin = joined_to_[basin] = joined_to_[joined_to_[basin]];
    return basin;
  }

  /// The step to the least of the quadratic model, within `reach` along each principal axis. With
  /// a `side`, it leaves a saddle to that side instead.
  [[nodiscard]] Complex step_from(const Ray& ray, double reach, int side) const {
    const Complex steep = ray.axis();
    const Complex gentle = steep * Complex(0, 1);
    if (side != 0) return side * reach * gentle;
    const auto part = [&](Complex axis) {
      const double slope = projected(axis, ray.beta - source_);
      const double curvature = projected(axis, ray.hessian(axis));
      const bool is_within = std::abs(slope) < curvature * reach;
      return axis * (is_within ? -slope / curvature : std::copysign(reach, -slope));
    };
    return part(steep) + part(gentle);
  }

  /// Whether phi and its slope are as the model predicts, so that no ridge was stepped over.
  [[nodiscard]] bool follows_model(const Ray& from, const Ray& to) const {
    const Complex step = to.x - from.x;
    const double bend = projected(step, from.hessian(step));
    const double change = projected(step, from.beta - source_) + 0.5 * bend;
    const double allowed = kModelError * std::abs(change);
    const double rounding = 64 * kEpsilon * (std::abs(phi(from)) + std::abs(from.delay) + 1);
    return std::abs(phi(to) - phi(from) - change) <= allowed + rounding &&
           std::abs(projected(step, to.beta - from.beta) - bend) <= allowed;
  }

  /// The basin that is reached by going downhill from a saddle.
  int descend(Ray ray, int side) {
    double reach = 0.25;
    for (int k = 0; k < kMostDescentSteps; ++k) {
      // Below all images and well beyond them, nothing is left that could turn the descent back.
      const double offset = projected(valley_, ray.x) - 0.5 * (first_ + last_);
      if (phi(ray) < lowest_ && std::abs(offset) > last_ - first_ + 1 && leads_out(ray, offset)) {
        return offset > 0 ? 1 : 0;
      }
      const Complex step = step_from(ray, reach, side);
      if (modulus(step) <= kLeastDescentStep * (1 + modulus(ray.x))) break;
      const Ray next = map_.at(ray.x + step);
      if (follows_model(ray, next)) {
        ray = next;
        side = 0;
        reach = std::min(2 * reach, 4 * modulus(step));
      } else {
        reach = 0.35 * std::min(reach, modulus(step));
      }
    }
    return basin_at(ray.x);
  }

  [[nodiscard]] bool leads_out(const Ray& ray, double offset) const {
    return offset * projected(valley_, ray.beta - source_) < 0;
  }

  int basin_at(Complex x) {
    auto nearest = std::ranges::min_element(minima_, {}, [&](Complex m) { return abs2(m - x); });
    if (nearest == minima_.end() || modulus(*nearest - x) > kSameBasin * (1 + modulus(x))) {
      nearest = minima_.insert(minima_.end(), x);
      joined_to_.push_back(count(joined_to_));
    }
    return 2 + static_cast<int>(nearest - minima_.begin());
  }

  PlaneMap& map_;
  Complex source_;
  Complex valley_;
  double lowest_ = kInfinity;                     // phi of the images
  double first_ = kInfinity, last_ = -kInfinity;  // their extent along the valleys
  std::vector<Complex> minima_;
  std::vector<int> joined_to_;  // for the two valleys, and then for each minimum
};

}  // namespace

int mountain_pass(PlaneMap& map, Complex source, std::span<const PlaneImage> images,
                  Complex valley) {
  std::vector<int> saddles;
  for (int k = 0; k < count(images); ++k) {
    if (std::isnan(images[k].phase)) return -1;
    if (images[k].morse == 1) saddles.push_back(k);
  }
  std::ranges::sort(saddles, {}, [&](int k) { return images[k].phase; });
  Basins basins(map, source, images, valley);
  for (const int k : saddles) {
    if (basins.join_at({images[k].x, images[k].y})) return k;
  }
  return -1;
}

}  // namespace lefschetz::detail
