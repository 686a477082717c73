// The integrand's kernel alone, with no contour and no error estimate: the limit that bench/ uses.
#include <array>
#include <cstdint>
#include <vector>

#include "arrays.hpp"
#include "line/contour/phase.hpp"
#include "line/quadrature/quadrature.hpp"

namespace lefschetz::bindings {
namespace {

using namespace detail;

/// Evaluates weight * exp(i nu phi) at about `wanted` nodes just past `start`, and says how many.
std::int64_t evaluate_nodes(const Shape& shape, const Polynomial& polynomial, double start,
                            std::int64_t wanted) {
  // Few enough that the nodes stay in the first-level cache.
  constexpr int kSegments = 32;
  constexpr int kBlock = kSegments * kernels::kNodes;
  const Geometry geometry{polynomial.empty(), polynomial};
  const Phase phase(shape, geometry, -1, 0.3);
  const Integrand integrand = integrand_of(phase, 1);
  const Complex step = Complex(1, 0.1) * (start / kSegments);
  std::vector<kernels::Segment> segments;
  for (Complex z = start; count(segments) < kSegments; z += step) segments.push_back({z, z + step});
  alignas(64) std::array<std::array<double, kBlock>, 4> rows{};
  const kernels::Nodes out{rows[0].data(), rows[1].data(), {rows[2].data()}, {rows[3].data()}, 1};
  std::int64_t done = 0;
  for (; done < wanted; done += kBlock) {
    kernels::best().nodes(integrand, {}, 0, segments.data(), kSegments, out);
  }
  return done;
}

}  // namespace

void bind_throughput(py::module_& module) { module.def("evaluate_nodes", &evaluate_nodes); }

}  // namespace lefschetz::bindings
