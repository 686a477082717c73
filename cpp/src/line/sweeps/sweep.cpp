#include "line/sweeps/sweep.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "line/contour/attempts.hpp"
#include "line/sweeps/cell_table.hpp"

namespace lefschetz::detail {
namespace {

// All constants here decide only the speed: each panel's error is checked against the tolerance.
constexpr int kFewestPoints = 4;   // a panel costs as much as about three single points
constexpr int kMostPoints = 8192;  // beyond this, narrower panels with shorter series are quicker

constexpr double kPanelShare = 0.7;  // of the tolerance
constexpr double kExcusedRounding =
    3;                                // a panel may have this many times a single point's rounding
constexpr double kBestError = 1e-14;  // of a panel across which the integrand does not grow
constexpr double kLeastGrowth = 0.5, kMostGrowthInPanel = 5;  // of the log-modulus across a panel
constexpr double kNarrowing = 0.6, kMostWidening = 1.8;       // from one panel to the next
constexpr double kWideningAfterFailure = 1.05, kRecovery = 1.12;
constexpr double kMostStretch = 1.5;  // of the last panel
constexpr double kSplitPhase = 12;    // nu beta^2, beyond which J0 is split into its Hankel halves

// Where the points are far denser than the fringes, they are read from a table of the panel.
constexpr std::size_t kFewestTabulated = 256;
constexpr std::size_t kPointsPerSample = 3;  // at least
constexpr double kTableShare = 0.03;         // of the tolerance; the table may add seven times this

constexpr std::size_t kMostKeptNodes = 1 << 18;  // in reverse mode; this bounds the memory

/// Each thread keeps these from one panel to the next, to save allocating and clearing them.
struct Buffers {
  std::vector<double> offsets;
  std::vector<Complex> results;
};

Buffers& buffers() {
  thread_local Buffers kept;
  return kept;
}

template <typename T>
std::span<T> first_of(std::vector<T>& buffer, std::size_t size) {
  if (buffer.size() < size) buffer.resize(size);
  return {buffer.data(), size};
}

/// Chooses each panel's width from how the last one went. The growth of the integrand across a
/// panel is quadratic in its width, and magnifies rounding.
class Width {
 public:
  Width(const Integral& integral, const Point& base, Parameter parameter, double tol)
      : parameter_(parameter),
        inner_(integral.is_round ? std::sqrt(kSplitPhase / base.nu) : kInfinity),
        most_ratio_(parameter == Parameter::kNu && !integral.is_round ? 4 : 3),
        most_growth_(std::clamp(0.5 * std::log(tol / kBestError), 0.7, kMostGrowthInPanel)),
        half_(parameter == Parameter::kNu ? kInfinity : std::sqrt(3 * most_growth_ / base.nu)) {}

  /// The largest value that a panel from `start` may hold. Unless a panel has failed of late, it
  /// stretches to the `last` value rather than leave a sliver of the sweep for another.
  [[nodiscard]] double end_towards(double start, double last) const {
    const double end = std::max(start, usual_end(start));
    const bool keeps_sign = parameter_ == Parameter::kBeta || last * start > 0;
    const bool may_stretch = keeps_sign && most_widening_ == kMostWidening;
    return may_stretch && last - start < kMostStretch * (end - start) ? last : end;
  }

  void after_success(double half, double growth, double headroom) {
    const double wanted = std::clamp(std::log(headroom), kLeastGrowth, most_growth_);
    double factor = std::clamp(std::sqrt(wanted / (growth + 1e-3)), kNarrowing, most_widening_);
    // A spectrum's panels widen with nu for as long as none fails.
    if (parameter_ == Parameter::kNu && half_ == kInfinity && factor >= 1) return;
    if (parameter_ == Parameter::kNu && factor >= 1) factor *= 1.5;
    half_ = factor < 1 ? factor * half : std::max(std::min(half_, 2 * half), factor * half);
    most_widening_ = std::min(kMostWidening, kRecovery * most_widening_);
  }

  void after_failure(double half) {
    half_ = kNarrowing * half;
    most_widening_ = kWideningAfterFailure;
  }

  /// Points that were too sparse for a panel may become dense enough again.
  void after_single_point() { half_ *= 1.02; }

 private:
  [[nodiscard]] double usual_end(double start) const {
    // Rounded up, it could hold again all of a failed panel whose points are one rounding apart.
    const double end = std::nextafter(start + 2 * half_, start);
    if (parameter_ == Parameter::kBeta) return std::min(end, std::max(3 * start, inner_));
    // The valleys turn round where kappa or nu changes sign, so a panel keeps well clear of 0.
    return std::min(end, start > 0 ? start * most_ratio_ : start / most_ratio_);
  }

  Parameter parameter_;
  double inner_;  // beyond this beta, J0 is split at a radius that goes as 1 / beta
  double most_ratio_;
  double most_growth_;
  double half_;
  double most_widening_ = kMostWidening;
};

class Sweep {
 public:
  Sweep(const Integral& integral, const Point& base, Parameter parameter, double tol,
        const Recorder& recorder)
      : integral_(&integral),
        point_(base),
        parameter_(parameter),
        tol_(tol),
        recorder_(&recorder),
        width_(integral, base, parameter, tol) {}

  /// Handles some points from `first` on, perhaps none, and returns how many.
  std::size_t advance(std::span<const double> values, std::size_t first) {
    const auto rest =
        values.subspan(first, std::min<std::size_t>(values.size() - first, kMostPoints));
    const auto up_to = [&](double end) {
      return rest.first(std::ranges::upper_bound(rest, end) - rest.begin());
    };
    const auto reached = up_to(width_.end_towards(rest.front(), rest.back()));
    const bool oscillates = (parameter_ == Parameter::kNu || point_.nu > 0) &&
                            integral_->limits.lower < integral_->limits.upper;
    if (oscillates && is_worth_a_panel(reached)) {
      return by_panel(reached, first) ? reached.size() : 0;
    }
    component(point_, parameter_) = rest.front();
    const std::size_t copies = up_to(rest.front()).size();
    if (integral_->variation == nullptr) {
      evaluate_alone(*integral_, point_, {tol_, Method::kAuto}, *recorder_, first, copies);
    } else {
      by_panel_of_one_point(rest.first(copies), first);
    }
    width_.after_single_point();
    return copies;
  }

  /// In reverse mode, hands over the nodes that have been kept.
  void flush() {
    if (!weighted_nodes_.empty()) recorder_->pull_back()->add(weighted_nodes_);
    weighted_nodes_.clear();
  }

 private:
  static bool is_worth_a_panel(std::span<const double> values) {
    return count(values) >= kFewestPoints && values.back() != values.front();
  }

  bool by_panel(std::span<const double> values, std::size_t first) {
    const double half = 0.5 * (values.back() - values.front());
    const double centre = values.front() + half;
    component(point_, parameter_) = centre;
    PointRange range{point_, point_};
    component(range.low, parameter_) = values.front();
    component(range.high, parameter_) = values.back();
    const double tol = moment_share(*integral_, range) * tol_;
    const auto panel =
        Panel::build(*integral_, point_, parameter_, half, tol, recorder_->pull_back() != nullptr);
    const Complex factor = prefactor(*integral_, range.high.nu);
    const Moments bounds = panel ? panel->bounds().times(factor) : Moments{};
    // Where rounding alone is near the tolerance, a panel may add only a little to it.
    const double least = panel ? panel->least_rounding() * modulus(factor) : 0;
    const double excused =
        integral_->prefactor != Prefactor::kRay || integral_->is_round
            ? std::min(kExcusedRounding * least, 0.5 * rounding_floor(point_, integral_->limits))
            : kExcusedRounding * least;
    const double allowed = kPanelShare * tol + excused;
    if (!panel || !(bounds.error() <= allowed)) {
      width_.after_failure(half);
      return false;
    }
    width_.after_success(half, panel->growth(), 0.4 * allowed / least);

    record(*panel, values, first, factor, bounds);
    return true;
  }

  /// The best of as many attempts as it takes. The `values` are all the same.
  void by_panel_of_one_point(std::span<const double> values, std::size_t first) {
    const double tol = moment_share(*integral_, {point_, point_}) * tol_;
    const Complex factor = prefactor(*integral_, point_.nu);
    std::optional<Panel> best;
    Moments least;
    for (int attempt = 0; attempt < kAttempts && !is_final(*integral_, point_, least, tol);
         ++attempt) {
      auto panel =
          Panel::build(*integral_, point_, parameter_, 0, kToleranceShare.at(attempt) * tol,
                       recorder_->pull_back() != nullptr, attempt);
      if (!panel || !(panel->bounds().times(factor).error() < least.error())) continue;
      least = panel->bounds().times(factor);
      best = std::move(panel);
    }
    if (best) return record(*best, values, first, factor, least);
    const std::vector<Complex> nothing(values.size());
    const int rows =
        recorder_->pull_back() != nullptr ? 1 : kernels::kMoments + integral_->variation->size();
    for (int row = 0; row < rows; ++row) recorder_->row(row).put(first, nothing, {});
  }

  /// The offsets of the values from the centre of their panel, in half-widths.
  static std::span<const double> offsets_of(std::span<const double> values) {
    const double half = 0.5 * (values.back() - values.front());
    const double centre = values.front() + half;
    const double per_half = half > 0 ? 1 / half : 0;
    const std::span offsets = first_of(buffers().offsets, values.size());
    std::ranges::transform(values, offsets.begin(),
                           [&](double v) { return (v - centre) * per_half; });
    return offsets;
  }

  /// `factor` is the prefactor at the highest frequency, which the `errors` include.
  void record(const Panel& panel, std::span<const double> values, std::size_t first, Complex factor,
              Moments errors) {
    if (integral_->variation != nullptr) record_variation(panel, values, first, factor, errors);
    if (recorder_->pull_back() != nullptr) return;
    const double half = 0.5 * (values.back() - values.front());
    const double centre = values.front() + half;
    const auto sample = [&](std::span<const double> offsets, Complex* out) {
      panel.evaluate(offsets, out);
      for (std::size_t k = 0; k < offsets.size(); ++k) {
        const double ratio = parameter_ == Parameter::kNu
                                 ? prefactor_ratio(centre + half * offsets[k], values.back())
                                 : 1;
        for (std::size_t at = k; at < errors.size * offsets.size(); at += offsets.size())
          out[at] = product(ratio * factor, out[at]);
      }
      return modulus(factor) * panel.noise();
    };
    const std::span results = first_of(buffers().results, values.size() * errors.size);

    std::optional<FittedCells> table;
    if (!integral_->with_derivatives && values.size() >= kFewestTabulated) {
      const double allowed = kTableShare * tol_;
      table = tabulate(sample, panel.cells_for(allowed / modulus(factor)), allowed,
                       values.size() / kPointsPerSample);
    }
    if (table) {
      kernels::best().read_cells_in_order(table->over(centre, half), values.data(), count(values),
                                          results.data());
      errors.of[0].truncation += table->error;
    } else {
      sample(offsets_of(values), results.data());
    }
    if (integral_->with_derivatives) {
      record_derivatives(values, first, results, panel.frame(), errors);
    } else {
      recorder_->put(first, results, errors.of[0]);
    }
  }

  void record_variation(const Panel& panel, std::span<const double> values, std::size_t first,
                        Complex factor, const Moments& bounds) {
    const auto with_prefactor = [&](std::span<Complex> row) {
      for (std::size_t k = 0; k < row.size(); ++k) {
        const bool changes = parameter_ == Parameter::kNu;
        row[k] =
            product(changes ? prefactor_ratio(values[k], values.back()) * factor : factor, row[k]);
      }
      return row;
    };
    // The probe leaves out the distant pieces, whose error is that of a constant amplitude.
    const Estimate of_rule{0, bounds.of[kMomentOfPsi].error() + bounds.of[0].error(), 0,
                           bounds.of[0].l1_norm};
    if (recorder_->pull_back() != nullptr) {
      const std::span row = first_of(buffers().results, values.size());
      for (std::size_t k = 0; k < row.size(); ++k) row[k] = recorder_->value(first + k);
      panel.varied().pull_back(panel.chirp(), offsets_of(values), with_prefactor(row),
                               weighted_nodes_);
      if (weighted_nodes_.size() > kMostKeptNodes) flush();
      std::ranges::fill(row, of_rule.l1_norm);
      return recorder_->put(first, row, of_rule);
    }
    std::vector<double> of_series(integral_->variation->size());
    const std::span rows = first_of(buffers().results, values.size() * of_series.size());
    panel.varied().evaluate(panel.chirp(), offsets_of(values), rows.data(), of_series.data());
    for (std::size_t p = 0; p < of_series.size(); ++p) {
      recorder_->row(kernels::kMoments + p)
          .put(first, with_prefactor(rows.subspan(p * values.size(), values.size())),
               {0, of_rule.error() + modulus(factor) * of_series[p]});
    }
  }

  /// The prefactor at `nu`, over that at `highest`.
  [[nodiscard]] double prefactor_ratio(double nu, double highest) const {
    if (integral_->prefactor == Prefactor::kNone) return 1;
    return integral_->prefactor == Prefactor::kLine ? std::sqrt(nu / highest) : nu / highest;
  }

  void record_derivatives(std::span<const double> values, std::size_t first,
                          std::span<const Complex> results, const MomentFrame& frame,
                          const Moments& bounds) {
    Point point = point_;
    double& varied = component(point, parameter_);
    for (std::size_t k = 0; k < values.size(); ++k) {
      varied = values[k];
      const double ratio =
          parameter_ == Parameter::kNu ? prefactor_ratio(varied, values.back()) : 1;
      PerMoment<Complex> moments;
      PerMoment<double> errors{};
      for (std::size_t q = 0; q < moments.size(); ++q) {
        moments[q] = results[q * values.size() + k];
        errors[q] = ratio * bounds.of[q].error();
      }
      Derivatives found = from_moments(*integral_, frame, point, moments, errors);
      found.l1_norm = bounds.of[0].l1_norm;
      recorder_->put(first + k, point.beta, found);
    }
  }

  const Integral* integral_;
  Point point_;
  Parameter parameter_;
  double tol_;
  const Recorder* recorder_;
  Width width_;
  std::vector<WeightedPoint> weighted_nodes_;
};

}  // namespace

void evaluate_alone(const Integral& integral, const Point& point, const Accuracy& accuracy,
                    const Recorder& recorder, std::size_t first, std::size_t copies) {
  if (integral.with_derivatives) {
    const Derivatives found = differentiate(integral, point, accuracy);
    for (std::size_t k = first; k < first + copies; ++k) recorder.put(k, point.beta, found);
  } else {
    const Estimate found = evaluate(integral, point, accuracy);
    for (std::size_t k = first; k < first + copies; ++k) recorder.put(k, {&found.value, 1}, found);
  }
}

void sweep(const Integral& integral, Point base, Parameter parameter,
           std::span<const double> values, double tol, const Recorder& recorder, StopToken& stop) {
  Sweep progress(integral, base, parameter, tol, recorder);
  for (std::size_t first = 0; first < values.size(); stop.check()) {
    first += progress.advance(values, first);
  }
  progress.flush();
}

}  // namespace lefschetz::detail
