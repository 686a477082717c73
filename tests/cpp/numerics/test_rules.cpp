// Gauss rules, the Chebyshev transform and the root finder, against closed forms.
#include <array>
#include <cmath>
#include <vector>

#include "harness.hpp"
#include "numerics/chebyshev.hpp"
#include "numerics/gauss_rule.hpp"
#include "numerics/root_between.hpp"

namespace lefschetz::detail {
namespace {

TEST(a_gauss_rule_integrates_powers_beyond_double_precision) {
  for (const double power : {0.0, -0.5, -0.999}) {
    for (const int size : {1, 2, 7, 32, 200}) {
      std::vector<GaussNode> rule(size);
      fill_gauss_rule(rule, power);
      for (int degree = 0; degree < 2 * size; ++degree) {
        DoubleDouble sum;
        for (GaussNode& node : rule) {
          sum = sum + node.weight;
          node.weight = node.weight * node.at;
        }
        CHECK_NEAR((sum * (DoubleDouble(power) + degree + 1) - 1).high, 0, 1e-20);
      }
    }
  }
}

template <int Size, ChebyshevPoints Points>
void check_transform(int stride) {
  using Transform = ChebyshevTransform<double, Size, Points>;
  for (int degree = 0; degree <= (Size - 1) / stride; ++degree) {
    std::array<double, Size> values{};
    for (int j = 0; j < Size; ++j)
      values.at(j) = std::cos(degree * std::acos(Transform::nodes().at(j)));
    const Transform found(values.data(), stride);
    for (int k = 0; k < found.size(); ++k) CHECK_NEAR(found[k], k == degree ? 1 : 0, 1e-13);
  }
}

TEST(the_transform_of_a_chebyshev_polynomial_is_one_coefficient) {
  check_transform<12, ChebyshevPoints::kZeros>(1);
  check_transform<7, ChebyshevPoints::kZeros>(1);
  check_transform<12, ChebyshevPoints::kExtrema>(1);
  for (const int stride : {1, 2, 4}) check_transform<45, ChebyshevPoints::kExtrema>(stride);
}

TEST(a_root_is_found_where_newton_alone_would_stray) {
  const auto flat = [](double x) {
    return Residual{std::atan(3 - x), -1 / (1 + (x - 3) * (x - 3))};
  };
  CHECK_NEAR(root_between(flat, 1e3, -1e3, -900), 3, 1e-15);
  const auto wide = [](double x) { return Residual{std::log(x) + 300, 1 / x}; };
  CHECK_NEAR(std::log(root_between(wide, 1e-200, 1e10, 1)), -300, 1e-12);
}

}  // namespace
}  // namespace lefschetz::detail
