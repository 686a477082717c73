#include "tiles/line_rule.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <deque>
#include <vector>

#include "line/integral/evaluate.hpp"
#include "numerics/gauss_rule.hpp"
#include "numerics/work.hpp"

namespace lefschetz::detail {
namespace {

std::vector<Point> corner_points(const Tile& tile) {
  std::vector<Point> points;
  for (const auto& [d_kappa, d_beta] : tile.corners) {
    points.push_back({tile.kappa + d_kappa, tile.beta.x + d_beta.x, tile.lowest_nu});
    if (tile.highest_nu > tile.lowest_nu)
      points.push_back({points.back().kappa, points.back().beta, tile.highest_nu});
  }
  return points;
}

void add_tile_nodes(const Shape& shape, const Segment& segment, const Tile& tile,
                    std::vector<TileNode>& nodes) {
  using kernels::kNodes;
  static const auto rule = [] {
    std::array<GaussNode, kNodes> gauss;
    fill_gauss_rule(gauss);
    return gauss;
  }();
  const Complex step = segment.b - segment.a;
  std::array<Complex, kNodes> z;
  std::array<Jet, kNodes> psi{};
  for (int k = 0; k < kNodes; ++k) z.at(k) = segment.a + rule.at(k).at.high * step;
  shape.jets(z, psi.data());
  for (int k = 0; k < kNodes; ++k) {
    const Complex offset = z.at(k) - tile.beta.x;
    const Complex phi = 0.5 * product(offset, offset) - tile.kappa * psi.at(k).value;
    nodes.push_back({rule.at(k).weight.high * step, phi, psi.at(k).value, offset, 0});
  }
  work().nodes += kNodes;
}

}  // namespace

TileRule line_rule(const Integral& field, const Tile& tile, double tol) {
  const std::vector<Point> points = corner_points(tile);
  const auto [weakest, strongest] = std::ranges::minmax(points, {}, &Point::kappa);
  const auto [left, right] = std::ranges::minmax(points, {}, &Point::beta);
  const PointRange range{{weakest.kappa, left.beta, tile.lowest_nu},
                         {strongest.kappa, right.beta, tile.highest_nu}};
  // A contour may ignore the singularities of a lens that is too weak to matter at the centre.
  if (weakest.kappa * strongest.kappa <= 0) return {};
  const Parts parts = find_parts(field, range, {tol, Method::kAuto}, 0);
  if (parts.items.empty()) return {};

  const double to_field = modulus(prefactor(field, tile.highest_nu));
  const double tolerance = tol / (to_field * count(parts.items));
  TileRule rule{{}, to_field * parts.left_out, 0};
  for (const Part& part : parts.items) {
    std::deque<PointIntegrand> owners;
    std::vector<Integrand> integrands;
    integrands.reserve(points.size());
    for (const Point& point : points)
      integrands.push_back(owners.emplace_back(field, point, part.summand).integrand());
    const SharedRule shared =
        shared_rule(part.contour, integrands, tolerance / count(tile.corners));
    // Each segment is worst at some corner. The two ends in nu share a corner's error.
    double rounding = 0;
    for (const Moments& estimate : shared.estimates) {
      rule.truncation += to_field * estimate.of[0].truncation * count(tile.corners) / count(points);
      rounding = std::max(rounding, to_field * estimate.of[0].rounding);
    }
    if (rule.truncation == kInfinity) return {};
    rule.rounding = std::hypot(rule.rounding, rounding);
    for (const Segment& segment : shared.segments)
      add_tile_nodes(*part.summand.shape, segment, tile, rule.nodes);
  }
  return rule;
}

}  // namespace lefschetz::detail
