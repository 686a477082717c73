#include "plane/surface/band.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <mutex>
#include <numeric>
#include <optional>
#include <utility>

#include "numerics/vanishing_frequency.hpp"
#include "numerics/work.hpp"
#include "plane/surface/isolated_images.hpp"

namespace lefschetz::detail::surface {
namespace {

// These share the tolerance among the patches. They decide only speed, since a surface that misses
// the tolerance is made again. Each is a sum of errors, in units of the tolerance of one patch:
// for a surface with one centre, and for each further centre,
constexpr double kPatchesPerSurface = 20;
constexpr double kPatchesPerCentre = 3.5;
// and for a star. While nu times its mass is below 1, that is kPatchesPerEFold times -log(tol).
// Above 1 the star's saddle image stands out, and many more patches surround it. Above
// kSharpSaddle most of those are negligible, and a star counts as any other centre.
constexpr double kPatchesPerEFold = 0.2;
constexpr double kFewestPatchesPerStar = 1.8;
constexpr double kMostPatchesPerStar = 24;
constexpr double kSharpSaddle = 100;
// The longest lift, over the distance to a singularity, for even and odd variants of the lens.
constexpr double kLongestLift = 0.6, kOtherLongestLift = 0.42;
constexpr double kShareOfTolerance = 0.9;  // for the quadrature; the rest is for rounding
constexpr double kShareInReverse = 0.6;    // where more patches surround each star
constexpr int kAttempts = 4;
constexpr double kNarrowestBand = 1.2;  // a band with a smaller ratio of frequencies is not cut
constexpr double kLargeExcess = 1000;   // an error of this many tolerances is put down to the lift
constexpr std::size_t kPatchesPerTask = 4096;
constexpr double kShareOfBuilding = 0.4;  // the fraction of the time, for reports of progress
// The rounding of the phase is at least this times nu, so the quadrature aims no lower.
constexpr double kLeastRounding = 1e-16;
// A patch's error is an extrapolation, and one in many thousands is too small. So the error of a
// field is never put below this fraction of the tolerance.
constexpr double kLeastError = 0.25;
// The errors of this many neighbouring stars are always taken to add up in phase.
constexpr double kCentresPerGroup = 25;

/// About the sum of the errors of all patches, over the tolerance of one.
double expected_patches(const LiftedLens& lens, double kappa, std::span<const double> nus,
                        double tol) {
  // Each factor of four in nu adds a further layer of patches round each image.
  const double layers = 1 + 0.5 * std::log2(nus.back() / nus.front());
  const double of_weak_star = std::max(kFewestPatchesPerStar, -kPatchesPerEFold * std::log(tol));
  double patches = kPatchesPerSurface * layers;
  int other_centres = count(lens.cells().cells);
  for (const auto& [term, place] : lens.plane().terms()) {
    other_centres -= count(term->points());
    for (const Star& star : term->points()) {
      const double mass = std::abs(kappa * place.weight * star.mass);
      const double strength = nus.back() * mass;
      patches += nus.front() * mass > kSharpSaddle
                     ? kPatchesPerCentre
                     : std::min(of_weak_star * (1 + strength * strength), kMostPatchesPerStar);
    }
  }
  return patches + kPatchesPerCentre * std::max(other_centres, 0);
}

/// The range of phi over the centres, from the median gap in a sample: a few clusters that lie far
/// apart must not count as one wide field.
double phase_range(const SurfaceProblem& problem) {
  constexpr std::size_t kSample = 48;
  const Voronoi& cells = problem.lens->cells();
  PlanePhase phase(problem);
  std::array<double, kSample> values{};
  for (std::size_t k = 0; k < kSample; ++k) {
    const Voronoi::Cell& cell = cells.cells[k * cells.cells.size() / kSample];
    const Position site = cell.centre;
    const Vertex beside{site + 0.01 * (cells.corners[cells.sides[cell.first_side].from] - site),
                        {}};
    phase.at({&beside, 1});
    values.at(k) = std::isfinite(phase.value(0).real()) ? phase.value(0).real() : 0;
  }
  std::ranges::sort(values);
  std::adjacent_difference(values.begin(), values.end(), values.begin());
  std::ranges::sort(values.begin() + 1, values.end());
  return kSample * values[kSample / 2];
}

PatchSums integrated(const SurfaceProblem& problem, const Execution& execution) {
  auto last_poll = std::chrono::steady_clock::now();
  const Surface surface = lifted_plane(problem, [&](double done) {
    const auto now = std::chrono::steady_clock::now();
    if (!execution.poll || now - last_poll < kPollInterval) return;
    last_poll = now;
    execution.poll(kShareOfBuilding * done);
  });
  PatchSums total;
  total.by_amplitude.resize(problem.amplitudes.size());
  total.neglected = surface.neglected;
  if (surface.neglected == kInfinity) return total;

  // The sums of the tasks are added in order, so that the bits do not depend on the threads, and
  // each as soon as its turn has come, so that few are kept.
  const std::size_t size = surface.patches.size();
  std::vector<std::optional<PatchSums>> parts(size / kPatchesPerTask + 1);
  std::size_t added = 0;
  std::mutex adding;
  const auto poll = [&](double done) {
    if (execution.poll) execution.poll(kShareOfBuilding + (1 - kShareOfBuilding) * done);
  };
  run_tasks(parts.size(), {execution.threads, poll}, [&](std::size_t task, StopToken& stop) {
    Cubature cubature(problem);
    for (std::size_t k = task * kPatchesPerTask; k < std::min(size, (task + 1) * kPatchesPerTask);
         ++k) {
      if (k % 16 == 0) stop.check();
      cubature.add(surface.patches[k]);
    }
    PatchSums own = cubature.finish();
    const std::scoped_lock lock(adding);
    parts[task] = std::move(own);
    for (; added < parts.size(); ++added) {
      std::optional<PatchSums>& next = parts[added];
      if (!next) break;
      total.add(std::move(*next));
    }
  });
  return total;
}

/// nu / (2 pi i) times the integral with each amplitude. `excess` is set to the part of the errors
/// that a stricter surface would lower, over what `goal` allows.
BandField integrals(const PatchSums& sums, std::span<const double> nus, double tol, double goal,
                    double& excess) {
  const int rows = count(sums.by_amplitude);
  constexpr double kHuge = 1e6;  // an error beyond this many goals makes the sum itself meaningless
  const std::size_t size = nus.size();
  BandField field{std::vector<Complex>(rows * size), std::vector<double>(rows * size)};
  excess = 0;
  for (int row = 0; row < rows; ++row) {
    const AmplitudeSum& part = sums.by_amplitude.at(row);
    const std::span values(&field.values[row * size], size);
    double avoidable =
        part.error + 4 * kEpsilon * part.l1_norm + sums.neglected * std::max(1.0, part.amplitude);
    if (sums.band) avoidable += sums.band->evaluate(row, nus, values);
    double least_size2 = kInfinity;
    for (std::size_t k = 0; k < size; ++k) {
      const Complex sum = sums.band ? nus[k] / (2 * kPi) * values[k] : part.value;
      values[k] = {sum.imag(), -sum.real()};
      const double rounding = part.rounding(modulus(sum));
      const double error = std::max(avoidable, kLeastError * tol) + nus[k] * rounding;
      field.errors[row * size + k] = is_finite(sum) && error < kInfinity ? error : kInfinity;
      // No natural size is smaller. At a low nu the amplitudes are those of the Fresnel zone.
      const double amplitude2 = row == 0 ? 1 : 1 + 1 / nus[k];
      least_size2 = std::min(
          least_size2, std::max(abs2(sum), amplitude2 * std::max(1.0, abs2(field.values[k]))));
    }
    const double ratio = avoidable / goal;
    excess = std::max(excess, ratio < kHuge ? ratio / std::sqrt(least_size2) : kInfinity);
  }
  return field;
}

/// The phase was counted from this delay, both in the exponent and in the amplitude phi.
void add_far_delay(const FarPhase& far, std::span<const double> nus, BandField& field) {
  const std::size_t size = nus.size();
  for (std::size_t k = 0; k < size; ++k) {
    if (field.values.size() > size) {
      const std::size_t of_phi = (kUsualAmplitudes - 1) * size + k;
      field.values[of_phi] += far.delay.high * field.values[k];
      field.errors[of_phi] += std::abs(far.delay.high) * field.errors[k];
    }
    const Complex wave = far.wave(nus[k]);
    for (std::size_t at = k; at < field.values.size(); at += size)
      field.values[at] = product(wave, field.values[at]);
  }
}

/// From the integrals with the amplitudes x - beta_x, y - beta_y, psi and phi.
void turn_into_derivatives(std::span<const double> nus, BandField& field) {
  const std::size_t size = nus.size();
  for (std::size_t k = 0; k < size; ++k) {
    const auto value = [&](std::size_t row) -> Complex& { return field.values[row * size + k]; };
    const auto error = [&](std::size_t row) -> double& { return field.errors[row * size + k]; };
    const Complex factor(0, -nus[k]);
    std::tie(value(1), value(2), value(3)) =
        std::tuple(factor * value(3), factor * value(1), factor * value(2));
    std::tie(error(1), error(2), error(3)) =
        std::tuple(nus[k] * error(3), nus[k] * error(1), nus[k] * error(2));
    value(4) = value(0) / nus[k] + Complex(0, 1) * value(4);
    error(4) += error(0) / nus[k];
  }
}

/// Prepares another attempt. A modest excess means that the errors of more patches than expected
/// have added up, so each gets a smaller tolerance. A large one, or a second in a row, means that
/// the integrand grows somewhere, so the lifts are halved.
void tighten(SurfaceProblem& problem, double excess, bool& was_modest) {
  const bool is_modest = excess < kLargeExcess;
  problem.patch_tolerance *= is_modest ? 0.5 / std::min(excess, 30.0) : 1;
  problem.longest_lift *= is_modest && !was_modest ? 0.9 : 0.5;
  was_modest = is_modest;
}

/// What the quadrature may add to the error.
double goal_for(double tol, double lowest_nu) {
  return kShareOfTolerance * tol + kLeastRounding * (lowest_nu + 100);
}

SurfaceProblem first_attempt(const Source& source, std::span<const double> nus, double tol,
                             const Amplitudes& amplitudes) {
  const auto& [lens, kappa, beta, far] = source;
  SurfaceProblem problem{&lens,
                         kappa,
                         beta,
                         nus.front(),
                         nus.back(),
                         goal_for(tol, nus.front()) / expected_patches(lens, kappa, nus, tol),
                         lens.variant() % 2 == 0 ? kLongestLift : kOtherLongestLift};
  problem.amplitudes = amplitudes;
  if (count(lens.sites()) > kCentresPerGroup) {
    problem.phase_range = phase_range(problem);
    problem.most_groups = count(lens.sites()) / kCentresPerGroup;
  }
  return problem;
}

/// The best of a few attempts at one surface for all of `nus`.
BandField on_one_surface(const Source& source, std::span<const double> nus, double tol,
                         const Amplitudes& amplitudes, const Execution& execution) {
  const double goal = goal_for(tol, nus.front());
  SurfaceProblem problem = first_attempt(source, nus, tol, amplitudes);
  BandField best;
  double least = kInfinity;
  bool was_modest = false;
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    ++(attempt == 0 ? work().contours : work().retries);
    double excess = 0;
    BandField field = integrals(integrated(problem, execution), nus, tol, goal, excess);
    if (attempt == 0 || excess < least ||
        (excess == least && field.errors.back() < best.errors.back())) {
      best = std::move(field);
      least = excess;
    }
    if (excess <= 1) break;
    tighten(problem, excess, was_modest);
  }
  best.meets_tolerance = least <= 1 / kShareOfTolerance;
  return best;
}

/// Where `part`, which starts at the frequency `first` of `whole`, is better, it takes its place.
void keep_better(const BandField& part, std::size_t first, int rows, BandField& whole) {
  const std::size_t part_size = part.values.size() / rows;
  for (std::size_t k = 0; k < part.values.size(); ++k) {
    const std::size_t at = k / part_size * (whole.values.size() / rows) + first + k % part_size;
    if (part.errors[k] < whole.errors[at])
      std::tie(whole.values[at], whole.errors[at]) = std::tie(part.values[k], part.errors[k]);
  }
}

/// The frequencies of a surface share its error, so a band that misses the tolerance is cut in two.
/// Failures grow with nu: once a lower half has failed, the upper one is cut no further, and if the
/// lowest frequency fails on its own, nothing is cut.
// NOLINTNEXTLINE(misc-no-recursion): it halves the range of log nu
BandField on_enough_surfaces(const Source& source, std::span<const double> nus, double tol,
                             const Amplitudes& amplitudes, const Execution& execution) {
  BandField field = on_one_surface(source, nus, tol, amplitudes, execution);
  if (field.meets_tolerance || nus.back() < std::max(kNarrowestBand * nus.front(), kVanishingNu))
    return field;
  if (!on_one_surface(source, nus.first(1), tol, amplitudes, execution).meets_tolerance)
    return field;
  const std::size_t cut =
      std::ranges::upper_bound(nus, std::sqrt(nus.front()) * std::sqrt(nus.back())) - nus.begin();
  const BandField lower = on_enough_surfaces(source, nus.first(cut), tol, amplitudes, execution);
  const BandField upper = (lower.meets_tolerance ? on_enough_surfaces : on_one_surface)(
      source, nus.subspan(cut), tol, amplitudes, execution);
  keep_better(lower, 0, amplitudes.size(), field);
  keep_better(upper, cut, amplitudes.size(), field);
  field.meets_tolerance = lower.meets_tolerance && upper.meets_tolerance;
  return field;
}

}  // namespace

BandField band_field(const Source& source, std::span<const double> nus, double tol,
                     const Amplitudes& amplitudes, const Execution& execution) {
  auto isolated = amplitudes.size() == 1 ? from_isolated_images(source, nus, tol) : std::nullopt;
  BandField field =
      isolated ? std::move(*isolated) : on_enough_surfaces(source, nus, tol, amplitudes, execution);
  if (source.far.delay.high != 0) add_far_delay(source.far, nus, field);
  if (amplitudes.usual > 1) turn_into_derivatives(nus, field);
  return field;
}

BandField pull_band_back(const Source& source, std::span<const double> nus,
                         std::span<const Complex> weights, double tol, PullBack& sums,
                         const Execution& execution) {
  const std::size_t size = nus.size();
  std::vector<Complex> of_nodes(size);
  for (std::size_t k = 0; k < size; ++k)
    of_nodes[k] = weights[k] * source.far.wave(nus[k]) * Complex(0, -nus[k] / (2 * kPi));
  SurfaceProblem problem =
      first_attempt(source, nus, tol, {1, &sums.variation(), &sums, nus, of_nodes});
  problem.patch_tolerance *= kShareInReverse;
  bool was_modest = false;
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    ++(attempt == 0 ? work().contours : work().retries);
    PullBack own(sums.variation(), kLeastError * tol);
    problem.amplitudes.pull_back = &own;
    const PatchSums found = integrated(problem, execution);
    const AmplitudeSum& probe = found.by_amplitude[1];
    // No integral is summed by itself, so its size is taken from those of the moduli.
    const double scale = std::max(1.0, probe.l1_norm / (found.by_amplitude[0].l1_norm + 1e-300));
    const double error = probe.error + 4 * kEpsilon * probe.l1_norm + found.neglected * scale;
    const double excess = error / (scale * goal_for(tol, nus.front()));
    if (excess <= 1) {
      sums.add(own);
      BandField field{std::vector<Complex>(size, scale), std::vector<double>(size), true};
      for (std::size_t k = 0; k < size; ++k)
        field.errors[k] = error + nus[k] * probe.rounding(modulus(probe.value));
      return field;
    }
    tighten(problem, excess, was_modest);
  }
  return {std::vector<Complex>(size), std::vector<double>(size, kInfinity)};
}

TileRule plane_rule(const LiftedLens& lens, const Tile& tile, double tol,
                    const Execution& execution) {
  const std::array nus{tile.lowest_nu, tile.highest_nu};
  const double goal = tol + kLeastRounding * (nus.front() + 100);
  SurfaceProblem problem{.lens = &lens,
                         .kappa = tile.kappa,
                         .beta = tile.beta,
                         .lowest_nu = nus.front(),
                         .highest_nu = nus.back(),
                         .patch_tolerance = goal / expected_patches(lens, tile.kappa, nus, tol),
                         .longest_lift = kLongestLift,
                         .corners = tile.corners,
                         .keeps_nodes = true};
  // A tile across which phi flattens much far from the lens is too wide.
  const Curvature far = FarPhase(lens.plane(), tile.kappa).hessian;
  for (const TileCorner& corner : tile.corners) {
    const double change = std::abs(corner.d_kappa) * norm(lens.plane().far_curvature());
    if (4 * change * norm(far) > std::abs(determinant(far))) return {};
  }
  TileRule best;
  bool was_modest = false;
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    ++(attempt == 0 ? work().contours : work().retries);
    PatchSums sums = integrated(problem, execution);
    const AmplitudeSum& sum = sums.by_amplitude[0];
    const double error = sum.error + 4 * kEpsilon * sum.l1_norm + sums.neglected;
    if (error < best.truncation) {
      best = {std::move(sums.nodes), std::max(error, kLeastError * tol),
              nus.back() * sum.rounding(modulus(sum.value))};
    }
    // Over a tile, a large excess more likely means that the tile is too wide.
    if (error <= goal || (!tile.corners.empty() && !(error < kLargeExcess * goal))) break;
    tighten(problem, error / goal, was_modest);
  }
  return best;
}

}  // namespace lefschetz::detail::surface
