#include "lens/plane.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>
#include <utility>

#include "lens/terms/terms.hpp"

namespace lefschetz::detail {
namespace {

/// What decides a placed term's psi, once x and y have been multiplied by these signs.
std::pair<const Term*, std::array<double, 7>> signature(const PlacedTerm& placed, Position signs) {
  const Facts& facts = placed.term->facts();
  const auto [weight, centre, matrix] = placed.place;
  Matrix m = times(matrix, Matrix{signs.x, 0, 0, signs.y});
  if (facts.is_round) m = {gram(m).xx, gram(m).xy, gram(m).yy, 0};
  for (const int row : {0, 2}) {
    const bool is_even = row == 0 ? facts.is_even_in_x : facts.is_even_in_y;
    if (is_even && std::pair(m.at(row), m.at(row + 1)) < std::pair(0.0, 0.0)) {
      m.at(row) *= -1;
      m.at(row + 1) *= -1;
    }
  }
  return {placed.term.get(),
          {weight, signs.x * centre.x, signs.y * centre.y, m[0], m[1], m[2], m[3]}};
}

}  // namespace

Terms moved(Terms terms, const Frame& frame) {
  for (PlacedTerm& placed : terms) {
    placed.place = frame.of(placed.place);
    const auto& [weight, centre, m] = placed.place;
    if (!std::isfinite(weight) || !std::isfinite(centre.x) || !std::isfinite(centre.y) ||
        !std::isnormal(std::hypot(m[0], m[1])) || !std::isnormal(std::hypot(m[2], m[3]))) {
      throw std::invalid_argument("The weights, shifts or widths of the lens overflow.");
    }
  }
  std::erase_if(terms, [](const PlacedTerm& placed) { return placed.place.weight == 0; });
  return terms;
}

Terms rational(Terms terms) {
  for (PlacedTerm& placed : terms) {
    if (SharedTerm fit = placed.term->rational()) placed.term = std::move(fit);
  }
  return terms;
}

Shape on_line(const Terms& terms) {
  Shape shape;
  for (const auto& [term, place] : terms) {
    const auto& [weight, centre, m] = place;
    term->add_to_line(shape, {weight, m[0], centre.x});
    if (centre.y != 0 || m[1] != 0 || m[2] != 0 || m[0] != m[3]) {
      throw std::invalid_argument(
          "The lens has no meaning in 1D: it is rotated, is shifted in y or has two widths.");
    }
  }
  return shape;
}

std::vector<Feature> features_of(const Shape& line) {
  std::vector<Feature> features;
  for (const Complex z : line.singularities()) {
    if (z.imag() >= 0) features.push_back({{z.real(), 0}, kIdentity, 0, z.imag()});
  }
  for (const Bump& bump : line.bumps())
    features.push_back({{bump.centre, 0}, kIdentity, 0, bump.width});
  return features;
}

Plane::Plane(Terms terms, bool gathers) : terms_(std::move(terms)) {
  for (const auto& [term, place] : terms_) term->require_plane();
  if (gathers)
    terms_ = with_long_sum_gathered(with_halos_gathered(with_stars_gathered(std::move(terms_))));
  far_curvature_ = quadratic_at({}).hessian;
}

std::vector<Local> Plane::local(std::span<const Position> positions) const {
  constexpr std::size_t kBatch = 16;  // clearing longer arrays would be most of a short call
  std::vector<Local> total(positions.size());
  std::array<Position, kBatch> t;
  std::array<Local, kBatch> own;
  for (std::size_t first = 0; first < positions.size(); first += kBatch) {
    const std::size_t size = std::min(kBatch, positions.size() - first);
    for (const auto& [term, place] : terms_) {
      for (std::size_t k = 0; k < size; ++k) t[k] = place.own(positions[first + k]);
      term->local({t.data(), size}, own);
      for (std::size_t k = 0; k < size; ++k) total[first + k] += place.in_plane(own[k]);
    }
  }
  return total;
}

void Plane::add_samples(std::span<const double> x, std::span<const double> y, double* psi) const {
  for (const auto& [term, place] : terms_) term->add_samples(place, x, y, psi);
}

Shape Plane::ray(Position origin, double theta) const {
  const Position direction{std::cos(theta), std::sin(theta)};
  Shape shape;
  for (const auto& [term, place] : terms_)
    term->add_to_ray(shape, place.weight, place.own(origin), times(place.matrix, direction));
  return shape;
}

std::vector<Feature> Plane::features() const {
  std::vector<Feature> found;
  for (const PlacedTerm& placed : terms_) {
    const auto& [term, place] = placed;
    std::ranges::copy(placed.features(), std::back_inserter(found));
    const double share = term->point_masses().empty() ? 0 : place.weight;
    for (const auto& [x, y, mass] : term->points())
      found.push_back({place.in_plane(Position{x, y}), place.matrix, 0, 0, 1, share * mass});
  }
  return found;
}

Local Plane::quadratic_at(Position x) const {
  Local total;
  for (const auto& [term, place] : terms_) {
    const Facts& facts = term->facts();
    if (facts.level != 0 || norm(facts.curvature) != 0)
      total += place.in_plane(facts.quadratic_at(place.own(x)));
  }
  return total;
}

std::optional<Position> Plane::round_centre() const {
  const Position centre = terms_.empty() ? Position{} : terms_.front().place.centre;
  for (const auto& [term, place] : terms_) {
    if (!term->facts().is_round || place.centre.x != centre.x || place.centre.y != centre.y ||
        !is_isotropic(gram(place.matrix)))
      return std::nullopt;
  }
  return centre;
}

std::array<bool, 2> Plane::symmetries() const {
  const auto signatures = [&](Position signs) {
    std::vector<std::pair<const Term*, std::array<double, 7>>> each;
    each.reserve(terms_.size());
    for (const PlacedTerm& placed : terms_) each.push_back(signature(placed, signs));
    std::ranges::sort(each);
    return each;
  };
  const auto own = signatures({1, 1});
  return {own == signatures({-1, 1}), own == signatures({1, -1})};
}

double Plane::sharpness() const {
  double sharpest = 0;
  for (const auto& [term, place] : terms_) {
    for (const Feature& feature : term->facts().features) {
      if (feature.radius > 0) sharpest = std::max(sharpest, feature.radius / feature.width);
    }
  }
  return sharpest;
}

double Plane::fit_error() const {
  double total = 0;
  for (const auto& [term, place] : terms_)
    total += std::abs(place.weight) * term->facts().fit_error;
  return total;
}

double Plane::cost() const {
  double total = 0;
  for (const auto& [term, place] : terms_) total += term->facts().cost;
  return total;
}

std::size_t Plane::point_count() const {
  std::size_t total = 0;
  for (const auto& [term, place] : terms_) total += term->points().size();
  return total;
}

}  // namespace lefschetz::detail
