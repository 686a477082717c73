#include "line/sweeps/round_map.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "line/sweeps/batch.hpp"
#include "line/sweeps/cell_table.hpp"

namespace lefschetz::detail {

std::optional<double> fill_round_map(const Integral& integral, double kappa,
                                     std::span<const double> radii, double nu, double tol,
                                     Complex* values, const Execution& execution) {
  constexpr double kShare = 0.13;  // of the tolerance, for the samples; the table has seven at most
  constexpr std::size_t kPixelsPerTask = 1 << 16;
  const auto [low, high] = std::ranges::minmax(radii);
  const double reach = 0.5 * (high - low);
  const double centre = low + reach;
  if (!(reach > 0 && reach < kInfinity)) return std::nullopt;

  const auto sample = [&](std::span<const double> t, Complex* out) {
    std::vector<double> beta(t.size());
    std::vector<double> errors(t.size());
    std::ranges::transform(t, beta.begin(),
                           [&](double each) { return std::max(0.0, centre + reach * each); });
    evaluate_all(integral, {{&kappa, 0}, {beta.data(), 1}, {&nu, 0}, t.size()},
                 {kShare * tol, Method::kAuto}, {out, errors.data()}, execution);
    return std::ranges::max(errors);
  };
  // An image's phase changes with beta at nu times its deflection.
  const double fresnel = std::sqrt(std::abs(nu));
  const double rate = fresnel * (3 + fresnel * std::max(high, std::sqrt(std::abs(kappa))));
  const auto table =
      tabulate(sample, cells_for_wave(rate * reach, kShare * tol), kShare * tol, radii.size());
  if (!table) return std::nullopt;
  in_blocks(
      radii.size(), kPixelsPerTask, {execution.threads, {}}, [&](std::size_t first, int size) {
        kernels::best().read_cells(table->over(centre, reach), &radii[first], size, values + first);
      });
  return table->error;
}

}  // namespace lefschetz::detail
