#include "plane/grid/grid_field.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "numerics/work.hpp"
#include "plane/grid/star_waves.hpp"

namespace lefschetz::detail::grid {
namespace {

constexpr double kShareOfPhase = 0.02;  // of the tolerance, for the series of distant scatterers
constexpr double kLeastStatedError =
    0.25;  // of the tolerance, since the error is a statistical one
// These decide only speed and memory.
// The ratio of the frequencies that share a grid. Halos fade with nu, and so need narrower bands.
constexpr double kBandOfStars = 4, kBandOfHalos = 1.8;
constexpr double kDearBand = 400;  // nodes for each scatterer, from which a narrower band is tried
constexpr int kBlockSide = 256;    // nodes; a block is one task
constexpr int kBatchSide = 64, kGroupSide = 8;
constexpr std::size_t kScatterersPerTask = 2048;
constexpr std::size_t kTasksAtOnce = 64;
constexpr double kShareOfSurvey = 0.2;                      // of the time, for reports of progress
constexpr double kNodesPerWave = 0.3, kNodesPerBin = 0.15;  // in time, for each frequency

/// Reports the share done of a part that runs from `first` to `last`.
Execution part_of(const Execution& whole, double first, double last) {
  return {whole.threads, [&whole, first, last](double done) {
            if (whole.poll) whole.poll(first + done * (last - first));
          }};
}

/// The even bits of k, which are one coordinate of the point k of a Z-order curve.
int even_bits(int k) {
  int value = 0;
  for (int bit = 0; k >> 2 * bit != 0; ++bit) value |= (k >> 2 * bit & 1) << bit;
  return value;
}

struct GridSums {
  DelayBins bins;
  ScatteredWaves waves;
};

/// The sums of one band.
class BandOnGrid {
 public:
  BandOnGrid(const Problem& problem, const Survey& survey, const GridPlan& plan,
             std::span<const double> nus)
      : problem_(&problem), survey_(&survey), plan_(&plan), nus_(nus) {
    const Position to_x = solved(plan.metric, {1, 0});
    const Position to_y = solved(plan.metric, {0, 1});
    const auto reach = [&](Position to) {
      return static_cast<int>(plan.outer * length(to) / plan.step) + 1;
    };
    for (int j = -reach(to_y); j < reach(to_y); j += kBlockSide) {
      for (int i = -reach(to_x); i < reach(to_x); i += kBlockSide) {
        if (may_count(i, j, kBlockSide)) blocks_.push_back({i, j});
      }
    }
  }

  /// The sums of the tasks are added in order, so that the bits do not depend on the threads.
  [[nodiscard]] GridSums sums(const Execution& execution) const {
    const std::size_t tasks =
        blocks_.size() + survey_->scatterers().size() / kScatterersPerTask + 1;
    const GridSums none{DelayBins(plan_->highest), {*plan_, nus_}};
    GridSums total = none;
    for (std::size_t first = 0; first < tasks; first += kTasksAtOnce) {
      std::vector<GridSums> parts(std::min(kTasksAtOnce, tasks - first), none);
      const auto share = [&](std::size_t k) {
        return static_cast<double>(k) / static_cast<double>(tasks);
      };
      const Execution some = part_of(execution, share(first), share(first + parts.size()));
      some.poll(0);
      run_tasks(parts.size(), some, [&](std::size_t k, StopToken& stop) {
        first + k < blocks_.size() ? add_block(blocks_[first + k], parts[k].bins, stop)
                                   : add_scatterers(first + k - blocks_.size(), parts[k], stop);
      });
      for (const GridSums& part : parts) {
        total.bins.add(part.bins);
        total.waves.add(part.waves);
      }
    }
    return total;
  }

 private:
  [[nodiscard]] Position node(double i, double j) const {
    return plan_->centre + plan_->step * (Position{i, j} + kOffset);
  }

  /// Whether the window may reach into the square of nodes that starts at (i, j).
  [[nodiscard]] bool may_count(int i, int j, int side) const {
    const double half = 0.5 * (side - 1);
    return plan_->radius(node(i + half, j + half)) <
           plan_->outer + std::numbers::sqrt2 * half * plan_->step * norm(plan_->metric);
  }

  /// The nodes are taken along a Z-order curve, so that any run of them is compact.
  void add_block(std::array<int, 2> corner, DelayBins& bins, StopToken& stop) const {
    const RealPhase phase(*problem_, kShareOfPhase * problem_->tol / plan_->highest);
    std::array<Position, kGroupSide * kGroupSide> offsets;
    for (int k = 0; k < count(offsets); ++k)
      offsets.at(k) = plan_->step * Position{1.0 * even_bits(k), 1.0 * even_bits(k / 2)};
    const FallingStep& window = FallingStep::table();
    const Curvature in_falls = (1 / plan_->fall) * plan_->metric;
    const double middle = 0.5 * (plan_->flat + plan_->outer) / plan_->fall;
    auto falls = offsets;
    for (Position& each : falls) each = times(in_falls, each);
    const double area = plan_->step * plan_->step;
    const double group_radius = length(offsets.back()) * norm(plan_->metric);
    constexpr std::size_t kBatch = std::size_t{kBatchSide} * kBatchSide;
    std::vector<double> x(kBatch);
    std::vector<double> y(kBatch);
    std::vector<double> weights(kBatch);
    std::size_t size = 0;
    std::vector<double> phi;
    for (int group = 0; group < kBlockSide * kBlockSide / count(offsets); ++group) {
      const int i = corner[0] + kGroupSide * even_bits(group);
      const int j = corner[1] + kGroupSide * even_bits(group / 2);
      if (may_count(i, j, kGroupSide)) {
        const Position first = node(i, j);
        for (int k = 0; k < count(offsets); ++k) {
          x[size + k] = first.x + offsets[k].x;
          y[size + k] = first.y + offsets[k].y;
          weights[size + k] = area;
        }
        const Position from = times(in_falls, first - plan_->centre);
        const bool is_flat = plan_->radius(first) + group_radius < plan_->flat;
        for (int k = 0; k < count(offsets) && !is_flat; ++k)
          weights[size + k] = area * window(length(from + falls[k]) - middle);
        size += offsets.size();
      }
      if ((group + 1) % (kBatchSide * kBatchSide / count(offsets)) != 0) continue;
      stop.check();
      phase.at({x.data(), size}, {y.data(), size}, phi);
      bins.add(phi, weights);
      work().nodes += count(phi);
      size = 0;
    }
  }

  void add_scatterers(std::size_t task, GridSums& sums, StopToken& stop) const {
    const std::vector<Scatterer>& all = survey_->scatterers();
    Cutouts cutouts(*plan_);
    const std::size_t end = std::min(all.size(), (task + 1) * kScatterersPerTask);
    for (std::size_t k = task * kScatterersPerTask; k < end; ++k) {
      if (k % 64 == 0) stop.check();
      const double radius = plan_->radius(all[k].at);
      if (plan_->has_cutout(all[k])) {
        cutouts.add(all[k], plan_->window(radius), sums.bins);
      } else if (radius < plan_->outer) {
        sums.waves.add_aliases(*survey_, k, problem_->tol);
      }
      if (radius > plan_->flat) sums.waves.add_outer(*survey_, k, problem_->tol);
    }
  }

  const Problem* problem_;
  const Survey* survey_;
  const GridPlan* plan_;
  std::span<const double> nus_;
  std::vector<std::array<int, 2>> blocks_;
};

struct PlannedBand {
  GridPlan plan;
  std::size_t first, size;  // of its frequencies
  double cost;
};

/// What a plan costs at so many frequencies, in nodes.
double cost_of(const Survey& survey, const GridPlan& plan, std::size_t frequencies) {
  const double outer =
      count(survey.scatterers()) -
      static_cast<double>(std::ranges::count_if(
          survey.scatterers(), [&](const Scatterer& s) { return plan.radius(s.at) <= plan.flat; }));
  const double bins = std::sqrt(plan.nodes) / DelayBins::kAngle;
  return plan.nodes +
         static_cast<double>(frequencies) * (kNodesPerWave * outer + kNodesPerBin * bins);
}

/// False if the delays spread too far. Where the waves of the scatterers prove to add in phase, the
/// band is summed again by a plan for a smaller error.
bool fill_band(const Problem& problem, const Survey& survey, GridPlan plan,
               std::span<const double> nus, double most_nodes, const Execution& execution,
               std::span<Complex> values, std::span<double> errors) {
  constexpr int kMostPlans = 3;
  const Execution at_end = part_of(execution, 1, 1);
  for (int plans = 1;; ++plans) {
    const GridSums sums =
        BandOnGrid(problem, survey, plan, nus).sums(plans == 1 ? execution : at_end);
    if (!sums.bins.is_sound()) return false;
    in_blocks(nus.size(), 16, at_end, [&](std::size_t first, int size) {
      for (std::size_t k = first; k < first + size; ++k) {
        const Complex sum = nus[k] / (2 * kPi) * sums.bins.at(nus[k]);
        values[k] = Complex(sum.imag(), -sum.real()) + sums.waves.value(k);
        errors[k] = std::max(sums.waves.error(k), kLeastStatedError * problem.tol) +
                    4 * kEpsilon * nus[k] * sums.bins.reach();
      }
    });
    if (plans == kMostPlans || std::ranges::max(errors) <= problem.tol) return true;
    const std::optional<GridPlan> finer =
        plan_grid(survey, plan.lowest, plan.highest, std::ldexp(problem.tol, -plans));
    if (!finer || finer->nodes > most_nodes) return true;
    plan = *finer;
  }
}

}  // namespace

bool grid_field(const Problem& problem, std::span<const double> nus, double most_nodes,
                const Execution& execution, std::span<Complex> values, std::span<double> errors) {
  const Survey survey(problem, nus.front(), nus.back(), part_of(execution, 0, kShareOfSurvey));
  const bool has_stars = std::ranges::any_of(survey.scatterers(), &Scatterer::is_star);
  std::vector<PlannedBand> bands;
  double cost = 0;
  for (std::size_t end = nus.size(); end > 0;) {  // the highest is the likeliest to cost too much
    if (execution.poll) execution.poll(kShareOfSurvey);
    const auto planned = [&](double ratio) -> std::optional<PlannedBand> {
      const std::size_t first = std::ranges::lower_bound(nus, nus[end - 1] / ratio) - nus.begin();
      const std::optional<GridPlan> plan = plan_grid(survey, nus[first], nus[end - 1], problem.tol);
      if (!plan) return std::nullopt;
      return PlannedBand{*plan, first, end - first, cost_of(survey, *plan, end - first)};
    };
    // Each band has cutouts of its own, so once the grids are coarse the bands are wider.
    const bool is_coarse =
        !bands.empty() && bands.back().cost < 3 * kDearBand * count(survey.scatterers());
    const double of_stars = is_coarse ? kBandOfStars * kBandOfStars : kBandOfStars;
    std::optional<PlannedBand> band = planned(has_stars ? of_stars : kBandOfHalos);
    if (!band) return false;
    // The window may have to hold a wide feature for the lowest frequencies alone.
    if (has_stars && band->cost > kDearBand * count(survey.scatterers())) {
      const std::optional<PlannedBand> upper = planned(std::sqrt(of_stars));
      if (upper && upper->cost < 0.5 * band->cost) band = upper;
    }
    bands.push_back(*band);
    cost += band->cost;
    if (!(cost <= most_nodes)) return false;
    end = band->first;
  }

  double done = kShareOfSurvey;
  for (const PlannedBand& band : bands) {
    const double next = done + (1 - kShareOfSurvey) * band.cost / cost;
    const auto part = [&](auto all) { return all.subspan(band.first, band.size); };
    if (!fill_band(problem, survey, band.plan, part(nus), most_nodes,
                   part_of(execution, done, next), part(values), part(errors)))
      return false;
    done = next;
  }
  clear_floating_point_flags();
  return true;
}

}  // namespace lefschetz::detail::grid
