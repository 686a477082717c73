// One diffraction integral at one point: phase -> certified contour -> quadrature.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "contour/contour.hpp"
#include "contour/phase.hpp"
#include "quadrature/quadrature.hpp"

namespace lefschetz::detail {

enum class Method : std::uint8_t { kAuto, kContour, kImageFlow, kDomainFlow };

/// The factor in front of the integral: 1, sqrt(nu / 2 pi i), or nu / i, with which the mean over
/// all rays is the field in the plane.
enum class Prefactor : std::uint8_t { kNone, kLine, kRay };

/// prefactor * the integral of amplitude exp(i nu phi) between the limits.
struct Integral {
  const Shape* shape = nullptr;
  Geometry geometry;
  Interval limits;
  const Shape* amplitude = nullptr;  // rational; none stands for 1
  Prefactor prefactor = Prefactor::kLine;
  bool reversed = false;  // it runs from the upper limit down to the lower
  bool is_round = false;  // it is the mean over all rays of a round lens; beta is a distance
};

struct Point {
  double kappa, beta, nu;
};

struct Accuracy {
  double tol = 1e-10;
  Method method = Method::kAuto;
};

/// The error that rounding excuses, over max(1, |E|).
double rounding_floor(const Point& point, const Interval& limits);

Complex prefactor(const Integral& integral, double nu);

/// The integral's amplitude and singularities, joined with a phase for the kernels.
class Oscillation {
 public:
  /// For a round lens, `cylinder` says which part of its field this is.
  Oscillation(const Integral& integral, const Point& point,
              kernels::Weight cylinder = kernels::Weight::kOne);
  Oscillation(const Oscillation&) = delete;
  Oscillation& operator=(const Oscillation&) = delete;
  Oscillation(Oscillation&&) = delete;
  Oscillation& operator=(Oscillation&&) = delete;
  ~Oscillation() = default;

  [[nodiscard]] const Phase& phase() const { return phase_; }
  /// Valid while this object is.
  [[nodiscard]] Integrand integrand() const;

 private:
  Geometry own_geometry_;  // of J0, which leaves beta^2 / 2 in the phase
  Phase phase_;
  const Shape* amplitude_;
  kernels::Weight cylinder_;
  double nu_, wavenumber_;
  std::vector<Complex> singularities_;  // filled only if the amplitude has some
};

/// The field of a round lens with this radial shape.
Integral round_field(const Shape& shape);

/// Where a part of a round lens's field has its 1D source: at beta, at -beta, or for J0 at 0.
inline double source_side(kernels::Weight cylinder) {
  if (cylinder == kernels::Weight::kBessel) return 0;
  return cylinder == kernels::Weight::kHankelOut ? -1 : 1;
}

/// Each method has several settings, from the quickest to the most careful.
constexpr int kAttempts = 4;

/// A certified contour for nu > 0, or nothing if this attempt finds none.
std::optional<Contour> certified_contour(const Integral& integral, const Phase& phase, double nu,
                                         Method method, int attempt);

/// Whether another contour could not do much better than this estimate.
bool is_final(const Estimate& estimate, double tol, double floor);

/// Adds what a fitted shape's distance from the true one does to the integral.
Estimate with_fit_error(Estimate estimate, const Shape& shape, const Point& point);

/// For any real nu.
Estimate evaluate(const Integral& integral, const Point& point, const Accuracy& accuracy);

}  // namespace lefschetz::detail
