#include "arrays.hpp"
#include "kernels/interface.hpp"
#include "numerics/cores.hpp"
#include "numerics/work.hpp"

namespace py = pybind11;

PYBIND11_MODULE(_core, module) {
  using namespace py::literals;
  using namespace lefschetz;
  module.doc() = "The compiled core. It is private: use the functions of `lefschetz`.";
  module.attr("version") = LEFSCHETZ_VERSION;
  module.attr("instruction_set") = kernels::best().name;
  module.def("allotted_cores", &detail::allotted_cores);
  module.def("available_cores", &detail::available_cores);
  module.def("work", [] {
    const detail::Work& w = detail::work();
    return py::dict("contours"_a = w.contours, "retries"_a = w.retries,
                    "root_sweeps"_a = w.root_sweeps, "phase_evaluations"_a = w.phase_evaluations,
                    "nodes"_a = w.nodes);
  });
  bindings::bind_shapes(module);
  bindings::bind_plane(module);
  bindings::bind_surface(module);
  bindings::bind_integrals(module);
  bindings::bind_short_way(module);
  bindings::bind_tiles(module);
  bindings::bind_rays(module);
  bindings::bind_fourier(module);
  bindings::bind_geometry(module);
  bindings::bind_text(module);
  bindings::bind_time_domain(module);
  bindings::bind_throughput(module);
}
