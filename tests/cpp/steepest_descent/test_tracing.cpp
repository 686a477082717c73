// Steps 2 to 4: the curves of constant H.
#include <algorithm>
#include <cmath>
#include <vector>

#include "cases.hpp"
#include "harness.hpp"
#include "line/steepest_descent/tracing.hpp"

namespace lefschetz::detail {
namespace {

constexpr TraceSettings kCareful{Stepper::kLevel, 0.1, 3, 0.3, false};

TEST(the_thimble_of_free_propagation_is_the_diagonal_through_beta) {
  const Phase phase = lens_phase(lorentzian_shape(), 0, 1.5);
  const PooledVector<Image> images = find_images(phase, kFineResolution);
  CHECK(images.size() == 1);
  for (const Stepper stepper : {Stepper::kLevel, Stepper::kFlow}) {
    Tracer tracer(phase, images, {stepper});
    tracer.add_branches(0, true);
    tracer.trace();
    CHECK(tracer.curves().size() == 2);
    for (const Curve& curve : tracer.curves()) {
      CHECK(curve.size > 1);
      CHECK(curve.end == tracer.end_of_axis(curve.direction.real() > 0 ? 1 : -1));
      for (const Complex z : tracer.points(curve)) CHECK_NEAR(z.imag(), z.real() - 1.5, 1e-12);
    }
  }
}

TEST(curves_keep_their_level_and_never_turn_back) {
  for (const Phase& phase : {figure_two(), lens_phase(simg_shape(), -10, 2)}) {
    const PooledVector<Image> images = find_images(phase, kFineResolution);
    Tracer tracer(phase, images, kCareful);
    for (int i = 0; i < count(images); ++i) {
      tracer.add_branches(i, true);
      tracer.add_branches(i, false);
    }
    tracer.trace();
    CHECK(tracer.curves().size() == 4 * images.size());
    for (const Curve& curve : tracer.curves()) {
      CHECK(curve.end.kind != End::Kind::kLost);
      const PooledVector<Jet> jets = phase.at(tracer.points(curve));
      // The last point may be the image that the curve runs into.
      for (int k = 1; k + 1 < curve.size; ++k) {
        CHECK_NEAR(jets[k].value.real(), images[curve.image].phase.real(), 1e-6 * jets[k].size);
        CHECK((jets[k].value.imag() > jets[k - 1].value.imag()) == curve.descends);
      }
    }
  }
}

TEST(a_flow_line_between_two_images_ends_at_the_pole_between_their_thimbles) {
  const Phase phase = figure_two();
  const PooledVector<Image> images = find_images(phase, kFineResolution);
  Tracer tracer(phase, images, kCareful);
  const int line = tracer.add_flow_line(0.7);  // phi' > 0 here, so the flow leads upward
  tracer.trace();
  const End end = tracer.curves()[line].end;
  CHECK(end.kind == End::Kind::kPole);
  CHECK_NEAR(phase.poles()[end.index].z, kI, 1e-14);
}

}  // namespace
}  // namespace lefschetz::detail
