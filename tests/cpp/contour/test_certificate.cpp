// The certificate accepts the contours that may stand for the real line, and no others.
#include <limits>
#include <utility>
#include <vector>

#include "cases.hpp"
#include "harness.hpp"
#include "line/contour/contour.hpp"
#include "line/steepest_descent/constant_phase.hpp"

namespace lefschetz::detail {
namespace {

/// From the left valley through `points` to the right one. The poles of Figure 2 are i and -i.
Contour through(std::vector<Complex> points) {
  return {std::move(points), -1.0 - kI, 1.0 + kI, {}};
}

TEST(a_path_between_the_poles_is_certified) {
  CHECK(is_certified(through({-3, 3}), figure_two(), {}));
  CHECK(is_certified(through({{-1, 5}, {0, 0.99}, {1, -5}}), figure_two(), {}));
}

TEST(a_path_on_the_wrong_side_of_a_pole_is_rejected) {
  CHECK(!is_certified(through({-3, {0, 1.01}, 3}), figure_two(), {}));
  CHECK(!is_certified(through({-3, {0, -1.01}, 3}), figure_two(), {}));
  CHECK(winding_number(through({-3, {0, 2}, 3}), kI) == -1);
  CHECK(winding_number(through({-3, {0, -2}, 3}), -kI) == 1);
}

TEST(a_pole_may_be_circled_and_uncircled) {
  CHECK(is_certified(through({{-1, 2}, {1, 2}, {-1, 3}, -1, 1}), figure_two(), {}));
}

TEST(a_tail_that_passes_a_pole_on_the_wrong_side_is_rejected) {
  CHECK(!is_certified(through({-3}), figure_two(), {}));
}

TEST(a_path_that_ends_on_a_hill_is_rejected) {
  Contour contour = through({-3, 3});
  contour.tail = 1.0 - kI;
  CHECK(!is_certified(contour, figure_two(), {}));
}

TEST(a_path_must_reach_its_finite_limits) {
  const Contour contour{{-1, {0, 0.5}, 2}, 0, 0, {}};
  CHECK(is_certified(contour, figure_two(), {-1, 2}));
  CHECK(!is_certified(contour, figure_two(), {-1, 2.001}));
  CHECK(!is_certified(contour, figure_two(), {-1, kInfinity}));
}

TEST(a_broken_path_is_rejected) {
  CHECK(!is_certified(through({}), figure_two(), {}));
  CHECK(
      !is_certified(through({-3, std::numeric_limits<double>::quiet_NaN(), 3}), figure_two(), {}));
}

TEST(the_thimbles_are_rejected_with_an_extra_loop_round_a_pole) {
  Contour contour = constant_phase_contour(figure_two(), {}, {}, 1e-9).value_or(Contour{});
  CHECK(is_certified(contour, figure_two(), {}));
  contour.loops.push_back({{-1, 0.5}, {1, 0.5}, {0.1, 2}, {-1, 0.5}});
  CHECK(!is_certified(contour, figure_two(), {}));
}

}  // namespace
}  // namespace lefschetz::detail
