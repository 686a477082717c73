#include "lens/variation.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <stdexcept>
#include <utility>

#include "lens/plane.hpp"
#include "lens/terms/terms.hpp"
#include "numerics/range_of.hpp"

namespace lefschetz::detail {
namespace {

// A piece is left out of a probe if it is analytic in a disc of this many times the points' radius.
constexpr double kProbedRadii = 2.5;

void set_to_zero(kernels::Samples& samples, int count) {
  std::fill_n(samples.re, count + kernels::kMaxLanes, 0.0);
  std::fill_n(samples.im, count + kernels::kMaxLanes, 0.0);
}

Disc disc_round(const kernels::PlanePoints& z, std::size_t count) {
  const auto [left, right] = range_of({z.x.re, count});
  const auto [bottom, top] = range_of({z.y.re, count});
  const auto height = [&](const kernels::Samples& along) {
    const auto [lowest, highest] = range_of({along.im, count});
    return std::max(-lowest, highest);
  };
  return {{0.5 * (left + right), 0.5 * (bottom + top)},
          0.5 * length({right - left, top - bottom}) + length({height(z.x), height(z.y)})};
}

/// The stars or halos of a term that has a tree, one by one.
Terms members_of(const Term& term) {
  static const SharedTerm unit_mass = round_term(named_profile("point-mass"), true);
  Terms members;
  for (const auto& [x, y, mass] : term.point_masses())
    members.push_back({unit_mass, {mass, {x, y}}});
  for (const auto& [x, y, mass, scale, truncation] : term.halos())
    members.push_back({halo_term(scale, truncation), {mass, {x, y}}});
  if (members.empty()) throw std::invalid_argument("The term has no complex gradient.");
  return members;
}

}  // namespace

bool Variation::Piece::is_clear_of(const Disc& disc) const {
  const Position middle{disc.centre.real(), disc.centre.imag()};
  return std::ranges::all_of(features, [&](const Feature& f) {
    const double beyond = std::max(length(times(f.matrix, middle - f.centre)) - f.radius, 0.0);
    return length({beyond, f.width}) > disc.radius * f.fineness;
  });
}

const kernels::Gradients& Variation::Piece::at(const kernels::PlanePoints& z, int count) const {
  thread_local const auto found = std::make_unique_for_overwrite<kernels::Gradients>();
  for (kernels::Samples* row : {&found->value, &found->x, &found->y}) set_to_zero(*row, count);
  for (const auto& [term, place] : terms) term->add_gradients(place, z, count, *found);
  return *found;
}

Variation::Variation(std::span<const TermChange> changes, int parameters) {
  constexpr double kGoldenAngle = 2.399963229728653;  // no two of its multiples are close
  for (int p = 1; p <= parameters; ++p) shares_.push_back(std::polar(1.0, kGoldenAngle * p));
  while (!changes.empty()) {
    const Terms* terms = changes.front().terms;
    const Place place = changes.front().place;
    const auto is_other = [&](const TermChange& next) {
      return next.terms != terms || next.place.matrix != place.matrix ||
             length(next.place.centre - place.centre) != 0;
    };
    const auto same = changes.first(std::ranges::find_if(changes, is_other) - changes.begin());
    Terms together;
    for (const PlacedTerm& placed : moved(*terms, {place, inverse(place.matrix)})) {
      if (!placed.term->facts().has_tree) {
        together.push_back(placed);
        continue;
      }
      const Frame frame{placed.place, inverse(placed.place.matrix)};
      for (const PlacedTerm& member : moved(members_of(*placed.term), frame)) add({member}, same);
    }
    if (!together.empty()) add(std::move(together), same);
    changes = changes.subspan(same.size());
  }
}

void Variation::add(Terms terms, std::span<const TermChange> changes) {
  Piece& piece = pieces_.emplace_back(Piece{std::move(terms), {}, {}});
  for (const PlacedTerm& placed : piece.terms) {
    std::vector<Feature> features = placed.features();
    // From here on, the fineness also holds the stretch, which turns a length into the term's own.
    for (Feature& feature : features) feature.fineness *= stretch_of(feature.matrix);
    piece.features.insert(piece.features.end(), features.begin(), features.end());
  }
  for (const TermChange& change : changes) piece.flows.emplace_back(change.parameter, change.flow);
}

void Variation::amplitudes(const kernels::PlanePoints& z, int count, kernels::Samples* rows) const {
  for (int p = 0; p < size(); ++p) set_to_zero(rows[p], count);
  for (const Piece& piece : pieces_) {
    const kernels::Gradients& f = piece.at(z, count);
    for (const auto& [p, flow] : piece.flows)
      kernels::best().variation->add_rate(flow, 1, z, f, count, rows[p]);
  }
}

void Variation::add_real_rows(std::span<const double> x, std::span<const double> y,
                              double* rows) const {
  constexpr std::size_t kAtOnce = 512;
  const auto batch = std::make_unique<std::pair<kernels::PlanePoints, kernels::Samples>>();
  auto& [z, rate] = *batch;
  for (std::size_t first = 0; first < x.size(); first += kAtOnce) {
    const int size = static_cast<int>(std::min(kAtOnce, x.size() - first));
    for (int k = 0; k < size + kernels::kMaxLanes; ++k) {
      z.x.re[k] = x[first + std::min(k, size - 1)];
      z.y.re[k] = y[first + std::min(k, size - 1)];
    }
    for (const Piece& piece : pieces_) {
      const kernels::Gradients& f = piece.at(z, size);
      for (const auto& [p, flow] : piece.flows) {
        set_to_zero(rate, size);
        kernels::best().variation->add_rate(flow, 1, z, f, size, rate);
        double* const row = rows + p * x.size() + first;
        std::transform(row, row + size, rate.re, row, std::plus());
      }
    }
  }
}

void Variation::probe(const kernels::PlanePoints& z, int count, kernels::Samples& out,
                      const Pieces* among) const {
  set_to_zero(out, count);
  Disc disc = disc_round(z, count);
  disc.radius *= kProbedRadii;
  const auto add_if_near = [&](const Piece& piece) {
    if (!piece.features.empty() && piece.is_clear_of(disc)) return;
    const kernels::Gradients& f = piece.at(z, count);
    for (const auto& [p, flow] : piece.flows)
      kernels::best().variation->add_rate(flow, shares_[p], z, f, count, out);
  };
  if (among == nullptr) {
    std::ranges::for_each(pieces_, add_if_near);
  } else {
    for (const Piece* piece : *among) add_if_near(*piece);
  }
}

Variation::Pieces Variation::near(const Disc& disc) const {
  Pieces found;
  for (const Piece& piece : pieces_) {
    if (piece.features.empty() || !piece.is_clear_of({disc.centre, kProbedRadii * disc.radius}))
      found.push_back(&piece);
  }
  return found;
}

std::vector<Local> Variation::quadratics_at(Position x) const {
  std::vector<Local> rates(shares_.size());
  for (const Piece& piece : pieces_) {
    Local f;
    for (const auto& [term, place] : piece.terms)
      f += place.in_plane(term->facts().quadratic_at(place.own(x)));
    for (const auto& [p, flow] : piece.flows) {
      const auto& [gain, centre, drift, s] = flow;
      const Matrix strain{s[0], s[1], s[2], s[3]};
      const Position v =
          Position{drift[0], drift[1]} + times(strain, x - Position{centre[0], centre[1]});
      const auto [xx, xy, yy] = f.hessian;
      const Matrix bend = times(Matrix{xx, xy, xy, yy}, strain);
      rates[p] += {gain * f.value - inner(v, f.gradient),
                   gain * f.gradient - times(f.hessian, v) - transposed_times(strain, f.gradient),
                   gain * f.hessian + Curvature{-2 * bend[0], -bend[1] - bend[2], -2 * bend[3]}};
    }
  }
  return rates;
}

}  // namespace lefschetz::detail
