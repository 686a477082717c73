// Real vectors and matrices in the plane.
#pragma once

#include <array>
#include <cmath>

#include "numerics/numbers.hpp"

namespace lefschetz::detail {

struct Position {
  double x = 0, y = 0;
};

/// A symmetric matrix.
struct Curvature {
  double xx = 0, xy = 0, yy = 0;
};

using Matrix = std::array<double, 4>;  // by rows

inline Position operator+(Position a, Position b) { return {a.x + b.x, a.y + b.y}; }
inline Position operator-(Position a, Position b) { return {a.x - b.x, a.y - b.y}; }
inline Position operator*(double a, Position p) { return {a * p.x, a * p.y}; }
inline double inner(Position a, Position b) { return a.x * b.x + a.y * b.y; }
inline double cross(Position a, Position b) { return a.x * b.y - a.y * b.x; }
inline double length(Position p) { return std::sqrt(inner(p, p)); }
inline Complex as_complex(Position p) { return {p.x, p.y}; }

inline Position times(const Matrix& m, Position p) {
  return {m[0] * p.x + m[1] * p.y, m[2] * p.x + m[3] * p.y};
}
inline Position transposed_times(const Matrix& m, Position p) {
  return {m[0] * p.x + m[2] * p.y, m[1] * p.x + m[3] * p.y};
}
inline Position times(const Curvature& c, Position p) {
  return times(Matrix{c.xx, c.xy, c.xy, c.yy}, p);
}

inline Curvature operator+(const Curvature& a, const Curvature& b) {
  return {a.xx + b.xx, a.xy + b.xy, a.yy + b.yy};
}
inline Curvature operator*(double a, const Curvature& c) { return {a * c.xx, a * c.xy, a * c.yy}; }
inline double determinant(const Curvature& c) { return c.xx * c.yy - c.xy * c.xy; }
/// The v for which c v = p.
inline Position solved(const Curvature& c, Position p) {
  return (1 / determinant(c)) * Position{c.yy * p.x - c.xy * p.y, c.xx * p.y - c.xy * p.x};
}
/// The largest modulus of an eigenvalue.
inline double norm(const Curvature& c) {
  return 0.5 * std::abs(c.xx + c.yy) + length({0.5 * (c.xx - c.yy), c.xy});
}
/// The outer product of v with itself.
inline Curvature square(Position v) { return {v.x * v.x, v.x * v.y, v.y * v.y}; }
/// The Hessian of |m x|^2 / 2.
inline Curvature gram(const Matrix& m) { return square({m[0], m[1]}) + square({m[2], m[3]}); }

}  // namespace lefschetz::detail
