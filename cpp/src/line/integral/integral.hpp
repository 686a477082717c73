// What is integrated.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "line/contour/phase.hpp"
#include "line/integral/outline.hpp"
#include "line/quadrature/quadrature.hpp"
#include "numerics/points.hpp"

namespace lefschetz::detail {

class Variation;  // see lens/variation.hpp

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
  bool with_derivatives = false;
  std::optional<Outline> outline = std::nullopt;  // of a lens on the whole line, for the shortcuts
  // With derivatives: those in the lens's parameters too, which only panels give.
  const Variation* variation = nullptr;

  [[nodiscard]] bool is_whole_line() const {
    return prefactor == Prefactor::kLine && limits.lower == -kInfinity && limits.upper == kInfinity;
  }
  [[nodiscard]] int moments() const { return with_derivatives ? kernels::kMoments : 1; }
  [[nodiscard]] std::span<const Complex> amplitude_poles() const {
    return amplitude == nullptr ? std::span<const Complex>() : amplitude->singularities();
  }
};

struct Accuracy {
  double tol = 1e-10;
  Method method = Method::kAuto;
};

Complex prefactor(const Integral& integral, double nu);

/// The moments are those of u = (x - origin) / length. The length keeps them of the order of 1.
struct MomentFrame {
  double origin = 0, length = 1;
};

/// Which of the integrals that add up to a field an integrand belongs to.
struct Summand {
  const Shape* shape;
  kernels::Weight cylinder = kernels::Weight::kOne;  // for a round lens, J0 or one of its halves
};

/// The integrand at one point: it owns the phase and the singularities that the kernels refer to.
class PointIntegrand {
 public:
  PointIntegrand(const Integral& integral, const Point& point)
      : PointIntegrand(integral, point, {integral.shape}) {}
  PointIntegrand(const Integral& integral, const Point& point, const Summand& summand,
                 const MomentFrame& frame = {});
  PointIntegrand(const PointIntegrand&) = delete;
  PointIntegrand& operator=(const PointIntegrand&) = delete;
  PointIntegrand(PointIntegrand&&) = delete;
  PointIntegrand& operator=(PointIntegrand&&) = delete;
  ~PointIntegrand() = default;

  [[nodiscard]] const Phase& phase() const { return phase_; }
  /// Valid while this object is.
  [[nodiscard]] Integrand integrand() const;

 private:
  Geometry own_geometry_;  // of J0, which leaves beta^2 / 2 in the phase
  Phase phase_;
  const Shape* amplitude_;
  kernels::Weight cylinder_;
  double nu_, wavenumber_;
  kernels::MomentAmplitudes moments_{};
  std::vector<Complex> singularities_;  // filled only if the amplitude has some
};

/// The integral of r exp(i nu phi) along a ray, from r = `start` to infinity.
Integral radial_integral(const Shape& shape, Geometry geometry, double start, Prefactor prefactor);

/// The field of a lens on a line. The limits may be in either order.
Integral line_field(const Shape& shape, double from, double to);

/// The field of a round lens with this radial shape.
Integral round_field(const Shape& shape);

/// Where a part of a round lens's field has its 1D source: at beta, at -beta, or for J0 at 0.
inline double source_side(kernels::Weight cylinder) {
  if (cylinder == kernels::Weight::kBessel) return 0;
  return cylinder == kernels::Weight::kHankelOut ? -1 : 1;
}

}  // namespace lefschetz::detail
