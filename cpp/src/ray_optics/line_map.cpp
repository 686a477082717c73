#include "ray_optics/line_map.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "lens/stretches.hpp"
#include "line/axis_flow/axis_samples.hpp"
#include "line/contour/phase.hpp"

namespace lefschetz::detail {
namespace {

constexpr double kScanStep = 0.12;    // the step between samples, over the length scale
constexpr double kFarthest = 1e10;    // times the size of the lens; beyond it psi is its asymptote
constexpr double kInnermost = 1e-45;  // the least radius, over the size of the lens
constexpr double kTailNu = 1e30;      // Gaussians are followed as far as they matter at this nu

/// The extrema of psi'' between the points.
std::vector<double> extrema(const Shape& shape, const std::vector<double>& x) {
  std::vector<Complex> z(x.size());
  for (int k = 0; k < count(x); ++k) {
    z[k] = {x[k], kComplexStep * std::abs(x[k] - x[k == 0 ? 1 : k - 1])};
  }
  const PooledVector<Jet> jets = jets_of(shape, z);
  PooledVector<Bracket> brackets;
  for (int k = 1; k < count(x); ++k) {
    const bool rises = jets[k].second.imag() > 0;
    if (rises == (jets[k - 1].second.imag() > 0)) continue;
    brackets.push_back({x[k - 1], x[k], 0.5 * (x[k - 1] + x[k]), rises, z[k].imag()});
  }
  solve_brackets(shape, brackets, [&](int i, double, const Jet& psi) {
    const Bracket& b = brackets[i];
    return Residual{b.right - b.left < 1e-4 * b.lift ? 0 : psi.second.imag(), 0};
  });
  std::vector<double> found(brackets.size());
  std::ranges::transform(brackets, found.begin(), &Bracket::x);
  return found;
}

}  // namespace

PooledVector<Jet> jets_of(const Shape& shape, const std::vector<Complex>& z) {
  PooledVector<Jet> jets(z.size());
  shape.jets(z, jets.data());
  return jets;
}

std::vector<double> abscissas(const Shape& shape, bool radial) {
  const Geometry flat{false, {}};
  const LengthScale length_scale(Phase(shape, flat, -1, 0), kTailNu, {});
  Interval core = length_scale.features();
  if (!(core.lower < core.upper)) core = {-1, 1};
  const double size = std::max(-core.lower, core.upper);
  const std::span<const Stretch> stretches =
      radial ? std::span<const Stretch>() : shape.stretches();
  std::vector<LengthScale> local;
  for (const Stretch& s : stretches)
    local.emplace_back(Phase(s.shape, flat, -1, 0), kTailNu, std::span<const Complex>());
  const auto scale_at = [&](double at) {
    if (stretches.empty()) return length_scale.at(at);
    const Stretch& stretch = stretch_at(stretches, at);
    const auto k = static_cast<std::size_t>(&stretch - stretches.data());
    // A step must not reach far into the next stretch, which may hold narrower parts.
    const double to_next =
        stretch.range.upper - at + stretches[std::min(k + 1, stretches.size() - 1)].safe_height;
    return std::min({local[k].at(at), 2 * stretch.max_height, to_next});
  };
  std::vector<double> x{radial ? kInnermost * size : -kFarthest * size};
  while (x.back() < kFarthest * size) {
    const double here = x.back();
    double step = kScanStep * std::min(scale_at(here), size + std::abs(here));
    if (std::abs(here) > 100 * size) step = 0.5 * std::abs(here);
    if (radial) step = here < 1e-8 * size ? 3 * here : std::min(step, 0.5 * here);
    x.push_back(here + std::max(step, 4 * kEpsilon * std::abs(here) + kInnermost * size));
  }
  return x;
}

LineMap::LineMap(Shape shape, bool radial) : shape_(std::move(shape)), radial_(radial) {
  std::vector<double> x = abscissas(shape_, radial);
  const std::vector<double> turns = extrema(shape_, x);
  x.insert(x.end(), turns.begin(), turns.end());
  std::ranges::sort(x);
  x.erase(std::unique(x.begin(), x.end()), x.end());
  const PooledVector<Jet> jets = jets_of(shape_, {x.begin(), x.end()});
  for (int k = 0; k < count(x); ++k) {
    const Sample sample{x[k], jets[k].first.real(), jets[k].second.real()};
    if (!std::isfinite(sample.first + sample.second)) continue;  // a high power overflows
    if (samples_.empty() || std::ranges::binary_search(turns, x[k])) {
      turns_.push_back(count(samples_));
    }
    samples_.push_back(sample);
  }
  if (!turns_.empty() && turns_.back() != count(samples_) - 1)
    turns_.push_back(count(samples_) - 1);
}

std::vector<Fold> LineMap::folds(double kappa) const {
  const auto curvature = [kappa](const Sample& s) {
    const double value = 1 - kappa * s.second;
    return std::abs(value) <= 4 * kEpsilon ? 0 : value;
  };
  std::vector<Fold> found;
  PooledVector<Bracket> brackets;
  for (int k = 1; k < count(turns_); ++k) {
    const auto first = samples_.begin() + turns_[k - 1];
    const auto last = samples_.begin() + turns_[k];
    const double before = curvature(*first);
    const double after = curvature(*last);
    if (after == 0 && before != 0 && k + 1 < count(turns_)) {
      found.push_back({last->x, last->x - kappa * last->first});
    }
    if (!(before * after < 0)) continue;
    const auto right = std::partition_point(
        first + 1, last, [&](const Sample& s) { return curvature(s) * before > 0; });
    const Sample& left = *(right - 1);
    const double width = right->x - left.x;
    const double share = curvature(left) / (curvature(left) - curvature(*right));
    brackets.push_back({left.x, right->x, left.x + share * width, after > 0, kComplexStep * width});
  }
  solve_brackets(shape_, brackets, [&](int i, double, const Jet& psi) {
    return Residual{1 - kappa * psi.second.real(), -kappa * psi.second.imag() / brackets[i].lift,
                    4 * kEpsilon};
  });
  for (const Bracket& b : brackets) found.push_back({b.x, b.x - kappa * b.jet.first.real()});
  std::ranges::sort(found, {}, &Fold::x);
  return found;
}

std::vector<LineImage> LineMap::images(std::span<const LineSource> sources) const {
  if (samples_.empty()) return {};
  PooledVector<Bracket> brackets;
  std::vector<int> owners;
  std::vector<Fold> edges;  // of the stretches on which the map is monotonic
  std::vector<int> next;    // for each edge, the first sample to its right
  for (int i = 0; i < static_cast<int>(sources.size()); ++i) {
    const double kappa = sources[i].kappa;
    const double beta = sources[i].beta;
    const auto mapped = [kappa](const Sample& s) { return Fold{s.x, s.x - kappa * s.first}; };
    if (i == 0 || kappa != sources[i - 1].kappa) {
      edges = folds(kappa);
      edges.insert(edges.begin(), mapped(samples_.front()));
      edges.push_back(mapped(samples_.back()));
      next.clear();
      for (const Fold& edge : edges) {
        const auto after = std::ranges::upper_bound(samples_, edge.x, {}, &Sample::x);
        next.push_back(static_cast<int>(after - samples_.begin()));
      }
    }
    const auto add_beyond = [&](const Sample& end, int side) {
      const double curvature = 1 - kappa * end.second;
      const double step = (beta - mapped(end).beta) / curvature;
      if (!(side * step > 0) || !std::isfinite(step)) return;
      const double far = end.x + 2 * step;
      brackets.push_back({std::min(end.x, far), std::max(end.x, far), end.x + step, curvature > 0});
    };
    if (!radial_) add_beyond(samples_.front(), -1);
    for (int k = 1; k < count(edges); ++k) {
      const bool rises = edges[k].beta > beta;
      if (rises == (edges[k - 1].beta > beta)) continue;
      const auto first = samples_.begin() + next[k - 1];
      const auto last = samples_.begin() + next[k];
      const auto after = std::partition_point(
          first, last, [&](const Sample& s) { return (mapped(s).beta > beta) != rises; });
      const Fold a = after == first ? edges[k - 1] : mapped(*(after - 1));
      const Fold b = after == last ? edges[k] : mapped(*after);
      brackets.push_back(
          {a.x, b.x, a.x + (b.x - a.x) * ((beta - a.beta) / (b.beta - a.beta)), rises});
    }
    add_beyond(samples_.back(), 1);
    owners.resize(brackets.size(), i);
  }
  solve_brackets(shape_, brackets, [&](int i, double x, const Jet& psi) {
    const auto [kappa, beta] = sources[owners[i]];
    const double deflection = kappa * psi.first.real();
    return Residual{x - beta - deflection, 1 - kappa * psi.second.real(),
                    2 * kEpsilon * (std::abs(x - beta) + std::abs(deflection))};
  });
  std::vector<LineImage> found(brackets.size());
  for (int i = 0; i < count(found); ++i) {
    const auto [kappa, beta] = sources[owners[i]];
    const Bracket& b = brackets[i];
    // On a fold, rounding must not change the parity that the stretch has.
    const double curvature = std::abs(1 - kappa * b.jet.second.real());
    found[i] = {owners[i], b.x, 0.5 * (b.x - beta) * (b.x - beta) - kappa * b.jet.value.real(),
                b.rises ? curvature : -curvature};
  }
  return found;
}

}  // namespace lefschetz::detail
