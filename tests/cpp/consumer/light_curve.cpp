#include <complex>
#include <iostream>
#include <lefschetz/lefschetz.hpp>
#include <vector>

int main() {
  const auto lens = lefschetz::Lens::lorentzian();
  std::vector<lefschetz::Point> points;
  for (int k = -10; k <= 10; ++k) points.push_back({.kappa = 10, .beta = 0.5 * k, .nu = 100});
  for (const lefschetz::Field& field : lefschetz::field_1d(lens, points)) {
    std::cout << std::norm(field.value) << '\n';
  }
}
