// Gauss-Legendre quadrature along a given contour, and its error estimate.
#include <cmath>

#include "cases.hpp"
#include "harness.hpp"
#include "line/quadrature/quadrature.hpp"
#include "numerics/work.hpp"

namespace lefschetz::detail {
namespace {

TEST(the_diagonal_gives_the_fresnel_integral_at_any_frequency) {
  const Phase phase = lens_phase(lorentzian_shape(), 0, 0);
  const Contour diagonal{{-1.0 - kI, 0, 1.0 + kI}, -1.0 - kI, 1.0 + kI, {}};
  for (const double nu : {1e-4, 1.0, 1e6}) {
    const Complex exact = std::sqrt(2 * kPi * kI / nu);
    const Estimate estimate = integrate(diagonal, integrand_of(phase, nu), 1e-13 * std::abs(exact));
    CHECK_NEAR(estimate.value / exact, 1.0, 1e-13);
    // The kernel takes 0.8 (|re| + |im|) for a modulus.
    CHECK(estimate.l1_norm > 0.79 * std::abs(exact) && estimate.l1_norm < 1.14 * std::abs(exact));
  }
}

TEST(the_estimate_covers_the_error_at_each_tolerance) {
  const Phase phase = figure_two();
  const auto f = [](Complex z) { return std::exp(3.0 * kI * lorentzian_phi(z, 10, 5)); };
  const Complex plain = along_line(f, -2, 6, 32000);
  for (int digits = 3; digits <= 12; ++digits) {
    const double tolerance = std::pow(10.0, -digits);
    const Estimate estimate = integrate({{-2, 6}, 0, 0, {}}, integrand_of(phase, 3), tolerance);
    CHECK(estimate.truncation <= tolerance);
    CHECK_NEAR(estimate.value, plain, estimate.error() + 1e-14);
  }
}

TEST(a_looser_tolerance_takes_fewer_nodes) {
  const Phase phase = figure_two();
  const auto nodes = [&](double tolerance) {
    const auto before = work().nodes;
    CHECK(integrate({{-2, 6}, 0, 0, {}}, integrand_of(phase, 10), tolerance).truncation <=
          tolerance);
    return work().nodes - before;
  };
  CHECK(nodes(1e-3) < nodes(1e-12));
}

TEST(a_loop_round_a_pole_of_the_amplitude_gives_its_residue) {
  const Phase phase = lens_phase(lorentzian_shape(), 0, 0);
  Integrand integrand = integrand_of(phase, 2);
  integrand.weight = kernels::Weight::kFunction;
  integrand.amplitude = lorentzian_shape().function();
  integrand.singularities = lorentzian_shape().singularities().data();
  integrand.singularity_count = count(lorentzian_shape().singularities());
  const Contour triangle{{-1, 1, 2.0 * kI, -1}, 0, 0, {}};
  CHECK_NEAR(integrate(triangle, integrand, 1e-12).value, kPi * std::exp(-kI), 1e-12);
}

TEST(cancellation_on_a_poor_contour_shows_in_the_error) {
  const Phase phase = lens_phase(lorentzian_shape(), 0, 0);
  const Contour over_a_hill{{-1.0 - kI, {-6, 6}, 1.0 + kI}, -1.0 - kI, 1.0 + kI, {}};
  const Estimate estimate = integrate(over_a_hill, integrand_of(phase, 1), 1e-10);
  CHECK(estimate.error() > 1e-3);
  CHECK_NEAR(estimate.value, std::sqrt(2 * kPi * kI), estimate.error());
}

}  // namespace
}  // namespace lefschetz::detail
