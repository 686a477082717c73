#include "plane/surface/surface_field.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <tuple>
#include <vector>

#include "numerics/vanishing_frequency.hpp"
#include "plane/surface/band.hpp"

namespace lefschetz::detail::surface {
namespace {

// These decide only speed.
// The ratio of a band's ends also keeps powers of nu in range.
constexpr BandLimits kBandLimits{.widest_gap = 10, .widest = 1e5, .fewest = 3};
constexpr std::size_t kManyCentres = 300;  // from here on, threads share the patches of a surface

/// At nu = 0 only the quadratic part of phi is left: sqrt|mu| times the Morse factor.
Complex limit_at_zero(const FarPhase& far) {
  const Complex morse = far.product < 0 ? Complex(0, -1) : Complex(far.hessian.xx > 0 ? 1 : -1);
  return morse / std::sqrt(std::abs(far.product));
}

/// The same as `band_field`, but nu may be 0, or so low that the Fresnel scale overflows.
BandField at_any_frequency(const Source& source, std::span<const double> nus, double tol,
                           const Amplitudes& amplitudes, const Execution& execution) {
  const int rows = amplitudes.size();
  BandField field{std::vector<Complex>(rows * nus.size()),
                  std::vector<double>(rows * nus.size(), kInfinity)};
  if (source.far.is_flat) return field;
  if (nus.front() >= kVanishingNu) return band_field(source, nus, tol, amplitudes, execution);

  const Complex limit = limit_at_zero(source.far);
  double error = 0;
  if (nus.back() > 0) {
    const std::array above{std::max(nus.back(), kVanishingNu)};
    const BandField near = band_field(source, above, tol / 4, {}, execution);
    error = error_of_limit(limit, near.values[0], near.errors[0]);
    if (rows > 1 || error > tol) field = band_field(source, nus, tol, amplitudes, execution);
  }
  if (error < field.errors.front()) {
    std::fill_n(field.values.begin(), nus.size(), limit);
    std::fill_n(field.errors.begin(), nus.size(), error);
  }
  return field;
}

void fill_band(const LiftedLens& lens, const PlaneColumns& points,
               std::span<const std::size_t> members, double tol, const Execution& execution,
               const PlaneResults& results) {
  const std::size_t first = members.front();
  const Source source{lens, points.kappa[first], {points.x[first], points.y[first]}};
  const Amplitudes amplitudes{results.with_derivatives ? kUsualAmplitudes : 1, results.variation};
  std::vector<double> nus(members.size());
  std::ranges::transform(members, nus.begin(),
                         [&](std::size_t i) { return std::abs(points.nu[i]); });
  std::vector<Complex> weights(results.pull_back == nullptr ? 0 : members.size());
  for (std::size_t k = 0; k < weights.size(); ++k) weights[k] = results.values[members[k]];
  BandField field{weights, std::vector(weights.size(), kInfinity)};
  if (results.pull_back == nullptr) {
    field = at_any_frequency(source, nus, tol, amplitudes, execution);
  } else if (!source.far.is_flat && nus.front() >= kVanishingNu) {
    field = pull_band_back(source, nus, weights, tol, *results.pull_back, execution);
  }
  for (std::size_t row = 0; row < field.values.size() / nus.size(); ++row) {
    for (std::size_t k = 0; k < members.size(); ++k) {
      // E(-nu) is the conjugate of E(nu), so the derivative in nu changes its sign too.
      Complex value = field.values[row * nus.size() + k];
      if (points.nu[members[k]] < 0)
        value = (row == kUsualAmplitudes - 1 ? -1.0 : 1.0) * std::conj(value);
      results.values[row * points.size + members[k]] = value;
      results.errors[row * points.size + members[k]] = field.errors[row * nus.size() + k];
    }
  }
}

}  // namespace

Bands::Bands(const PlaneColumns& points, const BandLimits& limits) : order_(points.size) {
  const auto source = [&](std::size_t i) {
    return std::tuple(points.kappa[i], points.x[i], points.y[i]);
  };
  const bool is_spectrum = points.kappa.stride + points.x.stride + points.y.stride == 0;
  const auto nu = [&](std::size_t i) { return std::abs(points.nu[i]); };
  const auto sort_by = [&](const auto& key) {
    if (!std::ranges::is_sorted(order_, {}, key)) std::ranges::stable_sort(order_, {}, key);
  };
  std::iota(order_.begin(), order_.end(), 0);
  if (is_spectrum) {
    sort_by(nu);
  } else {
    sort_by([&](std::size_t i) { return std::pair(source(i), nu(i)); });
  }
  const auto ends_before = [&](std::size_t i, std::size_t previous, std::size_t first) {
    return (!is_spectrum && source(i) != source(first)) ||
           nu(i) > limits.widest_gap * nu(previous) || nu(i) > limits.widest * nu(first);
  };
  for (std::size_t first = 0, k = 1; k <= order_.size(); ++k) {
    if (k < order_.size() && !ends_before(order_[k], order_[k - 1], order_[first])) continue;
    if (k - first >= limits.fewest) first = k - 1;
    while (first < k) ends_.push_back(++first);
  }
}

void surface_fields(const LiftedLens& lens, const PlaneColumns& points, double tol,
                    const Execution& execution, const PlaneResults& results) {
  const Bands bands(points, kBandLimits);
  if (lens.sites().size() < kManyCentres ||
      bands.size() > 8 * static_cast<std::size_t>(execution.threads)) {
    run_tasks(bands.size(), execution, [&](std::size_t band, StopToken& stop) {
      fill_band(lens, points, bands[band], tol, {1, [&](double) { stop.check(); }}, results);
    });
    return;
  }
  for (std::size_t band = 0; band < bands.size(); ++band) {
    const auto poll = [&](double done) {
      if (execution.poll)
        execution.poll((static_cast<double>(band) + done) / static_cast<double>(bands.size()));
    };
    fill_band(lens, points, bands[band], tol, {execution.threads, poll}, results);
  }
  clear_floating_point_flags();
}

}  // namespace lefschetz::detail::surface
