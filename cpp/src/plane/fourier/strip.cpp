#include "plane/fourier/strip.hpp"

#include <algorithm>
#include <cmath>

#include "lens/stretches.hpp"
#include "ray_optics/line_map.hpp"

namespace lefschetz::detail::fourier {
namespace {

constexpr int kPieceSteps = 3;  // between abscissas; a piece also answers for one more to each side
constexpr double kBetweenSamples = 0.02;  // Im psi may rise by this, over the distance to a pole

/// How far from x psi can be sampled cheaply, and stays of a moderate size.
double clearance_at(const Shape& shape, double x) {
  constexpr double kGaussianWidths = 3, kWithoutFeatures = 1e3;
  const std::span<const Stretch> stretches = shape.stretches();
  const Stretch* stretch = stretches.empty() ? nullptr : &stretch_at(stretches, x);
  const Shape& near = stretch == nullptr ? shape : stretch->shape;
  double least = stretch == nullptr ? kInfinity : stretch->max_height;
  for (const Complex z : near.singularities()) least = std::min(least, modulus(z - x));
  for (const Bump& bump : near.bumps())
    least = std::min(least, std::max(kGaussianWidths * bump.width, std::abs(x - bump.centre) / 2));
  return least < kInfinity ? least : kWithoutFeatures * (1 + std::abs(x));
}

}  // namespace

Strip::Strip(const Shape& shape) {
  const std::vector<double> x = abscissas(shape, false);
  const double bend = shape.polynomial().size() > 2 ? 2 * shape.polynomial()[2] : 0;
  const int last = count(x) - 1;
  for (int first = 0; first < last; first += kPieceSteps)
    pieces_.push_back({{x[first], x[std::min(first + kPieceSteps, last)]}});
  pieces_.front().range[0] = -kInfinity;
  pieces_.back().range[1] = kInfinity;
  for (int k = 0; k <= last; ++k) {
    const double clearance = clearance_at(shape, x[k]);
    std::array<Complex, kHeights.size() + 1> z{};
    std::array<kernels::Jet, z.size()> psi{};
    z.fill(x[k]);
    for (int h = 0; h < count(kHeights); ++h) z[h].imag(kHeights[h] * clearance);
    shape.jets(z, psi.data());
    const int end = std::min((k + 1) / kPieceSteps + 1, count(pieces_));
    for (int n = std::max(k - 2, 0) / kPieceSteps; n < end; ++n) {
      Piece& piece = pieces_[n];
      piece.clearance = std::min(piece.clearance, clearance);
      piece.blur = std::max(piece.blur, abs1(psi.back().value) + abs1(x[k] * psi.back().first));
      double slope = 0;
      for (int h = 0; h < count(kHeights); ++h) {
        const double own = std::abs(psi[h].value.imag() / z[h].imag() - bend * x[k]);
        slope = std::max(own * (1 + kBetweenSamples / (1 - kHeights[h])), slope);
        piece.slopes[h] = std::max(slope, piece.slopes[h]);
      }
    }
  }
}

double Strip::Piece::band(double strength, double depth) const {
  const double damping = depth / clearance;
  double least = kInfinity;
#pragma GCC unroll 8
  for (int h = 0; h < count(kHeights); ++h)
    least = std::min(least, std::abs(strength) * slopes[h] + damping * (1 / kHeights[h]));
  return least;
}

double Strip::band(double strength, double depth) const {
  double most = 0;
  for (const Piece& piece : pieces_) most = std::max(most, piece.band(strength, depth));
  return most;
}

LineWindow Strip::window(double strength, double nu, double depth, Ends sources,
                         double added_band) const {
  const auto [low, high] = sources;
  const double width = edge_width(depth) / std::sqrt(nu);
  // The window is flat on each piece whose waves come within an edge's width of a source.
  Ends flat = sources;
  for (const Piece& piece : pieces_) {
    const double travel = (piece.band(strength, depth) + added_band) / nu;
    const auto [first, last] = piece.range;
    if (std::max(low - last, first - high) >= travel + width) continue;
    flat = {std::min(flat[0], std::max(first, low - travel)),
            std::max(flat[1], std::min(last, high + travel))};
  }

  LineWindow found{{flat, width, depth, true}};
  const auto [left, right] = found.edges.outer();
  for (const Piece& piece : pieces_) {
    const double first = std::max(piece.range[0], left);
    const double last = std::min(piece.range[1], right);
    if (first > last) continue;
    const double of_edge = first < flat[0] || last > flat[1] ? nu * width : 0;
    const double band = piece.band(strength, depth) + added_band + of_edge;
    found.band = std::max(found.band, band);
    found.period = std::max(found.period, std::max(last - low, high - first) + band / nu);
    found.slope = std::max(found.slope, piece.slopes[0]);
    found.blur = std::max(found.blur, piece.blur);
  }
  // Waves are dropped under an edge of their own, which spreads them by its width once more.
  found.reach = std::max(right - low, high - left);
  found.period = std::min(found.period, 2 * (found.reach + width));
  return found;
}

}  // namespace lefschetz::detail::fourier
