// Ray optics on a line: the lens map beta = x - kappa psi'(x), its folds and its real images.
//
// The extrema of psi'' do not depend on kappa. Between two of them the map has at most one fold,
// and between two folds each source has at most one image. So nothing is missed, however close.
#pragma once

#include <span>
#include <vector>

#include "line/contour/brackets.hpp"
#include "line/contour/phase.hpp"

namespace lefschetz::detail {

/// psi and its first two derivatives.
PooledVector<Jet> jets_of(const Shape& shape, const std::vector<Complex>& z);

/// Points that resolve the shape, from left to right; only positive ones if `radial`.
std::vector<double> abscissas(const Shape& shape, bool radial);

struct Fold {
  double x, beta;
};

struct LineSource {
  double kappa, beta;
};

struct LineImage {
  int source;  // its index
  double x;
  double phase, curvature;  // phi and phi''
};

class LineMap {
 public:
  /// The shape need not be rational. If `radial`, only x > 0 counts, and psi may be singular at 0.
  LineMap(Shape shape, bool radial);

  [[nodiscard]] const Shape& shape() const { return shape_; }

  /// The zeros of phi'', from left to right. A cusp counts once.
  [[nodiscard]] std::vector<Fold> folds(double kappa) const;

  /// Every real image of each source, in the order of the sources and then from left to right.
  [[nodiscard]] std::vector<LineImage> images(std::span<const LineSource> sources) const;

 private:
  struct Sample {
    double x, first, second;  // psi' and psi''
  };

  Shape shape_;
  bool radial_;
  std::vector<Sample> samples_;
  std::vector<int> turns_;  // the two outermost samples, and those at the extrema of psi''
};

}  // namespace lefschetz::detail
