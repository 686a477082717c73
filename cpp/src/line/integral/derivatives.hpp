// The derivatives of a field in kappa, beta and nu are the same integral with the amplitudes
//
//     -i nu psi,    -i nu (x - beta),    i phi + the prefactor's share.
//
// They are put together from four moments whose amplitudes do not depend on the three parameters,
// so that a sweep can treat each moment as it treats the field.
#pragma once

#include <array>

#include "line/integral/judgement.hpp"
#include "line/integral/part.hpp"

namespace lefschetz::detail {

template <typename T>
using PerMoment = std::array<T, kernels::kMoments>;

/// In the order: the field, and its derivatives in kappa, beta and nu.
struct Derivatives {
  PerMoment<Complex> values{};
  PerMoment<double> errors{kInfinity, kInfinity, kInfinity, kInfinity};
  double l1_norm = 0;  // of the field
};

/// The sizes against which the errors are measured where |E| is 1. With the typical phase
/// F = 1 + beta^2 + |kappa| + 1 / nu, they are 1, nu sqrt(F), nu sqrt(F) and F.
PerMoment<double> natural_sizes(const Point& point);

MomentFrame moment_frame(const Integral& integral, const PointRange& range);

/// The fraction of the tolerance that each moment may take, since a derivative sums several.
double moment_share(const Integral& integral, const PointRange& range);

/// From the moments with their prefactor, and their errors; nu must be positive.
inline Derivatives from_moments(const Integral& integral, const MomentFrame& frame,
                                const Point& point, const PerMoment<Complex>& m,
                                const PerMoment<double>& error) {
  const auto times_i = [](Complex z) { return Complex(-z.imag(), z.real()); };
  const double length = frame.length;
  const double shift = point.beta - frame.origin;
  // The logarithmic derivative of the prefactor.
  const double share = (integral.prefactor == Prefactor::kLine ? 0.5 : 1) / point.nu;
  // Along a ray of the polar integral, the phase lacks the constant beta^2 / 2.
  const double missing = integral.geometry.fresnel ? 0 : point.beta;
  const double constant = 0.5 * (shift - missing) * (shift + missing);
  const Complex offset = length * m[1] + (missing - shift) * m[0];
  const Complex phase =
      length * (length * m[3] - shift * m[1]) + constant * m[0] - point.kappa * m[2];
  const double phase_error = length * (length * error[3] + std::abs(shift) * error[1]) +
                             std::abs(constant) * error[0] + std::abs(point.kappa) * error[2];
  return {
      {m[0], -point.nu * times_i(m[2]), -point.nu * times_i(offset), share * m[0] + times_i(phase)},
      {error[0], point.nu * error[2],
       point.nu * (length * error[1] + std::abs(missing - shift) * error[0]),
       share * error[0] + phase_error}};
}

/// Those at -nu, given those at nu: E(-nu) is the conjugate of E(nu).
inline void reverse_frequency(Derivatives& found) {
  for (Complex& value : found.values) value = std::conj(value);
  found.values[3] = -found.values[3];
}

/// The limits as nu falls to 0, given that of the field. One that diverges is a failure.
Derivatives at_zero_frequency(const Integral& integral, const Point& point, const Estimate& field);

}  // namespace lefschetz::detail
