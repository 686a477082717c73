// Steps 5 and 6: which descents make the contour, and in which order.
#include <algorithm>
#include <optional>
#include <vector>

#include "cases.hpp"
#include "harness.hpp"
#include "line/steepest_descent/constant_phase.hpp"

namespace lefschetz::detail {
namespace {

TEST(the_chain_of_figure_two_runs_from_valley_to_valley_through_four_images) {
  const Phase phase = figure_two();
  const PooledVector<Image> images = find_images(phase, kFineResolution);
  Tracer tracer(phase, images, {});
  const PooledVector<DirectedCurve> chain =
      join_descents(tracer, images, {}, kFineResolution).value_or(PooledVector<DirectedCurve>{});
  CHECK(chain.size() == 8);
  End valley = tracer.end_of_axis(-1);
  for (std::size_t k = 0; k < chain.size(); k += 2) {
    const Curve& up = tracer.curves()[chain[k].curve];
    const Curve& down = tracer.curves()[chain[k + 1].curve];
    CHECK(chain[k].uphill && !chain[k + 1].uphill && up.image == down.image);
    CHECK(up.end == valley);
    valley = down.end;
    if (!images[up.image].is_real) CHECK_NEAR(images[up.image].z, kEffectiveImage, 1e-7);
  }
  CHECK(valley == tracer.end_of_axis(1));
}

TEST(no_chain_is_made_up_when_a_thimble_is_missing) {
  const Phase phase = figure_two();
  const PooledVector<Image> images = find_images(phase, kFineResolution);
  Tracer tracer(phase, images, {});
  PooledVector<DirectedCurve> known;
  for (int i = 0; i < count(images); ++i) {
    if (images[i].is_real) tracer.add_branches(i, true);
  }
  tracer.trace();
  known.reserve(tracer.curves().size());
  for (int c = 0; c < count(tracer.curves()); ++c) {
    known.push_back({c, tracer.curves()[c].direction.real() < 0});
  }
  const auto chain = [&] {
    return complete_chain(tracer, images, known, tracer.end_of_axis(-1), tracer.end_of_axis(1));
  };
  CHECK(!chain());
  for (int i = 0; i < count(images); ++i) {
    if (std::abs(images[i].z - kEffectiveImage) < 1e-6) tracer.add_branches(i, true);
  }
  tracer.trace();
  CHECK(chain().has_value());
}

TEST(chains_are_certified_on_stokes_lines_folds_and_cusps) {
  const Shape& shape = lorentzian_shape();
  for (const Phase& phase :
       {lens_phase(shape, 10, 0), lens_phase(shape, -10, 0), lens_phase(shape, 10, 3.4492503),
        lens_phase(shape, -0.5, 0), lens_phase(simg_shape(), -10, 0)}) {
    for (const Interval limits : {Interval{}, Interval{-1, 2}, Interval{0, kInfinity}}) {
      const std::optional<Contour> contour = constant_phase_contour(phase, limits, {}, 1e-9);
      CHECK(contour && is_certified(*contour, phase, limits));
    }
  }
}

}  // namespace
}  // namespace lefschetz::detail
