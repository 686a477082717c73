// Follows steepest descents and ascents, one curve in each lane.
//
// The plane is covered by nested square grids whose spacings are powers of two. At each point
// the tracer uses the grid that suits the distance to the nearest image or pole. It predicts
// where the curve crosses a grid line one cell ahead, and moves along that line by Newton's
// method until H is at its level. Only the cells that the curve passes are ever visited.
//
// Stepper::kFlow integrates the gradient flow of h instead, and never looks at H.
#pragma once

#include "kernels/function.hpp"

namespace lefschetz::kernels {
namespace {

struct Position {
  Vec z;
  Taylor phi;
};

/// The unit vector along which h falls fastest (sense = 1) or rises fastest (sense = -1).
LEFSCHETZ_INLINE Vec heading(const Vec& slope, Real sense) {
  return (sense * rough_inverse_sqrt(abs2(slope))) * Vec{slope.im, slope.re};
}

LEFSCHETZ_INLINE Position cross_grid_line(const Function& phase, int newton_steps, const Vec& from,
                                          const Vec& chord, Real step, Real level) {
  const Real spacing = from_bits(bits(0.25 * step) & kExponentBits);
  const Real per_spacing = from_bits((2046ULL << 52) - bits(spacing));
  const Mask vertical = abs(chord.re) >= abs(chord.im);  // the line that is crossed
  const Real origin = vertical ? from.re : from.im;
  const Real rate = vertical ? chord.re : chord.im;
  const Real line = spacing * rounded((origin + step * rate) * per_spacing);
  const Vec ahead = from + ((line - origin) * (1.0 / rate)) * chord;
  Position p{{vertical ? line : ahead.re, vertical ? ahead.im : line}, flat(0)};
  for (int k = 0; k < newton_steps; ++k) {
    const Evaluation f = evaluate<2>(phase, p.z);
    const Real miss = level - f.value.re;
    const Real newton = miss / (vertical ? -f.first.im : f.first.re);
    const Real bounded = min(max(newton, -0.3 * step), 0.3 * step);
    const Real along = abs(miss) > 8 * kEpsilon * f.size ? bounded : Real{};
    const Vec shift{vertical ? Real{} : along, vertical ? along : Real{}};
    const Vec bend = f.second * shift;
    p = {p.z + shift,
         {multiply_add(f.first + 0.5 * bend, shift, f.value), f.first + bend, f.second}};
  }
  return p;
}

/// One classical Runge-Kutta step, whose first stage is `direction`.
[[gnu::noinline]] inline Position flow(const Function& phase, const Vec& from, const Vec& direction,
                                       Real step, Real sense) {
  constexpr double kAdvance[] = {0.5, 0.5, 1.0};
  constexpr double kShare[] = {2.0, 2.0, 1.0};
  Vec stage = direction;
  Vec total = direction;
  for (int k = 0; k < 3; ++k) {
    stage = heading(evaluate<1>(phase, from + (kAdvance[k] * step) * stage).first, sense);
    total = total + kShare[k] * stage;
  }
  const Vec z = from + (step / 6.0) * total;
  const Evaluation f = evaluate<2>(phase, z);
  return {z, {f.value, f.first, f.second}};
}

struct Surroundings {
  Real clearance2;  // to the nearest image or pole, squared; one behind counts three times as far
  Real end;         // where the curve has arrived, or kEndsLost
};

LEFSCHETZ_INLINE Surroundings look_around(const Grid& grid, const Vec& z, const Vec& direction) {
  constexpr double kHeadOn = 0.55;  // cos^2 of 42 degrees
  const Vec outward = z - all(grid.centre);
  const Real radius2 = abs2(outward);
  const Real outflow = dot(outward, direction);
  const Mask far = (radius2 > grid.far2) & (outflow * abs(outflow) > kHeadOn * radius2);
  Surroundings s{4.0 * max(radius2, all(grid.far2)), far ? all(kEndsFar) : all(kEndsLost)};
  for (int j = 0; j < grid.target_count; ++j) {
    const ImageOrPole& target = grid.targets[j];
    const Vec gap = all(target.z) - z;
    const Real gap2 = abs2(gap);
    const Real approach = dot(gap, direction);
    s.clearance2 = min(approach < 0.0 ? 9.0 * gap2 : gap2, s.clearance2);
    const Real bound = min(approach * abs(approach) * (1 / kHeadOn), all(target.capture2));
    s.end = gap2 < bound ? all(j) : s.end;
  }
  return s;
}

inline void trace_vector(const Function& phase, const Grid& grid, Branch* branches, int count,
                         double* x, double* y) {
  Vec z = gather_complex(0, count, [&](int i) { return &branches[i].start; });
  Vec direction = gather_complex(0, count, [&](int i) { return &branches[i].direction; });
  Vec chord = direction;
  Real step = gather(0, count, [&](int i) { return branches[i].first_step; });
  const Real level = gather(0, count, [&](int i) { return branches[i].level; });
  const Real sense = gather(0, count, [&](int i) { return branches[i].sense; });
  const Mask stops_at_axis = sense < (grid.stop_at_axis ? 0.0 : -2.0);
  const double max_turn = 1.4 * grid.cell;  // radians in one step
  Mask active = Real{} == 0.0;
  Real steps{};
  Real end = all(kEndsLost);
  for (std::ptrdiff_t s = 0; s < grid.max_steps && any(active); ++s) {
    const Position p = grid.stepper == Stepper::kLevel
                           ? cross_grid_line(phase, grid.newton_steps, z, chord, step, level)
                           : flow(phase, z, direction, step, sense);
    store(x + s * kMaxLanes, p.z.re);
    store(y + s * kMaxLanes, p.z.im);
    const Real per_slope = rough_inverse_sqrt(abs2(p.phi.first));
    const Vec ahead = (sense * per_slope) * Vec{p.phi.first.im, p.phi.first.re};
    const Surroundings around = look_around(grid, p.z, ahead);
    const Real arrived = (stops_at_axis & (p.phi.value.im < 0.0)) ? all(kEndsAtAxis) : around.end;
    const Mask sound = active & (abs2(ahead) < 2.0) & (step > 8 * kEpsilon * abs1(p.z));
    steps = sound ? steps + 1.0 : steps;
    end = sound ? arrived : end;
    active = sound & (arrived == static_cast<double>(kEndsLost));

    // The curve turns by `curvature` radians for each unit of length.
    const Real curvature = sense * per_slope * (p.phi.second * (ahead * ahead)).re;
    const Real reach = grid.cell * around.clearance2 * rough_inverse_sqrt(around.clearance2);
    const Real next = min(max_turn * rough_inverse_sqrt(curvature * curvature + 1 / kHuge), reach);
    const Real half_turn = 0.5 * curvature * next;
    z = choose(active, p.z, z);
    direction = choose(active, ahead, direction);
    chord = choose(active, ahead * Vec{1.0 - 0.5 * half_turn * half_turn, half_turn}, chord);
    step = active ? next : step;
  }
  for (int i = 0; i < count; ++i) {
    branches[i].steps = static_cast<int>(steps[i]);
    branches[i].end = static_cast<int>(end[i]);
  }
}

inline void trace(const Function& phase, const Grid& grid, Branch* branches, int count, double* x,
                  double* y) {
  for (int first = 0; first < count; first += kLanes) {
    trace_vector(phase, grid, branches + first, lesser(kLanes, count - first), x + first,
                 y + first);
  }
}

}  // namespace
}  // namespace lefschetz::kernels
