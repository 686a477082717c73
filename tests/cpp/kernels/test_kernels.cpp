// The vector kernels against the standard library. CTest runs all tests with each instruction set.
#include <cstdlib>
#include <random>
#include <string_view>
#include <vector>

#include "cases.hpp"
#include "harness.hpp"
#include "line/quadrature/quadrature.hpp"

namespace lefschetz::detail {
namespace {

TEST(the_environment_caps_the_instruction_set) {
  const char* cap = std::getenv("LEFSCHETZ_ISA");  // NOLINT(concurrency-mt-unsafe): no threads
  std::string_view widest = "baseline";
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) widest = "avx2";
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) widest = "avx512";
#endif
  CHECK(kernels::best().name == (cap != nullptr && *cap != '\0' ? cap : widest));
}

TEST(jets_match_the_formulas_for_any_number_of_points) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> coordinate(-3, 3);
  std::vector<Complex> points;
  while (points.size() <= std::size_t{2} * kernels::kMaxLanes) {
    points.emplace_back(coordinate(random), coordinate(random));
    const PooledVector<Jet> jets = figure_two().at(points);
    for (std::size_t k = 0; k < points.size(); ++k) {
      const Complex z = points[k];
      const Complex psi = 1.0 / (1.0 + z * z);
      const double tolerance = 1e-12 * (1 + std::pow(std::abs(psi), 4));
      CHECK_NEAR(jets[k].value, lorentzian_phi(z, 10, 5), tolerance);
      CHECK_NEAR(jets[k].first, z - 5.0 + 20.0 * z * psi * psi, tolerance);
      CHECK_NEAR(jets[k].second, 1.0 + 20.0 * psi * psi * (1.0 - 4.0 * z * z * psi), tolerance);
    }
  }
}

TEST(the_complex_exponential_keeps_its_digits) {
  const Shape gaussian(named_profile("gaussian"));
  for (int k = -40; k <= 40; ++k) {
    const Complex z(0.37 * k, 0.11 * (k % 17));
    Jet jet{};
    kernels::best().jets(gaussian.function(), &z, 1, &jet);
    CHECK_NEAR(jet.value / std::exp(-0.5 * z * z), 1.0, 1e-15 * (1 + abs2(z)));
  }
}

}  // namespace
}  // namespace lefschetz::detail
