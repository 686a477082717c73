// The lifted plane against closed forms, and its parts against direct sums.
#include <cmath>
#include <complex>
#include <vector>

#include "harness.hpp"
#include "lefschetz/lefschetz.hpp"
#include "plane/surface/mesh.hpp"
#include "plane/surface/series_in_band.hpp"
#include "plane/surface/voronoi.hpp"

namespace lefschetz::detail::surface {
namespace {

constexpr Options kOnLiftedPlane{.method = lefschetz::Method::kSurface, .threads = 1};

/// |E|^2 on the axis of a unit point mass.
double magnification_on_axis(double w) { return kPi * w / -std::expm1(-kPi * w); }

TEST(a_shear_has_the_field_of_its_one_image) {
  const Position beta{0.3, -0.7};
  const double nu = 7;
  // A minimum, a saddle and a maximum.
  for (const auto& [a, b] : {std::pair{0.2, 1.5}, {-0.4, 0.9}, {-0.3, -2.0}}) {
    // phi = (a x^2 + b y^2) / 2 - beta . x + beta^2 / 2 is a product of two Fresnel integrals.
    const double phase = 0.5 * (inner(beta, beta) - beta.x * beta.x / a - beta.y * beta.y / b);
    const Complex expected =
        std::polar(1.0, nu * phase) / (std::sqrt(Complex(a)) * std::sqrt(Complex(b)));
    const Lens lens = Lens::shear(0.5 * (b - a), 0, 1 - 0.5 * (a + b));
    const Field field = field_2d(lens, {-1, beta.x, beta.y, nu}, kOnLiftedPlane);
    CHECK(field.accurate);
    CHECK_NEAR(field.value, expected, field.error);
  }
}

TEST(a_band_behind_a_point_mass_has_its_closed_form_at_every_frequency) {
  std::vector<PlanePoint> points(400);
  for (int k = 0; k < count(points); ++k) points[k] = {-1, 0, 0, 0.01 * std::pow(1.02, k)};
  const std::vector<Field> fields = field_2d(Lens::point_mass(), points, kOnLiftedPlane);
  for (int k = 0; k < count(points); ++k) {
    CHECK(fields[k].accurate);
    CHECK_NEAR(std::abs(fields[k].value), std::sqrt(magnification_on_axis(points[k].nu)),
               fields[k].error);
  }
}

TEST(stars_that_nearly_coincide_on_a_line_act_as_one) {
  for (const double gap : {1e-6, 1e-9, 1e-12}) {
    const std::vector<lefschetz::Star> stars{{-gap, 0, 0.5}, {0, 0, 0.25}, {2 * gap, 0, 0.25}};
    // The faint star makes the cells far larger than the gaps.
    const Lens lens = Lens::point_masses(stars) + 1e-14 * Lens::point_mass().shifted(1);
    const Field field = field_2d(lens, {-1, 0, 0, 3}, kOnLiftedPlane);
    CHECK(field.accurate);
    CHECK_NEAR(std::abs(field.value), std::sqrt(magnification_on_axis(3)), 1e-9);
  }
}

TEST(each_corner_of_a_cell_is_as_near_to_its_own_site_as_to_any) {
  std::vector<Position> lattice, circle;  // NOLINT(readability-isolate-declaration)
  for (int k = 0; k < 25; ++k) {
    lattice.push_back({0.3 * (k % 5 - 2), 0.3 * (std::floor(k / 5.0) - 2)});
    circle.push_back({std::cos(2 * kPi * k / 25), std::sin(2 * kPi * k / 25)});
  }
  const std::vector<Position> row{{0, 0}, {1e-5, 0}, {3e-5, 0}, {1, 0}};
  for (const std::vector<Position>& sites : {lattice, circle, row}) {
    const Voronoi found = voronoi(sites, {}, 1, 7, 0.13);
    CHECK(found.cells.size() >= sites.size());
    for (const Voronoi::Cell& cell : found.cells) {
      for (const Voronoi::Side& side : std::span(&found.sides[cell.first_side], cell.sides)) {
        const Position corner = found.corners[side.from];
        for (const Position other : sites)
          CHECK(length(corner - cell.centre) <= length(corner - other) + 1e-12);
      }
    }
  }
}

TEST(walls_close_the_gap_between_an_edge_and_its_lifted_halves) {
  Mesh mesh;
  const Side edge =
      mesh.add_edge(mesh.add_vertex({{0, 0}, {0, 0}}), mesh.add_vertex({{2, 0}, {0, 0}}));
  mesh.mark_finished(edge);
  mesh.divide(edge, 0.5, {{1, 0}, {0, 0.3}}, {}, {});
  // On a bilinear patch dx dy is half the wedge product of its diagonals. The gap is a triangle.
  Complex area = 0;
  mesh.for_each_wall([&](const Patch& wall) {
    const Vertex p{wall.corners[3].x - wall.corners[0].x,
                   wall.corners[3].lift - wall.corners[0].lift};
    const Vertex q{wall.corners[2].x - wall.corners[1].x,
                   wall.corners[2].lift - wall.corners[1].lift};
    area += 0.5 * (Complex(p.x.x, p.lift.x) * Complex(q.x.y, q.lift.y) -
                   Complex(p.x.y, p.lift.y) * Complex(q.x.x, q.lift.x));
  });
  CHECK_NEAR(area, Complex(0, -0.3), 1e-15);
}

TEST(merged_series_give_the_direct_sum_within_their_error) {
  std::vector<FadingSeries> all;
  all.reserve(60);
  for (int k = 0; k < 60; ++k)
    all.push_back({{{-0.1 * k, 500 + 3 * std::sin(k)}, {{1, 0.5}, {0, -0.1 * k}}, 2, false}, 2});
  std::vector<double> t(1000);
  for (int k = 0; k < count(t); ++k) t[k] = 0.5 + 0.0005 * k;
  std::vector<Complex> sums(t.size());
  const double error = sum_in_band(all, t, 1e-6, sums);
  CHECK(0 < error && error < 1e-5);  // without merging it would be 0
  for (int k = 0; k < count(t); ++k) {
    Complex direct = 0;
    for (const auto& [s, fades_at] : all)
      direct += std::exp(s.anchor * t[k]) * (s.coefficients[0] + s.coefficients[1] * t[k]);
    CHECK_NEAR(sums[k], direct, error / t[k]);
  }
}

}  // namespace
}  // namespace lefschetz::detail::surface
