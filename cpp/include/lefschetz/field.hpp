// E = sqrt(nu / 2 pi i) * the integral of exp(i nu ((x - beta)^2 / 2 - kappa psi(x))) dx on a line,
// and nu / (2 pi i) times the same integral over the plane.
#pragma once

#include <complex>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "lefschetz/lens.hpp"

namespace lefschetz {

/// How the contour is found. A named method is never swapped for another.
enum class Method : std::uint8_t {
  kAuto,        // the contour method, with its fast paths and fallbacks
  kContour,     // constant phase contours; for rational lenses
  kImageFlow,   // the improved flow, from the images; for rational lenses
  kDomainFlow,  // the original flow of the whole domain
  kSurface,     // the lifted plane; for field_2d only
};

struct Point {
  double kappa = 0;  // the strength; a built-in lens converges if it is negative
  double beta = 0;   // the position of the source
  double nu = 1;     // the reduced frequency; a negative one gives conj(E(-nu))
};

struct PlanePoint {
  double kappa = 0;  // gravity is -1
  double beta_x = 0, beta_y = 0;
  double nu = 1;
};

/// The ends of the integral. Exchanging them changes its sign.
struct Limits {
  double from = -std::numeric_limits<double>::infinity();
  double to = std::numeric_limits<double>::infinity();
};

struct Options {
  double tol = 1e-10;  // the error is at most tol * max(1, |E|), down to the rounding floor
  Method method = Method::kAuto;
  Limits limits = {};
  int threads = 0;  // 0 for every core that the process may use; the bits do not depend on it
};

struct Field {
  std::complex<double> value;  // NaN if there is no result
  double error = 0;            // estimated, absolute, with rounding; infinite if there is no result
  bool accurate = false;       // false if the error may exceed both tol and the rounding floor
};

[[nodiscard]] Field field_1d(const Lens& lens, const Point& point, const Options& options = {});

/// One result for each point. Points that differ in one parameter share their contours, in
/// whatever order they come, so this is far quicker than a loop.
[[nodiscard]] std::vector<Field> field_1d(const Lens& lens, std::span<const Point> points,
                                          const Options& options = {});

/// The method is kAuto, which takes one radial integral for a round lens, or kSurface. There are no
/// limits. Far from the lens the phase may be a saddle or a maximum, but not flat.
[[nodiscard]] Field field_2d(const Lens& lens, const PlanePoint& point,
                             const Options& options = {});

/// One result for each point. Points that differ only in nu share their work, and for a round lens
/// so do those that differ only in their position.
[[nodiscard]] std::vector<Field> field_2d(const Lens& lens, std::span<const PlanePoint> points,
                                          const Options& options = {});

}  // namespace lefschetz
