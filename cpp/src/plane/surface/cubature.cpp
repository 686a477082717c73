#include "plane/surface/cubature.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "plane/surface/gauss_rules.hpp"

namespace lefschetz::detail::surface {
namespace {

using kernels::kMaxOrder;

// In a cusp the coefficients fall only as a power of the degree: from n to 2 n, by about this
// ratio.
constexpr double kDecayInCusp = 0x1p-8;
// The amplitude of a parameter may add a factor 1 / r, or the logarithm of r to a cone.
constexpr double kDecayForParameter = 0x1p-5;
// This decides correctness, and was set against rules of higher order on random lenses. A wave that
// the rule does not resolve can mimic a fast decay of the coefficients. So if they have fallen by a
// ratio r up to degree n, they are taken to fall by no more than this times r up to degree 2 n.
// Among many stars a single patch matters less, and the margin is smaller.
constexpr double kTailMargin = 100;
// The coefficients do not show a short train of waves whose phase turns by nearly 2 pi from node to
// node: it looks like a smooth peak. So no rule is trusted that steps further than this at the
// peak.
constexpr double kLongestStep = 1.4 * kPi;
// On a patch with a smaller span (see Certificate), no singularity slows the decay later on.
constexpr double kSmoothSpan = 0.35;
// In a band, the error is estimated at the highest nu that matters and at up to three halvings of
// it. By then nu Im phi is about 2, and at a lower nu the patch is smoother and adds less.
constexpr int kMostFrequencies = 4;
// An integrand that grows to exp(25) cancels to five digits or fewer, so the surface is given up.
constexpr double kFatalGrowth = 25;
// After this many divisions, the rest of a patch is left out and its bound is added to the error.
constexpr int kMostDivisions = 100'000;
constexpr int kNodesPerPatch = 100;  // on average; this bounds the memory of those that are kept
constexpr std::size_t kPulledAtOnce = 1U << 17U;  // nodes; this bounds the memory

/// The least ratio of successive Legendre coefficients on a side with this span (see Certificate):
/// that of the Bernstein ellipse through the nearest singularity, which a lift may bring to 0.375
/// of its distance.
double fastest_decay(double span) {
  constexpr double kFastest = 0.25;
  const double height = 0.75 / std::max(span, 0.1);
  return std::max(kFastest, 1 / (height + std::sqrt(1 + height * height)));
}

/// The order of a rule is about least + hypot(waves * sqrt(radians * e-folds), poles * e-folds).
struct OrderGuess {
  double least, waves, poles;
};

/// The numbers are fitted to the orders that patches turn out to need, and decide only speed.
OrderGuess guess_for(const Grading& grading, Direction direction) {
  if (!grading.is_singular()) return {3.5, 0.35, 0.2};
  if (direction == kAlongT) return {6, 0.35, 0.1};
  if (grading.kind == Grading::kCone) return {4, 0.75, 0.25};
  return grading.kind == Grading::kCusp ? OrderGuess{9, 0.6, 0.6} : OrderGuess{9.5, 0.65, 0};
}

/// How much Re phi changes to the next node, where Im phi is least. That is sought along the two
/// outer lines of nodes in this direction, and along the middle one.
double step_at_peak(const kernels::Samples& phi, std::array<int, 2> orders, Direction direction) {
  const std::array strides{orders[1], 1};
  const int stride = strides.at(direction);
  const int lines = orders.at(1 - direction);
  int peak = 0;
  for (const int line : {0, lines / 2, lines - 1}) {
    int node = line * strides.at(1 - direction);
    for (int k = 1; k < orders.at(direction); ++k, node += stride)
      peak = phi.im[node] < phi.im[peak] ? node : peak;
  }
  return std::abs(phi.re[peak + stride] - phi.re[peak]);
}

/// It holds the cell, with room for its lifts.
Disc disc_round(const Voronoi& cells, const Voronoi::Cell& cell) {
  constexpr double kRoomForLifts = 1.5;
  double radius = 0;
  for (const Voronoi::Side& side : std::span(&cells.sides[cell.first_side], cell.sides))
    radius = std::max(radius, length(cells.corners[side.from] - cell.centre));
  return {as_complex(cell.centre), kRoomForLifts * radius};
}

}  // namespace

void AmplitudeSum::add(const AmplitudeSum& other) {
  *this = {value + other.value,
           error + other.error,
           l1_norm + other.l1_norm,
           waves2 + other.waves2,
           sensitivity2 + other.sensitivity2,
           std::max(amplitude, other.amplitude)};
}

double AmplitudeSum::rounding(double whole) const {
  // The patches round at random. But the constants of phi round alike in all of them, which matters
  // more where many add up in phase, as along an Einstein ring.
  return std::sqrt(sensitivity2) * std::max(kEpsilon, kCommonRounding * whole / std::sqrt(waves2));
}

void PatchSums::add(PatchSums other) {
  for (int a = 0; a < count(by_amplitude); ++a) by_amplitude[a].add(other.by_amplitude[a]);
  neglected += other.neglected;
  nodes.insert(nodes.end(), other.nodes.begin(), other.nodes.end());
  if (band && other.band) band->add(*other.band);
  if (!band) band = std::move(other.band);
}

Cubature::Cubature(const SurfaceProblem& problem)
    : phase_(problem),
      amplitudes_(problem.amplitudes),
      tail_margin_(std::max(1.0, kTailMargin / problem.most_groups)),
      // NOLINTNEXTLINE(*-avoid-c-arrays)
      samples_(std::make_unique_for_overwrite<kernels::Samples[]>(amplitudes_.size() + 1)),
      of_trial_(amplitudes_.size()) {
  sums_.by_amplitude = of_trial_;
  if (problem.lowest_nu < problem.highest_nu && !problem.keeps_nodes) sums_.band.emplace(problem);
}

PatchSums Cubature::finish() {
  if (amplitudes_.is_reverse()) {
    amplitudes_.pull_back->add(pulled_);
    sums_.band.reset();
  }
  return std::move(sums_);
}

void Cubature::add(const KeptPatch& whole) {
  if (whole.cell != nullptr && whole.cell != cell_) {
    phase_.focus_on_cell(*whole.cell);
    if (amplitudes_.is_reverse())
      near_ = amplitudes_.variation->near(disc_round(phase_.problem().lens->cells(), *whole.cell));
  }
  cell_ = whole.cell;
  waiting_.assign(1, whole);
  for (int visits = 0; !waiting_.empty(); ++visits) {
    const KeptPatch kept = waiting_.back();
    waiting_.pop_back();
    if (kept.screening.growth > kFatalGrowth ||
        std::ssize(sums_.nodes) > kNodesPerPatch * phase_.problem().most_patches()) {
      sums_.neglected = kInfinity;
      return;
    }
    if (visits > kMostDivisions) {
      sums_.neglected += kept.screening.bound;
    } else if (kept.screening.verdict == PatchScreening::kReady) {
      integrate(kept);
    } else {
      divide(kept, kept.screening.divide);
    }
  }
}

void Cubature::divide(const KeptPatch& kept, Direction direction) {
  if (!kept.patch.is_divisible(direction)) {
    sums_.neglected += kept.screening.bound;
    return;
  }
  for (const Patch& half : kept.patch.halves(direction)) {
    auto span = kept.span;
    span.at(direction) *= 0.5;
    if (kept.patch.grading.is_singular() && !half.grading.is_singular()) span[kAlongS] = 1.5;
    phase_.focus(half.corners);
    const PatchScreening found = screen_patch(phase_, half, span);
    if (found.verdict == PatchScreening::kNegligible) {
      sums_.neglected += found.bound;
    } else {
      waiting_.push_back({half, found, span});
    }
  }
}

Cubature::Orders Cubature::first_orders(const KeptPatch& kept) const {
  const double e_folds =
      std::max(1.0, kept.screening.e_folds + 0.5 * std::log(tail_margin_ / kTailMargin));
  Orders orders{};
  for (const Direction direction : {kAlongS, kAlongT}) {
    const OrderGuess guess = guess_for(kept.patch.grading, direction);
    const double variation = kept.screening.variation.at(direction);
    const double for_waves = guess.waves * (std::sqrt(variation * e_folds) + 0.05 * variation);
    const double for_poles = e_folds * (guess.poles + 0.3 * kept.span.at(direction));
    const double order = guess.least + length({for_waves, for_poles});
    orders.at(direction) = std::clamp(static_cast<int>(order), kLeastOrder, kMaxOrder);
  }
  return orders;
}

void Cubature::integrate(const KeptPatch& kept) {
  phase_.focus(kept.patch.corners);
  for (Orders orders = first_orders(kept);;) {
    const Trial trial = try_rule(kept, orders);
    if (trial.excess[0] + trial.excess[1] <= 1) return accept(kept.patch, orders[0] * orders[1]);
    for (const Direction direction : {kAlongS, kAlongT}) {
      const double excess = trial.excess.at(direction);
      if (excess <= 0.4) continue;
      const double more =
          std::log(4 * excess) / -std::log(std::min(trial.gain.at(direction), 0.45));
      if (!(orders.at(direction) + 0.7 * more < kMaxOrder) || orders.at(direction) == kMaxOrder)
        return divide(kept, direction);
      orders.at(direction) = std::min(kMaxOrder, orders.at(direction) + 1 + static_cast<int>(more));
    }
  }
}

void Cubature::accept(const Patch& patch, int nodes) {
  const SurfaceProblem& problem = phase_.problem();
  for (int a = 0; a < count(of_trial_); ++a) sums_.by_amplitude[a].add(of_trial_[a]);
  for (int k = 0; problem.keeps_nodes && k < nodes; ++k) sums_.nodes.push_back(phase_.node(k));
  kernels::Samples& waves = samples_[amplitudes_.size()];
  if (sums_.band) {
    const double area = patch.area() * amplitudes_.steepness(patch);
    const double e_folds = std::log(20 + 10 * problem.highest_nu * area / problem.patch_tolerance);
    const double deepest = e_folds / problem.lowest_nu;
    const kernels::Samples* weights = amplitudes_.size() > 1 ? samples_.get() : &phase_.weights();
    amplitudes_.is_reverse() ? sums_.band->sum_over_band(phase_.values(), nodes, deepest, waves)
                             : sums_.band->add(phase_.values(), weights, nodes, deepest);
  }
  if (!amplitudes_.is_reverse()) return;
  const auto read = [](const kernels::Samples& from, int k) {
    return Complex(from.re[k], from.im[k]);
  };
  const Complex factor = sums_.band ? 1 : amplitudes_.weights.front();
  for (int k = 0; k < nodes; ++k) {
    pulled_.push_back({read(phase_.points().x, k), read(phase_.points().y, k),
                       product(factor, product(read(phase_.weights(), k), read(waves, k)))});
  }
  if (pulled_.size() < kPulledAtOnce) return;
  amplitudes_.pull_back->add(pulled_);
  pulled_.clear();
}

Cubature::Trial Cubature::try_rule(const KeptPatch& kept, Orders orders) {
  const SurfaceProblem& problem = phase_.problem();
  const Patch& patch = kept.patch;
  const GaussRule& in_s = gauss_rule(orders[0]);
  const GaussRule& in_t = gauss_rule(orders[1]);
  const int nodes = orders[0] * orders[1];
  std::array<double, kMaxOrder> s{};
  std::array<double, kMaxOrder> s_weights{};
  patch.grade(in_s.nodes.data(), orders[0], s.data(), s_weights.data());
  for (int k = 0; k < orders[0]; ++k) s_weights.at(k) *= in_s.weights.at(k);
  phase_.on_grid(patch, {s.data(), s_weights.data(), orders[0]},
                 {in_t.nodes.data(), in_t.weights.data(), orders[1]}, true);
  if (amplitudes_.size() > 1)
    phase_.weighted_amplitudes(nodes, cell_ == nullptr ? nullptr : &near_, samples_.get());
  std::ranges::fill(of_trial_, AmplitudeSum{});
  Trial trial;
  if (problem.corners.empty()) add_errors(kept, orders, phase_.values(), trial);
  for (const TileCorner& corner : problem.corners)
    add_errors(kept, orders, phase_.values_at(corner, nodes), trial);
  return trial;
}

void Cubature::add_errors(const KeptPatch& kept, Orders orders, const kernels::Samples& phi,
                          Trial& trial) {
  const kernels::PlaneKernels& kernel = *kernels::best().plane;
  const SurfaceProblem& problem = phase_.problem();
  const Patch& patch = kept.patch;
  const GaussRule& in_s = gauss_rule(orders[0]);
  const GaussRule& in_t = gauss_rule(orders[1]);
  const int nodes = orders[0] * orders[1];
  // Rounding a position changes phi by the gradient times the distance from the origin.
  const double gradient = std::max(kept.screening.variation[0], kept.screening.variation[1]) /
                          (kept.screening.highest_nu * patch.diameter());
  const double size = phase_.size() + gradient * length(patch.corners[3].x);

  // With a node for every two radians, no step is too long.
  std::array<double, 2> steps{};
  for (const Direction d : {kAlongS, kAlongT})
    if (kept.screening.variation.at(d) > 2 * orders.at(d))
      steps.at(d) = step_at_peak(phi, orders, d);

  int frequencies = 1;
  double nu = kept.screening.highest_nu;
  for (; frequencies < kMostFrequencies && nu > 1.2 * problem.lowest_nu; ++frequencies) nu *= 0.5;
  for (int doublings = 0; doublings < frequencies; ++doublings, nu *= 2) {
    kernels::Samples& oscillation = samples_[amplitudes_.size()];
    doublings == 0 ? kernel.oscillation(phi, nu, nodes, oscillation)
                   : kernel.multiply(oscillation, oscillation, nodes, oscillation);
    const double to_field = nu / (2 * kPi);
    const double to_error = to_field * problem.random_phase_factor(nu);
    double plain_norm = 0;
    for (int a = 0; a < count(of_trial_); ++a) {
      kernels::GridSum sum{};
      kernel.grid_sum(a == 0 ? phase_.weights() : samples_[a], oscillation, in_s.tails(),
                      in_t.tails(), sum);
      if (a == 0) plain_norm = sum.l1_norm;
      const bool is_usual = a < amplitudes_.usual;
      const double amplitude = sum.l1_norm / (plain_norm + 1e-300) / amplitudes_.steepness(patch);
      const double scatter =
          2 * sum.l1_norm / std::sqrt(nodes);  // the size of a sum with random phases
      double error = 0;
      for (const Direction direction : {kAlongS, kAlongT}) {
        const bool is_cusp = direction == kAlongS &&
                             (is_usual ? patch.grading.is_cusp() : patch.grading.is_singular());
        const double decay = is_usual ? kDecayInCusp : kDecayForParameter;
        const TailLimits limits{fastest_decay(kept.span.at(direction)), is_cusp ? decay : 0,
                                tail_margin_ / sum.l1_norm,
                                !is_cusp && kept.span.at(direction) < kSmoothSpan,
                                2 * kEpsilon * (4 + nu * size) * scatter};
        const RuleError along = rule_error(sum.tail[direction], orders.at(direction), limits);
        // A narrow peak that runs along a diagonal of the grid looks smooth once it is summed over
        // either parameter. Only the diagonal coefficients show it, and the two directions share
        // that.
        RuleError oblique = rule_error(sum.diagonal, orders.at(direction), limits);
        oblique.error /= 2;
        RuleError found = oblique.error > along.error ? oblique : along;
        if (nu * steps.at(direction) > kLongestStep)
          found = {std::max(found.error, sum.l1_norm), 1};
        error += to_error * found.error;
        const double excess =
            to_error * found.error / (problem.patch_tolerance * std::max(1.0, amplitude));
        if (excess <= trial.excess.at(direction)) continue;
        trial.excess.at(direction) = std::isnan(excess) ? kInfinity : excess;
        trial.gain.at(direction) = found.gain;
      }
      const double wave = to_field * (modulus(sum.value) + scatter);
      AmplitudeSum& part = of_trial_[a];
      part = {to_field * sum.value,
              std::max(part.error, error),
              std::max(part.l1_norm, to_field * sum.l1_norm),
              std::max(part.waves2, wave * wave),
              std::max(part.sensitivity2, size * size * wave * wave),
              std::max(part.amplitude, amplitude)};
    }
  }
}

}  // namespace lefschetz::detail::surface
