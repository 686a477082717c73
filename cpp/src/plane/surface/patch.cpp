#include "plane/surface/patch.hpp"

#include <algorithm>
#include <cmath>

namespace lefschetz::detail::surface {
namespace {

constexpr double kCutRatio = 4;        // of the radii of the ring cut from a singular triangle
constexpr double kThinRing = 1.25;     // below this ratio a ring is sampled evenly
constexpr double kFinestSide = 1e-12;  // of a patch, over its distance from the origin

double separation(const Vertex& a, const Vertex& b) {
  return std::sqrt(inner(a.x - b.x, a.x - b.x) + inner(a.lift - b.lift, a.lift - b.lift));
}

}  // namespace

double Grading::middle() const {
  if (is_singular()) return 1 / kCutRatio;
  return kind == kRing ? 1 / (std::sqrt(ratio) + 1) : 0.5;
}

Grading Grading::inner() const {
  if (kind != kRing) return *this;
  return ratio > kThinRing * kThinRing ? Grading{kRing, std::sqrt(ratio)} : Grading{};
}

Grading Grading::outer() const { return is_singular() ? Grading{kRing, kCutRatio} : inner(); }

kernels::Bilinear Patch::bilinear() const {
  const auto x = [&](int k) { return Complex(corners.at(k).x.x, corners.at(k).lift.x); };
  const auto y = [&](int k) { return Complex(corners.at(k).x.y, corners.at(k).lift.y); };
  return {{x(0), y(0)},
          {x(1) - x(0), y(1) - y(0)},
          {x(2) - x(0), y(2) - y(0)},
          {(x(3) - x(2)) - (x(1) - x(0)), (y(3) - y(2)) - (y(1) - y(0))}};
}

double Patch::area() const {
  // The Jacobian is linear in s and t, so its mean modulus is at most that at the corners.
  const kernels::Bilinear b = bilinear();
  const auto wedge = [](const Complex* p, const Complex* q) {
    return product(p[0], q[1]) - product(p[1], q[0]);
  };
  const Complex at_origin = wedge(b.along_s, b.along_t);
  const Complex with_s = wedge(b.along_s, b.twist);
  const Complex with_t = wedge(b.twist, b.along_t);
  return 0.5 * std::sqrt(abs2(at_origin) + abs2(at_origin + with_s) + abs2(at_origin + with_t) +
                         abs2(at_origin + with_s + with_t));
}

double Patch::diameter() const {
  return std::max(separation(corners[0], corners[3]), separation(corners[1], corners[2]));
}

bool Patch::is_divisible(Direction direction) const {
  const auto& [a, b, c, d] = corners;
  // A wall may narrow to a point at either end.
  const double side =
      direction == kAlongS ? separation(c, d) : std::max(separation(a, c), separation(b, d));
  return side > kFinestSide * length(d.x);
}

std::array<Patch, 2> Patch::halves(Direction direction) const {
  const auto& [a, b, c, d] = corners;
  if (direction == kAlongT) {
    const Vertex first = between(a, c, 0.5);
    const Vertex second = between(b, d, 0.5);
    return {Patch{{a, b, first, second}, grading}, Patch{{first, second, c, d}, grading}};
  }
  const Vertex first = between(a, b, grading.middle());
  const Vertex second = between(c, d, grading.middle());
  return {Patch{{a, first, c, second}, grading.inner()},
          Patch{{first, b, second, d}, grading.outer()}};
}

void Patch::grade(const double* even, int count, double* s, double* slope) const {
  if (grading.kind == Grading::kRing) {
    const double rate = std::log(grading.ratio);
    const double scale = 1 / (grading.ratio - 1);
    for (int k = 0; k < count; ++k) {
      const double radius = std::exp(rate * even[k]);
      s[k] = scale * (radius - 1);
      slope[k] = scale * rate * radius;
    }
    return;
  }
  // Rounding must not put a sample on the singular point itself.
  const double side =
      std::min(length(corners[1].x - corners[0].x), length(corners[3].x - corners[2].x));
  const double least =
      grading.is_singular() ? std::max(1e-12, 64 * kEpsilon * length(corners[0].x) / side) : 0;
  const int power = 1 + (grading.is_cusp() ? 1 : 0) + (grading.kind == Grading::kCusp ? 1 : 0);
  for (int k = 0; k < count; ++k) {
    const double lower = (power > 1 ? even[k] : 1) * (power > 2 ? even[k] : 1);
    s[k] = std::max(least, lower * even[k]);
    slope[k] = power * lower;
  }
}

}  // namespace lefschetz::detail::surface
