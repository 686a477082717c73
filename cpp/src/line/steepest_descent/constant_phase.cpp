// The real images cut the real axis into stretches, and each stretch flows onto the descents
// beside it. The complex images whose ascents land on the axis supply the rest of the contour.
#include "line/steepest_descent/constant_phase.hpp"

#include <algorithm>
#include <cmath>

namespace lefschetz::detail {
namespace {

constexpr int kNoCurve = -1;

/// Only an image with h < 0 can be reached from the real axis, where h = 0.
bool is_candidate(const Image& image) { return !image.is_real && image.phase.imag() > 0; }

/// Step 5. An ascent that ends too close to the axis or to an image to tell counts as landing.
bool may_land_on_axis(const Tracer& tracer, const Curve& ascent) {
  if (ascent.end.kind != End::Kind::kAxisLevel) return true;
  const std::span<const Complex> z = tracer.points(ascent);
  const double height = z.front().imag() > 0 ? z.back().imag() : -z.back().imag();
  return height < 0.1 * modulus(z.back() - z[z.size() - 2]);
}

class Descents {
 public:
  Descents(Tracer& tracer, const PooledVector<Image>& images)
      : tracer_(&tracer), images_(&images), first_descent_(images.size(), kNoCurve) {}

  void add(int image) {
    if (first_descent_[image] != kNoCurve) return;
    first_descent_[image] = count(tracer_->curves());
    tracer_->add_branches(image, true);
  }

  /// Traces what waits. On a Stokes line a descent runs into another image, and goes on from there.
  void trace() {
    for (int known = 0; known < count(tracer_->curves());) {
      tracer_->trace();
      for (const int traced = count(tracer_->curves()); known < traced; ++known) {
        const Curve& curve = tracer_->curves()[known];
        if (curve.descends && curve.end.kind == End::Kind::kImage) add(curve.end.index);
      }
    }
  }

  /// The descent of a real image that the axis on its right (side = 1) or left flows onto.
  [[nodiscard]] int towards(int image, int side) const {
    const auto first = tracer_->curves().begin() + first_descent_[image];
    const auto best =
        std::ranges::max_element(first, first + (*images_)[image].multiplicity + 1, {},
                                 [&](const Curve& c) { return side * c.direction.real(); });
    return static_cast<int>(best - tracer_->curves().begin());
  }

 private:
  Tracer* tracer_;
  const PooledVector<Image>* images_;
  PooledVector<int> first_descent_;
};

/// The real images between the limits, from left to right, and whether each limit sits on one.
struct RealImages {
  PooledVector<int> indices;
  bool at_lower = false, at_upper = false;
};

RealImages real_images_between(const PooledVector<Image>& images, const Interval& limits,
                               double resolution) {
  RealImages real;
  real.indices.reserve(images.size());
  for (int i = 0; i < count(images); ++i) {
    if (!images[i].is_real) continue;
    const bool at_lower = sits_on(images[i], limits.lower, resolution);
    const bool at_upper = sits_on(images[i], limits.upper, resolution);
    const double x = images[i].z.real();
    if (at_lower || at_upper || (limits.lower < x && x < limits.upper)) real.indices.push_back(i);
    real.at_lower = real.at_lower || at_lower;
    real.at_upper = real.at_upper || at_upper;
  }
  std::ranges::sort(real.indices, {}, [&](int i) { return images[i].z.real(); });
  return real;
}

}  // namespace

std::optional<PooledVector<DirectedCurve>> join_descents(Tracer& tracer,
                                                         const PooledVector<Image>& images,
                                                         const Interval& limits,
                                                         double resolution) {
  Descents descents(tracer, images);
  const RealImages real = real_images_between(images, limits, resolution);
  const auto flow_line = [&](double limit, bool on_image) {
    return std::isfinite(limit) && !on_image ? tracer.add_flow_line(limit) : kNoCurve;
  };
  const int lower = flow_line(limits.lower, real.at_lower);
  const int upper = flow_line(limits.upper, real.at_upper);
  for (const int image : real.indices) descents.add(image);
  for (int i = 0; i < count(images); ++i) {
    if (is_candidate(images[i])) tracer.add_branches(i, false);
  }
  tracer.trace();

  for (int c = 0, traced = count(tracer.curves()); c < traced; ++c) {
    const Curve& curve = tracer.curves()[c];
    if (!curve.descends && may_land_on_axis(tracer, curve)) descents.add(curve.image);
  }
  descents.trace();

  PooledVector<DirectedCurve> known;
  known.reserve(2 * real.indices.size() + 2);
  End from = tracer.end_of_axis(-1);
  End to = tracer.end_of_axis(1);
  if (lower != kNoCurve) {
    from = start_of(tracer.curves()[lower], lower);
    known.push_back({lower, false});
  }
  for (const int image : real.indices) {
    if (real.at_lower && image == real.indices.front()) {
      from = {End::Kind::kImage, image, 0};
    } else {
      known.push_back({descents.towards(image, -1), true});
    }
    if (real.at_upper && image == real.indices.back()) {
      to = {End::Kind::kImage, image, 0};
    } else {
      known.push_back({descents.towards(image, 1), false});
    }
  }
  if (upper != kNoCurve) {
    to = start_of(tracer.curves()[upper], upper);
    known.push_back({upper, true});
  }
  if (auto chain = complete_chain(tracer, images, known, from, to, tracer.takes_shortcuts()))
    return chain;

  // Close to a Stokes line an ascent and a descent can pass an image on different sides.
  for (int i = 0; i < count(images); ++i) {
    if (is_candidate(images[i])) descents.add(i);
  }
  descents.trace();
  return complete_chain(tracer, images, known, from, to);
}

Contour polygon_of(const PooledVector<DirectedCurve>& chain, const Tracer& tracer,
                   const Interval& limits) {
  Contour contour;
  contour.follows_descents = true;
  contour.points.reserve(16 * chain.size() + 2);
  if (std::isfinite(limits.lower)) contour.points.emplace_back(limits.lower);
  for (const DirectedCurve& link : chain) {
    if (link.starts_loop) contour.loops.emplace_back();
    std::vector<Complex>& z = contour.loops.empty() ? contour.points : contour.loops.back();
    const std::span<const Complex> points = tracer.points(tracer.curves()[link.curve]);
    const int shared =
        !z.empty() && z.back() == (link.uphill ? points.back() : points.front()) ? 1 : 0;
    if (link.uphill) {
      z.insert(z.end(), points.rbegin() + shared, points.rend());
    } else {
      z.insert(z.end(), points.begin() + shared, points.end());
    }
  }
  for (std::vector<Complex>& loop : contour.loops) loop.push_back(loop.front());
  std::vector<Complex>& z = contour.points;
  if (std::isfinite(limits.upper) && (z.empty() || z.back() != limits.upper))
    z.emplace_back(limits.upper);
  if (z.empty()) z.push_back(tracer.far_point());
  if (!std::isfinite(limits.lower)) contour.head = tracer.step_to_end_of_axis(-1, z.front());
  if (!std::isfinite(limits.upper)) contour.tail = tracer.step_to_end_of_axis(1, z.back());
  return contour;
}

std::vector<Complex> finite_ends(const Interval& limits) {
  std::vector<Complex> ends;
  for (const double limit : {limits.lower, limits.upper}) {
    if (std::isfinite(limit)) ends.emplace_back(limit);
  }
  return ends;
}

std::optional<Contour> constant_phase_contour(const Phase& phase, const Interval& limits,
                                              const TraceSettings& settings, double resolution) {
  const Phase traced = resolvable(phase);
  if (traced.degree() == 0) return std::nullopt;
  const PooledVector<Image> images = find_images(traced, resolution);  // step 1
  if (!is_sound(images)) return std::nullopt;
  Tracer tracer(traced, images, settings, finite_ends(limits));
  const auto chain = join_descents(tracer, images, limits, resolution);  // steps 2 to 6
  if (!chain) return std::nullopt;
  return polygon_of(*chain, tracer, limits);
}

}  // namespace lefschetz::detail
