// Smooth weights that end an integral.
//
// A ray that misses a source by u has the phase t = nu u^2 / 2 there. A weight that falls over a
// range of t leaks to the source what its slope has at the frequency 1 in t. If that slope is the
// exponential of a semicircle, a range of 2 depth leaks exp(-depth), and no shorter range can. So
// an edge is 2 sqrt(depth) Fresnel lengths wide, where an error function of u would need 3.2.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

namespace lefschetz::detail::fourier {

using Ends = std::array<double, 2>;  // the lower and the upper

/// In Fresnel lengths. It is a little wider than the least, at which the leak rises steeply.
inline double edge_width(double depth) { return 2.1 * std::sqrt(depth); }

/// A weight along one axis that is 1 between the `flat` ends, and falls to 0 over `width`.
struct Edges {
  Ends flat;
  double width, depth;
  /// If not, t is in proportion to u. That gives the narrowest spectrum: 2 depth / width.
  bool is_chirped;

  [[nodiscard]] Ends outer() const { return {flat[0] - width, flat[1] + width}; }

  [[nodiscard]] double at(double x) const {
    const double u = std::max(flat[0] - x, x - flat[1]) / width;
    if (u <= 0 || u >= 1) return u <= 0 ? 1 : 0;
    const double t = is_chirped ? u * u : u;
    return 0.5 * std::erfc(std::sqrt(depth * t) - std::sqrt(depth * (1 - t)));
  }
};

}  // namespace lefschetz::detail::fourier
