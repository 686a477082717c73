// Where a term stands, and the algebra of lenses: weights, shifts, stretches and turns.
#pragma once

#include <algorithm>
#include <cmath>

#include "kernels/interface.hpp"
#include "numerics/geometry.hpp"

namespace lefschetz::detail {

constexpr Matrix kIdentity{1, 0, 0, 1};

inline Matrix times(const Matrix& a, const Matrix& b) {
  return {a[0] * b[0] + a[1] * b[2], a[0] * b[1] + a[1] * b[3], a[2] * b[0] + a[3] * b[2],
          a[2] * b[1] + a[3] * b[3]};
}
inline double determinant(const Matrix& m) { return m[0] * m[3] - m[1] * m[2]; }
inline Matrix inverse(const Matrix& m) {
  const double area = determinant(m);
  return {m[3] / area, -m[1] / area, -m[2] / area, m[0] / area};
}
/// The greatest factor by which the matrix stretches a vector.
inline double stretch_of(const Matrix& m) { return std::sqrt(norm(gram(m))); }

/// The Hessian of f(m x), given that of f.
inline Curvature transformed(const Curvature& c, const Matrix& m) {
  const Position first{m[0], m[2]};
  const Position second{m[1], m[3]};
  return {inner(first, times(c, first)), inner(first, times(c, second)),
          inner(second, times(c, second))};
}

/// Whether it is the same in all directions, but for what rounding a rotation may leave.
inline bool is_isotropic(const Curvature& c) {
  return std::max(std::abs(c.xx - c.yy), std::abs(c.xy)) <= 4 * kEpsilon * std::abs(c.xx);
}

/// psi with its gradient and its Hessian.
struct Local {
  double value = 0;
  Position gradient;
  Curvature hessian;

  Local& operator+=(const Local& other) {
    return *this = {value + other.value, gradient + other.gradient, hessian + other.hessian};
  }
};

/// A term f stands in a lens as weight * f(t), where t = matrix (x - centre) is its own position.
struct Place {
  double weight = 1;
  Position centre{};
  Matrix matrix = kIdentity;

  [[nodiscard]] Position own(Position x) const { return times(matrix, x - centre); }
  [[nodiscard]] Position in_plane(Position t) const {
    return t.x == 0 && t.y == 0 ? centre : centre + times(inverse(matrix), t);
  }
  [[nodiscard]] kernels::Place for_kernels() const {
    return {weight, centre.x, centre.y, {matrix[0], matrix[1], matrix[2], matrix[3]}};
  }
  /// The chain rule, from derivatives in t to those in x.
  [[nodiscard]] Local in_plane(const Local& f) const {
    return {weight * f.value, weight * transposed_times(matrix, f.gradient),
            weight * transformed(f.hessian, matrix)};
  }
};

/// The place of a whole lens. It keeps the inverse of the matrix too, so that the shifts within a
/// stretched lens are exact. Each change gives the frame of the lens that the change acts on.
struct Frame {
  Place place;
  Matrix forward = kIdentity;

  [[nodiscard]] Frame weighted(double weight) const { return {of({weight}), forward}; }
  [[nodiscard]] Frame shifted(double dx, double dy) const { return {of({1, {dx, dy}}), forward}; }
  [[nodiscard]] Frame scaled(double x, double y) const {
    return {of({1, {}, {1 / x, 0, 0, 1 / y}}), times(forward, Matrix{x, 0, 0, y})};
  }
  [[nodiscard]] Frame rotated(double angle) const {
    const double cos = std::cos(angle);
    const double sin = std::sin(angle);
    return {of({1, {}, {cos, sin, -sin, cos}}), times(forward, Matrix{cos, -sin, sin, cos})};
  }
  /// Where a term ends up that has the place `inner` within this frame.
  [[nodiscard]] Place of(const Place& inner) const {
    return {place.weight * inner.weight, place.centre + times(forward, inner.centre),
            times(inner.matrix, place.matrix)};
  }
};

}  // namespace lefschetz::detail
