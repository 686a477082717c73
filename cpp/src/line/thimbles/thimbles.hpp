// The thimbles of one integral as plain data, traced finely enough to be inspected and drawn.
#pragma once

#include <optional>
#include <vector>

#include "line/integral/evaluate.hpp"

namespace lefschetz::detail {

using Path = std::vector<Complex>;

/// One stationary point, or several that coincide, as on a caustic.
struct StationaryPoint {
  Complex z;
  Complex phase;
  Complex magnification;  // 1 / phi''; infinite if the multiplicity is above 1
  double slope = 0;       // dy / dx of its thimble; infinite if that is upright
  int multiplicity = 1;
  bool is_real = false;
  bool effective = false;         // its thimble is part of the contour
  std::vector<double> crossings;  // the a_i: where its ascents meet the axis within the limits
  std::vector<Path> ascents, descents;  // each starts at the image
};

/// A descent or a flow line that the contour runs along.
struct HalfThimble {
  Path points;                  // downhill
  int image;                    // at its top; -1 for the flow line of a limit
  bool uphill;                  // the contour runs against the order of the points
  Complex onward = 0;           // if it ends at infinity, a step that leads on
  std::optional<Complex> pole;  // if it ends at one
};

struct Thimbles {
  double kappa = 0, beta = 0;
  Method method = Method::kContour;
  std::vector<StationaryPoint> images;  // from left to right
  std::vector<Complex> poles;
  /// The contour in order. Each piece runs from one valley or limit to the next; the flow of the
  /// whole domain gives a single one.
  std::vector<Path> pieces;
  std::vector<Path> stages;  // kDomainFlow: the path before the first step and after each
  std::vector<HalfThimble> half_thimbles;
  Contour contour;  // certified, and from the lower limit to the upper
};

/// Serves the whole line, an interval and a ray alike. Throws std::invalid_argument if the shape is
/// not rational or the phase has no valley at infinity, and std::runtime_error if double precision
/// cannot certify a contour.
Thimbles find_thimbles(const Integral& integral, double kappa, double beta, Method method);

/// The integral along the contour, for any real nu. Where that path is too coarse for nu, the
/// same method traces it again.
Estimate field_along(const Thimbles& thimbles, const Integral& integral, double nu, double tol);

/// The part of that integral that lies on the descents of one image. `tol` is relative to the
/// integrand at the image, so that a faint image keeps its digits.
Estimate contribution(const Thimbles& thimbles, const Integral& integral, int image, double nu,
                      double tol);

/// The downward flow of h from each start, to a pole or towards infinity. A line that meets an
/// image goes on along the descent on its own side. Throws as find_thimbles does.
std::vector<Path> flow_lines(const Phase& phase, const std::vector<Complex>& starts);

}  // namespace lefschetz::detail
