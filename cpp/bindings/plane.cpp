#include "lens/plane.hpp"

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "arrays.hpp"
#include "lens/catalogue.hpp"
#include "lens/terms/quadtree_term.hpp"
#include "lens/terms/terms.hpp"
#include "lens/text.hpp"
#include "lens/variation.hpp"
#include "shapes.hpp"

namespace lefschetz::bindings {

using namespace detail;

namespace {

using Pair = std::array<double, 2>;

/// A list of terms that stays in the core, where a std::vector would be copied to a Python list.
struct TermsHandle {
  Terms terms;
};

TermsHandle of_stars(const Reals& x, const Reals& y, const Reals& mass) {
  std::vector<Star> stars(static_cast<std::size_t>(x.size()));
  const Column ys = column(y, stars.size());
  const Column masses = column(mass, stars.size());
  for (std::size_t k = 0; k < stars.size(); ++k) stars[k] = {x.data()[k], ys[k], masses[k]};
  return {{{stars_term(std::move(stars))}}};
}

/// Each row holds the members of a Halo.
TermsHandle of_halos(const Reals& table) {
  const auto rows = table.unchecked<2>();
  std::vector<Halo> halos;
  halos.reserve(static_cast<std::size_t>(rows.shape(0)));
  for (py::ssize_t k = 0; k < rows.shape(0); ++k)
    halos.push_back({rows(k, 0), rows(k, 1), rows(k, 2), rows(k, 3), rows(k, 4)});
  return {halos_terms(std::move(halos))};
}

/// The columns of `features` are x, y, the radius and the width.
TermsHandle of_quadtree(double half, const py::array_t<bool, py::array::c_style>& is_divided,
                        const Reals& coefficients, const Reals& features, double fit_error) {
  Quadtree tree{half,
                {is_divided.data(), static_cast<std::size_t>(is_divided.size())},
                {coefficients.data(), static_cast<std::size_t>(coefficients.size())},
                {},
                fit_error};
  const auto rows = features.unchecked<2>();
  for (py::ssize_t k = 0; k < rows.shape(0); ++k)
    tree.features.push_back({{rows(k, 0), rows(k, 1)}, kIdentity, rows(k, 2), rows(k, 3)});
  return {{{quadtree_term(tree)}}};
}

using Summand = std::tuple<const TermsHandle*, double, Pair, Matrix>;

TermsHandle sum_of(const std::vector<Summand>& summands) {
  Terms all;
  for (const auto& [some, weight, centre, matrix] : summands) {
    const Frame frame{{weight, {centre[0], centre[1]}, matrix}, inverse(matrix)};
    std::ranges::move(moved(some->terms, frame), std::back_inserter(all));
  }
  return {std::move(all)};
}

/// The weight, centre and matrix of each term that has features. The terms that follow it without
/// any, as those within an elliptical mass do, add their weights to it.
std::vector<std::tuple<double, std::pair<double, double>, Matrix>> places_of(const Plane& plane) {
  std::vector<std::tuple<double, std::pair<double, double>, Matrix>> places;
  for (const auto& [term, place] : plane.terms()) {
    const std::pair centre(place.centre.x, place.centre.y);
    if (!term->facts().features.empty()) {
      places.emplace_back(place.weight, centre, place.matrix);
    } else if (term->facts().is_mass && !places.empty() && std::get<1>(places.back()) == centre) {
      std::get<0>(places.back()) += place.weight;
    }
  }
  return places;
}

/// The columns are x, y, the matrix by rows, the radius, the width, the fineness and the mass.
Reals feature_rows(const std::vector<Feature>& features) {
  Reals rows({std::ssize(features), py::ssize_t{10}});
  double* next = rows.mutable_data();
  for (const auto& [at, m, radius, width, fineness, mass] : features) {
    for (const double value : {at.x, at.y, m[0], m[1], m[2], m[3], radius, width, fineness, mass})
      *next++ = value;
  }
  return rows;
}

/// The rows are psi, its derivatives in x and y, and those in xx, xy and yy.
Reals local_rows(const Plane& plane, const Reals& x, const Reals& y) {
  constexpr py::ssize_t kBlock = 512;
  const py::ssize_t size = x.size();
  const Column ys = column(y, static_cast<std::size_t>(size));
  Reals result({py::ssize_t{6}, size});
  auto rows = result.mutable_unchecked<2>();
  std::vector<Position> positions;
  for (py::ssize_t first = 0; first < size; first += kBlock) {
    positions.clear();
    for (py::ssize_t k = first; k < std::min(size, first + kBlock); ++k) {
      positions.push_back({x.data()[k], ys[static_cast<std::size_t>(k)]});
    }
    py::ssize_t k = first;
    for (const Local& l : plane.local(positions)) {
      py::ssize_t row = 0;
      for (const double value :
           {l.value, l.gradient.x, l.gradient.y, l.hessian.xx, l.hessian.xy, l.hessian.yy}) {
        rows(row++, k) = value;
      }
      ++k;
    }
  }
  return result;
}

/// A row of the table holds the centre, the matrix, the gain, the drift and the strain.
Variation variation_of(const std::vector<const TermsHandle*>& terms,
                       const std::vector<int>& parameters, const Reals& table, int size) {
  std::vector<TermChange> changes;
  changes.reserve(terms.size());
  for (std::size_t k = 0; k < terms.size(); ++k) {
    const double* t = table.data(k);
    changes.push_back({&terms[k]->terms,
                       {1, {t[0], t[1]}, {t[2], t[3], t[4], t[5]}},
                       parameters[k],
                       {t[6], {t[0], t[1]}, {t[7], t[8]}, {t[9], t[10], t[11], t[12]}}});
  }
  return {changes, size};
}

/// The amplitudes at real points, by parameter and point.
Reals amplitudes_at(const Variation& variation, const Reals& x, const Reals& y) {
  if (x.size() != y.size()) throw std::invalid_argument("x and y must have one size.");
  Reals rows = py::module_::import("numpy").attr("zeros")(std::pair(variation.size(), x.size()));
  double* const out = rows.mutable_data();
  const auto size = static_cast<std::size_t>(x.size());
  {
    const py::gil_scoped_release release;
    variation.add_real_rows({x.data(), size}, {y.data(), size}, out);
  }
  return rows;
}

void add_on_line(PullBack& sums, const Reals& x, const Complexes& weights) {
  std::vector<WeightedPoint> points(x.size());
  for (int k = 0; k < count(points); ++k) points[k] = {x.at(k), 0, weights.at(k)};
  const py::gil_scoped_release release;
  sums.add(points);
}

}  // namespace

void bind_plane(py::module_& module) {
  py::class_<Frame>(module, "Frame")
      .def(py::init<>())
      .def("weighted", &Frame::weighted)
      .def("shifted", &Frame::shifted)
      .def("scaled", &Frame::scaled)
      .def("rotated", &Frame::rotated)
      .def("place", [](const Frame& frame) {
        const auto& [weight, centre, m] = frame.place;
        return std::tuple(weight, std::pair(centre.x, centre.y),
                          std::tuple(m[0], m[1], m[2], m[3]));
      });

  module.def("check_parameters", [](std::string_view name, const std::vector<double>& given) {
    return named_lens(name).checked(given);
  });
  module.def("features_on_line", [](const Shape& line) { return feature_rows(features_of(line)); });
  module.attr("cell_degree") = kCellDegree;
  module.attr("shape_usages") = shape_usages();
  module.attr("change_usages") = change_usages();
  module.def("read_lens_text", [](const std::string& text, const py::function& build) {
    constexpr std::array kKinds{"shape", "other shape", "change", "other change", "sum"};
    read_lens_text(text, [&](const TextStep& step) {
      build(kKinds.at(step.kind), step.word, step.numbers, step.denominator);
    });
  });
  py::class_<TermsHandle>(module, "Terms")
      .def(py::init(&sum_of))
      .def_static("named",
                  [](std::string_view name, const std::vector<double>& given) {
                    return TermsHandle{named_lens(name).terms(given)};
                  })
      .def_static("round",
                  [](const ProfileHandle& handle, bool is_mass) {
                    return TermsHandle{{{round_term(handle.profile, is_mass)}}};
                  })
      .def_static("stars", &of_stars)
      .def_static("quadtree", &of_quadtree)
      .def_static("halos", &of_halos)
      .def_static(
          "periodic",
          [](const std::string& refusal) { return TermsHandle{{{periodic_term(refusal)}}}; })
      .def_property_readonly("is_periodic",
                             [](const TermsHandle& own) {
                               return std::ranges::any_of(
                                   own.terms, [](auto& p) { return p.term->facts().is_periodic; });
                             })
      .def("ridges",
           [](const TermsHandle& line) {
             Terms terms = line.terms;
             for (PlacedTerm& placed : terms) placed.term = placed.term->ridge();
             return TermsHandle{std::move(terms)};
           })
      .def("places",
           [](const TermsHandle& own) {
             std::vector<std::array<double, 7>> rows;
             for (const auto& [term, place] : own.terms) {
               const auto& [weight, at, m] = place;
               rows.push_back({weight, at.x, at.y, m[0], m[1], m[2], m[3]});
             }
             return rows;
           })
      .def("rational", [](const TermsHandle& own) { return TermsHandle{rational(own.terms)}; })
      .def("on_line", [](const TermsHandle& own) { return on_line(own.terms); })
      .def(
          "in_plane",
          [](const TermsHandle& own, bool gathers) { return Plane(own.terms, gathers); },
          py::arg("gathers") = true);

  py::class_<Variation>(module, "Variation")
      .def(py::init(&variation_of))
      .def("at", &amplitudes_at)
      .def("quadratics_at", [](const Variation& variation, double x, double y) {
        std::vector<std::array<double, 6>> rows;
        for (const auto& [value, slope, bend] : variation.quadratics_at({x, y}))
          rows.push_back({value, slope.x, slope.y, bend.xx, bend.xy, bend.yy});
        return rows;
      });
  py::class_<PullBack>(module, "PullBack")
      .def(py::init<const Variation&, double>(), py::keep_alive<1, 2>())
      .def("add_on_line", &add_on_line)
      .def("sums", &PullBack::sums);

  py::class_<Plane>(module, "Plane")
      .def("ray", [](const Plane& plane, Pair origin,
                     double theta) { return plane.ray({origin[0], origin[1]}, theta); })
      .def("local", &local_rows)
      .def("features", [](const Plane& plane) { return feature_rows(plane.features()); })
      .def("places", &places_of)
      .def("symmetries", &Plane::symmetries)
      .def("round_centre",
           [](const Plane& plane) {
             const std::optional<Position> centre = plane.round_centre();
             return centre ? std::optional(std::pair(centre->x, centre->y)) : std::nullopt;
           })
      .def_property_readonly("sharpness", &Plane::sharpness)
      .def_property_readonly("fit_error", &Plane::fit_error)
      .def_property_readonly("cost", &Plane::cost)
      .def_property_readonly("point_count", &Plane::point_count)
      .def_property_readonly("has_rays", [](const Plane& p) { return p.all(&Facts::has_rays); })
      .def_property_readonly("fades", [](const Plane& p) { return p.all(&Facts::fades); })
      .def_property_readonly("has_mass", [](const Plane& p) { return p.any(&Facts::is_mass); })
      .def_property_readonly("is_localised",
                             [](const Plane& p) { return p.all(&Facts::is_localised); })
      .def_property_readonly("far_tangent",
                             [](const Plane& plane) {
                               const Local f = plane.quadratic_at({});
                               return std::tuple(f.value, f.gradient.x, f.gradient.y);
                             })
      .def_property_readonly("far_curvature", [](const Plane& plane) {
        const Curvature& c = plane.far_curvature();
        return std::array{c.xx, c.xy, c.yy};
      });
}

}  // namespace lefschetz::bindings
