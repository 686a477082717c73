// Where the integral over the plane may be cut off. A smooth window that is 1 near every image
// leaves it unchanged, but for the leak of its edges.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "lens/plane.hpp"
#include "plane/fourier/edges.hpp"

namespace lefschetz::detail::fourier {

using Pair = std::array<double, 2>;   // along x and y
using Box = std::array<Ends, 2>;      // the same
using Window = std::array<Edges, 2>;  // the product of the two

/// A lens, with the places of its fine structure.
struct Layout {
  explicit Layout(Plane lens);

  /// Windows that leak exp(-depth) to the box of `sources`, for each of some ascending depths. A
  /// reach bounds the deflections; without one, a window takes in all fine structure.
  [[nodiscard]] std::vector<Window> windows(double kappa, double nu, const Box& sources,
                                            const std::vector<double>& depths,
                                            const std::vector<std::optional<Pair>>& reaches) const;

  Plane plane;
  Box box{{{kInfinity, -kInfinity}, {kInfinity, -kInfinity}}};  // holds all fine structure
  double narrowest = kInfinity;                                 // the least width of a feature
  std::vector<Pair> places;  // the centres of the narrowest features
  bool is_crowded = false;   // there are more centres than those
};

}  // namespace lefschetz::detail::fourier
