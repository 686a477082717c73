#include "shapes.hpp"

#include <memory>
#include <string>
#include <utility>

#include "arrays.hpp"
#include "lens/profile.hpp"
#include "lens/shape.hpp"
#include "ray_optics/line_map.hpp"

namespace lefschetz::bindings {

using namespace detail;

namespace {

Complexes values(const Shape& shape, const Complexes& z) {
  constexpr py::ssize_t kBlock = 1024;
  Complexes result(z.size());
  std::vector<kernels::Jet> jets(kBlock);
  for (py::ssize_t first = 0; first < z.size(); first += kBlock) {
    const py::ssize_t size = std::min(kBlock, z.size() - first);
    shape.jets({z.data() + first, static_cast<std::size_t>(size)}, jets.data());
    for (py::ssize_t k = 0; k < size; ++k) result.mutable_data()[first + k] = jets[k].value;
  }
  return result;
}

}  // namespace

void bind_shapes(py::module_& module) {
  module.attr("max_poles") = kMaxPoles;
  module.attr("max_degree") = kMaxDegree;
  py::class_<ProfileHandle>(module, "Profile")
      .def_static(
          "rational",
          [](Polynomial numerator, Polynomial denominator, bool allows_real_poles) {
            return ProfileHandle{
                rational_profile(std::move(numerator), std::move(denominator), allows_real_poles)};
          },
          py::arg("numerator"), py::arg("denominator"), py::arg("allows_real_poles") = false)
      .def_static("pole_sum",
                  [](std::vector<Complex> poles, std::vector<Complex> residues,
                     Polynomial polynomial, double fit_error) {
                    return ProfileHandle{pole_sum_profile(std::move(poles), std::move(residues),
                                                          std::move(polynomial), fit_error)};
                  })
      .def_static(
          "named",
          [](const std::string& name, double parameter) {
            return ProfileHandle{named_profile(name, parameter)};
          },
          py::arg("name"), py::arg("parameter") = 0.0);

  py::class_<Shape>(module, "Shape")
      .def("refuse_real_poles",
           [](const Shape& shape, double lower, double upper) {
             for (const Complex z : shape.singularities()) {
               if (z.imag() == 0 && lower <= z.real() && z.real() <= upper)
                 refuse_real_pole(z.real());
             }
           })
      .def("values", &values)
      .def("abscissas",
           [](const Shape& shape) {
             const std::vector<double> x = abscissas(shape, false);
             return Reals(count(x), x.data());
           })
      .def_property_readonly("terms", [](const Shape& shape) { return shape.terms().size(); })
      .def_property_readonly("is_rational", &Shape::is_rational)
      .def_property_readonly("fit_error", &Shape::fit_error)
      .def_property_readonly("growth", &Shape::growth)
      .def_property_readonly("polynomial", &Shape::polynomial)
      .def_property_readonly("singularities", &Shape::singularities);
}

}  // namespace lefschetz::bindings
