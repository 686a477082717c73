#include "plane/grid/survey.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "lens/far_phase.hpp"
#include "lens/terms/terms.hpp"

namespace lefschetz::detail::grid {
namespace {

constexpr std::size_t kMostFeatures = 64;  // of the smooth terms
constexpr int kRingProbes = 48;
constexpr double kProbedRatio = 1.14;  // of successive rings, which makes their cells square
constexpr int kKeyBits = 30;           // for each coordinate
constexpr double kRoughPhase = 3e-3;   // radians: the survey needs nu phi no better
// A scatterer belongs to a cluster if the slope beside it strays from the background by this share.
constexpr double kStrongBending = 0.5;

// A neighbour's effect on a star's wave, over that in the worst direction. It was set against the
// lifted plane.
constexpr double kTypicalNeighbour = 0.6;

/// phi is sampled on two circles round a point. The outer one is three times as wide.
constexpr double kOuterSample = 2.1213203435596424;  // 3 / sqrt(2)
constexpr std::array<Position, 8> kStencil{{{1, 0},
                                            {0, 1},
                                            {-1, 0},
                                            {0, -1},
                                            {kOuterSample, kOuterSample},
                                            {-kOuterSample, kOuterSample},
                                            {-kOuterSample, -kOuterSample},
                                            {kOuterSample, -kOuterSample}}};

/// Calls use(k, phi) with the values on the stencil of each point.
template <typename Use>
void on_stencils(const Problem& problem, double allowed, std::span<const Position> points,
                 std::span<const double> steps, const Execution& execution, Use use) {
  constexpr std::size_t kPointsPerTask = 512;
  in_blocks(points.size(), kPointsPerTask, execution, [&](std::size_t first, int size) {
    std::vector<double> x;
    std::vector<double> y;
    for (std::size_t k = first; k < first + size; ++k) {
      for (const Position offset : kStencil) {
        x.push_back(points[k].x + steps[k] * offset.x);
        y.push_back(points[k].y + steps[k] * offset.y);
      }
    }
    std::vector<double> phi;
    RealPhase(problem, allowed).at(x, y, phi);
    for (std::size_t k = 0; k < static_cast<std::size_t>(size); ++k)
      use(first + k, std::span(&phi[k * kStencil.size()], kStencil.size()));
  });
}

Position gradient_from(std::span<const double> phi, double step) {
  return (0.5 / step) * Position{phi[0] - phi[2], phi[1] - phi[3]};
}

std::uint64_t z_order_key(Position share) {
  const auto x = static_cast<std::uint64_t>(std::ldexp(share.x, kKeyBits));
  const auto y = static_cast<std::uint64_t>(std::ldexp(share.y, kKeyBits));
  std::uint64_t key = 0;
  for (int bit = 0; bit < kKeyBits; ++bit) key |= ((x >> bit & 1) | (y >> bit & 1) << 1) << 2 * bit;
  return key;
}

Position on_circle(int k) {
  const double angle = 2 * kPi * k / kRingProbes;
  return {std::cos(angle), std::sin(angle)};
}

}  // namespace

double Probe::wave(double nu) const {
  constexpr double kWeakPhase = 0.3;  // radians
  if (nu * curvature * width * width > kWeakPhase) return kInfinity;
  // Only the parts of a ring on which phi is nearly constant add up.
  const double coherent = circumference * std::min(1.0, 3 / std::sqrt(nu * delays));
  const double k = nu * least;
  return nu * nu / kPi * coherent * curvature * std::pow(1 / k + width, 3) * std::exp(-k * width);
}

RealPhase::RealPhase(const Problem& problem, double allowed)
    : kappa_(problem.kappa), beta_(problem.beta) {
  for (const auto& [term, place] : problem.plane->terms())
    samplers_.push_back(term->sampler(place, allowed / std::abs(kappa_)));
}

void RealPhase::at(std::span<const double> x, std::span<const double> y,
                   std::vector<double>& phi) const {
  phi.assign(x.size(), 0);
  if (x.empty()) return;
  for (const PsiSampler& add : samplers_) add(x, y, phi.data());
  for (std::size_t k = 0; k < x.size(); ++k)
    phi[k] = 0.5 * abs2({x[k] - beta_.x, y[k] - beta_.y}) - kappa_ * phi[k];
}

bool suits_grid(const Plane& plane) {
  std::size_t features = 0;
  for (const auto& [term, place] : plane.terms()) {
    const Facts& facts = term->facts();
    features += facts.features.size();
    if (facts.has_tree && (term->points().empty() || !is_isotropic(gram(place.matrix))))
      return false;
    if (!facts.is_localised ||
        std::ranges::any_of(facts.features, [](const Feature& f) { return f.width == 0; }))
      return false;
  }
  return plane.point_count() > 0 && features <= kMostFeatures;
}

Survey::Survey(const Problem& problem, double lowest, double highest, const Execution& execution)
    : problem_(problem),
      allowed_(kRoughPhase / highest),
      hessian_(FarPhase(*problem.plane, problem.kappa).hessian),
      fresnel_(metric(0.5)),
      centre_(FarPhase(*problem.plane, problem.kappa, problem.beta).image) {
  const Execution unreported{execution.threads, [&](double) {
                               if (execution.poll) execution.poll(0);
                             }};
  list_scatterers();
  probe_rings(lowest, highest, unreported);
  probe_features(unreported);
  measure_scatterers(highest, execution);
  find_clusters();
}

Curvature Survey::metric(double power) const {
  const auto [xx, xy, yy] = hessian_;
  const double angle = 0.5 * std::atan2(2 * xy, xx - yy);
  Curvature total;
  for (const Position axis :
       {Position{std::cos(angle), std::sin(angle)}, Position{-std::sin(angle), std::cos(angle)}})
    total = total + std::pow(std::abs(inner(axis, times(hessian_, axis))), power) * square(axis);
  return total;
}

void Survey::list_scatterers() {
  constexpr double kWidestHalo = 1e4;  // scale radii, in place of an infinite truncation
  std::vector<Scatterer> all;
  std::vector<Disc> parts;
  for (const PlacedTerm& placed : problem_.plane->terms()) {
    const auto& [term, place] = placed;
    for (const Feature& f : placed.features()) {
      const double widest = stretch_of(inverse(f.matrix));
      parts.push_back({as_complex(f.centre), widest * (f.radius + 3 * f.width)});
    }
    if (!term->facts().has_tree) continue;
    for (const auto& [x, y, mass] : term->point_masses())
      all.push_back({place.in_plane(Position{x, y}), -problem_.kappa * place.weight * mass});
    for (const auto& [x, y, mass, scale, truncation] : round_halos(placed)) {
      all.push_back({{x, y},
                     -problem_.kappa * mass,
                     scale,
                     std::log1p(std::min(truncation / scale, kWidestHalo))});
    }
  }
  double total = 0;
  for (const Scatterer& s : all) {
    middle_ = middle_ + (1.0 / count(all)) * s.at;
    total += s.is_star() ? std::abs(s.mass) : 0;
    typical_mass_ += s.is_star() ? s.mass * s.mass : 0;
  }
  typical_mass_ = total > 0 ? typical_mass_ / total : 0;
  for (const Scatterer& s : all) extent_ = std::max(extent_, length(s.at - middle_) + s.scale);
  for (const Disc& part : parts)
    extent_ = std::max(extent_, modulus(part.centre - as_complex(middle_)) + part.radius);

  std::vector<std::pair<std::uint64_t, int>> order;
  order.reserve(all.size());
  for (const Scatterer& s : all) {
    order.emplace_back(z_order_key(Position{0.5, 0.5} + (0.499 / extent_) * (s.at - middle_)),
                       count(order));
  }
  std::ranges::sort(order);
  masses_before_.push_back(0);
  scatterers_.reserve(all.size());
  for (const auto& [key, index] : order) {
    keys_.push_back(key);
    scatterers_.push_back(all[index]);
    masses_before_.push_back(masses_before_.back() + std::abs(all[index].mass));
  }
}

std::vector<Local> Survey::phase_at(std::span<const Position> points, std::span<const double> steps,
                                    const Execution& execution) const {
  std::vector<Local> found(points.size());
  on_stencils(problem_, allowed_, points, steps, execution,
              [&](std::size_t k, std::span<double> phi) {
                found[k] = {phi[0], gradient_from(phi, steps[k]), {}};
              });
  return found;
}

void Survey::probe_rings(double lowest, double highest, const Execution& execution) {
  // They reach this many Fresnel lengths, and this many times as far as the lens or its images do.
  constexpr double kFresnelLengths = 40, kBeyondLens = 3;
  double mass = 0;
  for (const Scatterer& s : scatterers_) mass += std::abs(s.mass) * s.whole;
  const double unevenness = norm(fresnel_) * norm(fresnel_) / determinant(fresnel_);
  const double of_lens = norm(fresnel_) * (length(middle_ - centre_) + extent_) + std::sqrt(mass);
  const double outermost =
      unevenness * (kFresnelLengths / std::sqrt(lowest) + kBeyondLens * of_lens);
  innermost_ = std::min(1 / std::sqrt(highest), of_lens);
  const int rings = 2 + static_cast<int>(std::log(outermost / innermost_) / std::log(kProbedRatio));

  // Far from the lens, where its tree ends, the deflection falls as the inverse of the distance.
  std::vector<Position> points;
  std::vector<double> steps;
  for (int k = 0; k < rings * kRingProbes; ++k) {
    const double radius = innermost_ * std::pow(kProbedRatio, k / kRingProbes);
    const Position x = centre_ + solved(fresnel_, radius * on_circle(k));
    probes_.push_back({x, 0, 0});
    points.push_back(middle_ + std::min(1.0, 2 * extent_ / length(x - middle_)) * (x - middle_));
    steps.push_back(1e-4 * std::min(radius / norm(fresnel_), extent_));
  }
  std::vector<Position> slopes;
  for (const Local& phi : phase_at(points, steps, execution)) slopes.push_back(phi.gradient);
  for (int k = 0; k < count(slopes); ++k) {
    const Position x = probes_[k].at;
    const double share = std::min(1.0, 2 * extent_ / length(x - middle_));
    deflections_.push_back(share * (slopes[k] - times(hessian_, points[k] - centre_)));
    slopes[k] = deflections_[k] + times(hessian_, x - centre_);
  }
  for (int k = 0; k < count(slopes); ++k) {
    const int first = k - k % kRingProbes;
    double change = 0;
    for (const int other : {k - kRingProbes, k + kRingProbes, first + (k + 1) % kRingProbes,
                            first + (k + kRingProbes - 1) % kRingProbes}) {
      if (other >= 0 && other < count(slopes))
        change = std::max(change, length(slopes[other] - slopes[k]));
    }
    // An image between the probes has one beside it whose slope is less than that change.
    const double slope = length(slopes[k]);
    probes_[k].least = slope > change ? slope - 0.3 * change : 0;
    probes_[k].greatest = slope + 0.3 * change;
  }
}

Position Survey::background_at(Position x, std::size_t& cell) const {
  const Position p = times(fresnel_, x - centre_);
  const int rings = count(deflections_) / kRingProbes;
  const double last = rings - 1.001;
  const double out =
      std::clamp(std::log(length(p) / innermost_) / std::log(kProbedRatio), 0., last);
  const double round = kRingProbes * (1 + std::atan2(p.y, p.x) / (2 * kPi));
  const auto ring = static_cast<int>(out);
  const auto spoke = static_cast<int>(round);
  const auto on_ring = [&](int r) {
    return (spoke + 1 - round) * deflections_[r * kRingProbes + spoke % kRingProbes] +
           (round - spoke) * deflections_[r * kRingProbes + (spoke + 1) % kRingProbes];
  };
  cell = ring * kRingProbes + spoke % kRingProbes;
  return times(hessian_, x - centre_) + (ring + 1 - out) * on_ring(ring) +
         (out - ring) * on_ring(ring + 1);
}

void Survey::probe_features(const Execution& execution) {
  for (const PlacedTerm& placed : problem_.plane->terms()) {
    for (const Feature& f : placed.features()) {
      Probe probe{{}, 0, 0, f.width / (stretch_of(f.matrix) * f.fineness)};
      probe.circumference = 2 * kPi * (f.radius + f.width) * stretch_of(inverse(f.matrix));
      std::vector<Position> points;
      for (const double offset : {0.3, -1.0, 1.0, 3.0}) {
        for (int k = 0; k < kRingProbes; ++k) {
          points.push_back(f.centre +
                           times(inverse(f.matrix), (f.radius + offset * f.width) * on_circle(k)));
          const Position t = placed.place.own(points.back());
          Local own;
          placed.term->local({&t, 1}, {&own, 1});
          probe.curvature = std::max(
              probe.curvature, std::abs(problem_.kappa) * norm(placed.place.in_plane(own).hessian));
        }
      }
      const std::vector<Local> phi =
          phase_at(points, std::vector(points.size(), 0.01 * probe.width), execution);
      const auto [first, last] =
          std::ranges::minmax(std::span(phi).first(kRingProbes), {}, &Local::value);
      probe.delays = last.value - first.value;
      for (std::size_t k = 0; k < points.size(); ++k) {
        std::size_t cell = 0;
        const Position background = background_at(points[k], cell);
        const double stray = 2 * length(phi[k].gradient - background);
        probe.at = points[k];
        probe.least = std::max(0.0, length(background) - stray);
        probe.greatest = length(background) + stray;
        probes_.push_back(probe);
      }
    }
  }
}

void Survey::measure_scatterers(double highest, const Execution& execution) {
  constexpr double kGreatestDeflection = 0.32;  // of a halo, times its scale over its mass
  // A star's stencil is small beside the step of any grid. A halo's spans its scale radius, unless
  // that would take in many others.
  const double einstein = std::sqrt(typical_mass_);
  const double for_star = std::min(0.02 * einstein, 0.002 / (highest * einstein));
  const double widest = 0.15 * extent_ / std::sqrt(count(scatterers_));
  std::vector<Position> points;
  std::vector<double> steps;
  for (const Scatterer& s : scatterers_) {
    points.push_back(s.at);
    steps.push_back(std::min(s.is_star() ? for_star : s.scale / 3, widest));
  }
  const auto measure = [&](std::size_t k, std::span<double> phi) {
    Scatterer& s = scatterers_[k];
    const double step = steps[k];
    for (std::size_t n = 0; n < phi.size() && s.is_star(); ++n)
      phi[n] += s.mass * std::log(step * length(kStencil.at(n)));
    s.delay = 0.25 * (phi[0] + phi[1] + phi[2] + phi[3]);
    s.gradient = gradient_from(phi, step);
    const double mean = (0.25 * (phi[4] + phi[5] + phi[6] + phi[7]) - s.delay) / 4;
    const Position shear{(phi[0] - phi[1] + phi[2] - phi[3]) / 2,
                         (phi[4] - phi[5] + phi[6] - phi[7]) / 18};
    s.curvature = (std::abs(mean) + length(shear)) / (step * step);
    if (s.is_star()) return;
    // Halos that lie on top of each other bend light as one.
    s.spread = std::max(kGreatestDeflection * std::abs(s.mass) / s.scale,
                        (s.curvature - norm(hessian_)) * step);
  };
  on_stencils(problem_, allowed_, points, steps, execution, measure);
}

void Survey::find_clusters() {
  std::vector<double> mass_in_cell(deflections_.size());
  std::vector<std::size_t> cells(scatterers_.size());
  for (std::size_t k = 0; k < cells.size(); ++k) {
    Scatterer& s = scatterers_[k];
    const Position background = background_at(s.at, cells[k]);
    s.background = length(background);
    if (length(s.gradient - background) + s.spread < kStrongBending * s.background) continue;
    s.cluster = std::abs(s.mass) * s.whole;
    mass_in_cell[cells[k]] += s.cluster;
  }
  for (std::size_t k = 0; k < cells.size(); ++k) {
    if (scatterers_[k].cluster > 0) scatterers_[k].cluster = mass_in_cell[cells[k]];
  }
}

double Survey::mass_about(std::size_t k, double side) const {
  const int level = std::clamp(std::ilogb(side / extent_), -kKeyBits, 0) + kKeyBits;
  const std::uint64_t first = keys_[k] >> 2 * level << 2 * level;
  const std::uint64_t end = first + (std::uint64_t{1} << 2 * level);
  std::size_t reach = 1;
  while ((reach <= k && keys_[k - reach] >= first) ||
         (k + reach < keys_.size() && keys_[k + reach] < end))
    reach *= 2;
  if (reach == 1) return std::abs(scatterers_[k].mass);
  const auto from = keys_.begin() + static_cast<std::ptrdiff_t>(k - std::min(k, reach));
  const auto to = keys_.begin() + static_cast<std::ptrdiff_t>(std::min(keys_.size(), k + reach));
  return masses_before_[std::lower_bound(from, to, end) - keys_.begin()] -
         masses_before_[std::lower_bound(from, to, first) - keys_.begin()];
}

double Survey::amplitude(std::size_t k, double nu, double g) const {
  const Scatterer& s = scatterers_[k];
  const double of_point = std::abs(s.mass) / (g * g);
  if (s.is_star()) return of_point;
  // The Fourier transform of a halo's density, which falls as the square of the wave number.
  const double waves = nu * g * s.scale;
  return of_point * std::min(s.whole, 0.5 * std::log1p(2 / (waves * waves)));
}

double Survey::unknown_share(std::size_t k, double nu, double g) const {
  const Scatterer& s = scatterers_[k];
  if (!s.is_star()) return 1;
  // The phase is not linear across the region that sends the wave. A neighbour within that region
  // changes it less than its Hessian suggests.
  const double strength = nu * s.mass;
  const double reach = (4 + strength * strength) / (nu * g * g);
  const double by_neighbour = std::min(reach * s.curvature, std::sqrt(typical_mass_ * s.curvature) *
                                                                (1 + 0.5 * std::abs(strength)) / g);
  const double by_crowd = nu * (mass_about(k, 1 / (nu * g)) - std::abs(s.mass));
  return std::min(2.0,
                  std::max(kTypicalNeighbour * by_neighbour, by_crowd) + reach * norm(hessian_));
}

double Survey::coherence(std::size_t k, double nu, double g) const {
  return std::sqrt(std::max(1.0, mass_about(k, 2 / (nu * g)) / std::abs(scatterers_[k].mass)));
}

}  // namespace lefschetz::detail::grid
