#include "plane/surface/cubature.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "plane/surface/gauss_rules.hpp"

namespace lefschetz::detail::surface {
namespace {

using kernels::kMaxOrder;

// In a cusp the error falls as a power of the order: from degree n to 2 n, by this at least.
constexpr double kCuspShare = 0x1p-8;
// This decides correctness, and was set against rules of higher order on random lenses. An
// unresolved wave can mimic a steep tail, so the fall that is still to come is taken as at least
// this many times the fall so far. Among many stars no single patch matters that much.
constexpr double kDoubt = 100;
constexpr double kSmoothSpan = 0.35;  // below it no singularity can hide under a steep tail
// In a band, the error is taken at the highest nu that matters and at up to three halvings of it.
// By then nu Im phi is about 2, and below that the patch only grows smoother and fainter.
constexpr int kMostRungs = 4;
constexpr double kHopelessHill = 25;  // it would cancel to no more than five digits
// A patch is not divided beyond this; it keeps its error.
constexpr int kMostDivisions = 100'000;

/// How steeply Legendre coefficients can be trusted to fall on a side with this span (see
/// Certificate). A lift may bring the singularity to 0.375 of its distance.
double steepest_fall(double span) {
  constexpr double kFastest = 0.25;
  const double height = 0.75 / std::max(span, 0.1);
  return std::max(kFastest, 1 / (height + std::sqrt(1 + height * height)));
}

/// The order of a rule is about least + hypot(waves * sqrt(radians * e-folds), poles * e-folds).
struct OrderGuess {
  double least, waves, poles;
};

/// These are fitted to the orders that patches turn out to need, and decide only speed.
OrderGuess guess_for(const Grading& grading, Direction direction) {
  if (!grading.is_tip()) return {3.5, 0.35, 0.2};
  if (direction == kAlongT) return {6, 0.35, 0.1};
  if (grading.kind == Grading::kCone) return {4, 0.75, 0.25};
  return grading.kind == Grading::kCusp ? OrderGuess{9, 0.6, 0.6} : OrderGuess{9.5, 0.65, 0};
}

}  // namespace

void Share::add(const Share& other) {
  *this = {value + other.value, error + other.error, l1_norm + other.l1_norm,
           sensitivity2 + other.sensitivity2, std::max(amplitude, other.amplitude)};
}

void Tally::add(Tally other) {
  for (int a = 0; a < kAllAmplitudes; ++a) shares.at(a).add(other.shares.at(a));
  neglected += other.neglected;
  if (band && other.band) band->add(*other.band);
  if (!band) band = std::move(other.band);
}

Cubature::Cubature(const SurfaceProblem& problem, int amplitudes)
    : phase_(problem),
      amplitudes_(amplitudes),
      doubt_(std::max(1.0, kDoubt / problem.most_groups)),
      samples_(std::make_unique_for_overwrite<Buffers>()) {
  if (problem.lowest < problem.highest) tally_.band.emplace(problem, amplitudes);
}

Tally Cubature::finish() { return std::move(tally_); }

void Cubature::add(const LivePatch& whole) {
  if (whole.cell != nullptr && whole.cell != cell_) phase_.focus_on_cell(*whole.cell);
  cell_ = whole.cell;
  waiting_.assign(1, whole);
  for (int visits = 0; !waiting_.empty(); ++visits) {
    const LivePatch live = waiting_.back();
    waiting_.pop_back();
    if (live.survey.hill > kHopelessHill) {
      tally_.neglected = kInfinity;
      return;
    }
    if (visits > kMostDivisions) {
      tally_.neglected += live.survey.bound;
    } else if (live.survey.verdict == PatchSurvey::kReady) {
      integrate(live);
    } else {
      divide(live, live.survey.divide);
    }
  }
}

void Cubature::divide(const LivePatch& live, Direction direction) {
  if (!live.patch.is_divisible(direction)) {
    tally_.neglected += live.survey.bound;
    return;
  }
  for (const Patch& half : live.patch.halves(direction)) {
    auto span = live.span;
    span.at(direction) *= 0.5;
    if (live.patch.grading.is_tip() && !half.grading.is_tip()) span[kAlongS] = 1.5;
    phase_.focus(half.corners);
    const PatchSurvey found = survey(phase_, half, span);
    if (found.verdict == PatchSurvey::kNegligible) {
      tally_.neglected += found.bound;
    } else {
      waiting_.push_back({half, found, span});
    }
  }
}

Cubature::Orders Cubature::first_orders(const LivePatch& live) const {
  const double e_folds = std::max(1.0, live.survey.e_folds + 0.5 * std::log(doubt_ / kDoubt));
  Orders orders{};
  for (const Direction direction : {kAlongS, kAlongT}) {
    const OrderGuess guess = guess_for(live.patch.grading, direction);
    const double variation = live.survey.variation.at(direction);
    const double for_waves = guess.waves * (std::sqrt(variation * e_folds) + 0.05 * variation);
    const double for_poles = e_folds * (guess.poles + 0.3 * live.span.at(direction));
    const double order = guess.least + length({for_waves, for_poles});
    orders.at(direction) = std::clamp(static_cast<int>(order), kLeastOrder, kMaxOrder);
  }
  return orders;
}

void Cubature::integrate(const LivePatch& live) {
  phase_.focus(live.patch.corners);
  for (Orders orders = first_orders(live);;) {
    const Trial trial = try_rule(live, orders);
    if (trial.excess[0] + trial.excess[1] <= 1) {
      for (int a = 0; a < amplitudes_; ++a) tally_.shares.at(a).add(trial.shares.at(a));
      if (!tally_.band) return;
      const SurfaceProblem& problem = phase_.problem();
      const double e_folds =
          std::log(20 + 10 * problem.highest * live.patch.area() / problem.patch_tolerance);
      tally_.band->add(phase_.values(),
                       amplitudes_ > 1 ? samples_->weights.data() : &phase_.weights(),
                       orders[0] * orders[1], e_folds / problem.lowest);
      return;
    }
    for (const Direction direction : {kAlongS, kAlongT}) {
      const double excess = trial.excess.at(direction);
      if (excess <= 0.4) continue;
      const double more =
          std::log(4 * excess) / -std::log(std::min(trial.gain.at(direction), 0.45));
      if (!(orders.at(direction) + 0.7 * more < kMaxOrder) || orders.at(direction) == kMaxOrder)
        return divide(live, direction);
      orders.at(direction) = std::min(kMaxOrder, orders.at(direction) + 1 + static_cast<int>(more));
    }
  }
}

Cubature::Trial Cubature::try_rule(const LivePatch& live, Orders orders) {
  const kernels::PlaneKernels& kernel = *kernels::best().plane;
  const SurfaceProblem& problem = phase_.problem();
  const Patch& patch = live.patch;
  const GaussRule& in_s = gauss_rule(orders[0]);
  const GaussRule& in_t = gauss_rule(orders[1]);
  const int nodes = orders[0] * orders[1];
  std::array<double, kMaxOrder> s{};
  std::array<double, kMaxOrder> s_weights{};
  patch.grade(in_s.nodes.data(), orders[0], s.data(), s_weights.data());
  for (int k = 0; k < orders[0]; ++k) s_weights.at(k) *= in_s.weights.at(k);
  phase_.on_grid(patch, {s.data(), s_weights.data(), orders[0]},
                 {in_t.nodes.data(), in_t.weights.data(), orders[1]}, true);
  if (amplitudes_ > 1) phase_.weighted_amplitudes(nodes, samples_->weights.data());
  // Rounding a position changes phi by the gradient times the distance from the origin.
  const double gradient = std::max(live.survey.variation[0], live.survey.variation[1]) /
                          (live.survey.highest * patch.diameter());
  const double size = phase_.size() + gradient * length(patch.corners[3].x);

  int rungs = 1;
  double nu = live.survey.highest;
  for (; rungs < kMostRungs && nu > 1.2 * problem.lowest; ++rungs) nu *= 0.5;
  Trial trial;
  for (int rung = 0; rung < rungs; ++rung, nu *= 2) {
    kernels::Samples& oscillation = samples_->oscillation;
    rung == 0 ? kernel.oscillation(phase_.values(), nu, nodes, oscillation)
              : kernel.multiply(oscillation, oscillation, nodes, oscillation);
    const double to_field = nu / (2 * kPi);
    const double to_error = to_field * problem.incoherence(nu);
    double plain_norm = 0;
    for (int a = 0; a < amplitudes_; ++a) {
      kernels::GridSum sum{};
      kernel.grid_sum(a == 0 ? phase_.weights() : samples_->weights.at(a), oscillation,
                      in_s.tails(), in_t.tails(), sum);
      if (a == 0) plain_norm = sum.l1_norm;
      const double amplitude = sum.l1_norm / (plain_norm + 1e-300);
      const double scatter = 2 * sum.l1_norm / std::sqrt(nodes);  // of a sum of unrelated roundings
      double error = 0;
      for (const Direction direction : {kAlongS, kAlongT}) {
        const bool is_cusp = direction == kAlongS && patch.grading.is_cusp();
        const TailLimits limits{steepest_fall(live.span.at(direction)), is_cusp ? kCuspShare : 0,
                                doubt_ / sum.l1_norm,
                                !is_cusp && live.span.at(direction) < kSmoothSpan,
                                2 * kEpsilon * (4 + nu * size) * scatter};
        const RuleError along = rule_error(sum.tail[direction], orders.at(direction), limits);
        // A narrow ridge along a diagonal of the grid looks smooth once it is summed over either
        // parameter. Only the diagonal coefficients show it, and the two directions share that.
        RuleError oblique = rule_error(sum.diagonal, orders.at(direction), limits);
        oblique.error /= 2;
        const RuleError found = oblique.error > along.error ? oblique : along;
        error += to_error * found.error;
        const double excess =
            to_error * found.error / (problem.patch_tolerance * std::max(1.0, amplitude));
        if (excess <= trial.excess.at(direction)) continue;
        trial.excess.at(direction) = std::isnan(excess) ? kInfinity : excess;
        trial.gain.at(direction) = found.gain;
      }
      const double sensitivity = to_field * size * (modulus(sum.value) + scatter);
      Share& share = trial.shares.at(a);
      share = {to_field * sum.value, std::max(share.error, error),
               std::max(share.l1_norm, to_field * sum.l1_norm),
               std::max(share.sensitivity2, sensitivity * sensitivity),
               std::max(share.amplitude, amplitude)};
    }
  }
  return trial;
}

}  // namespace lefschetz::detail::surface
