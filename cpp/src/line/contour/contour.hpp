// The path of integration, and the certificate that it may stand for the real interval.
//
// By Cauchy's theorem any path with the same ends gives the same integral, unless it and the
// interval enclose a singularity. So how a contour was found decides only the speed.
#pragma once

#include <span>
#include <vector>

#include "line/contour/phase.hpp"
#include "numerics/numbers.hpp"

namespace lefschetz::detail {

/// One unbroken polygon: the quadrature sees every part of it, even those deep in a valley.
struct Contour {
  std::vector<Complex> points;
  /// At an infinite end, the path goes on for ever in the direction of this step; else it is 0.
  Complex head = 0, tail = 0;
  /// Closed polygons that belong to it: detached thimbles, or loops round an amplitude's poles.
  std::vector<std::vector<Complex>> loops;
  /// Whether it was traced down from the images, so that h has no maximum between its corners.
  bool follows_descents = false;
};

/// How a path crosses the cut that runs from a point straight away from the real axis. The cut
/// of a pole on the axis, which must lie outside the limits, runs downward.
struct Crossings {
  int net = 0;  // anticlockwise round the point
  int total = 0;
};

Crossings crossings(std::span<const Complex> polygon, Complex point);
Crossings ray_crossings(Complex from, Complex step, Complex point);

/// How often the contour, closed by the real axis, runs anticlockwise round a point off the axis.
int winding_number(const Contour& contour, Complex point);

/// Whether the contour has the ends of the interval, or their valleys at infinity, and passes
/// every singularity of the phase on the side that the real axis does.
bool is_certified(const Contour& contour, const Phase& phase, const Interval& limits);

/// Leads the contour clear of `poles`, and adds a small loop round each that it passes on the wrong
/// side.
void add_residue_loops(Contour& contour, const Phase& phase, double nu,
                       std::span<const Complex> poles);

}  // namespace lefschetz::detail
