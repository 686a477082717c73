// The real images cut the real axis into stretches. Each stretch flows into one connected part
// of the region h < 0, whose valleys and complex images form a tree. So there is exactly one way
// from the descent at one end of a stretch to the descent at the other, and the images on it are
// the effective ones: those with an ascent that lands on the stretch.
#include "constant_phase.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace lefschetz::detail {
namespace {

constexpr int kNoCurve = -1;

/// Where a stretch begins or ends: a descent or flow line, or an end of the real axis.
struct Gate {
  int curve;
  End end;
};

/// Only an image with h < 0 can be reached from the real axis, where h = 0.
bool is_candidate(const Image& image) { return !image.is_real && image.phase.imag() > 0; }

/// Step 5. An ascent that ends too close to the axis or to an image to tell counts as landing.
bool may_land_on_axis(const Tracer& tracer, const Curve& ascent) {
  if (ascent.end.kind != End::Kind::kAxisLevel) return true;
  const std::span<const Complex> z = tracer.points(ascent);
  const double height = z.front().imag() > 0 ? z.back().imag() : -z.back().imag();
  return height < 0.1 * modulus(z.back() - z[z.size() - 2]);
}

class Chain {
 public:
  Chain(Tracer& tracer, const std::vector<Image>& images)
      : tracer_(&tracer), images_(&images), first_descent_(images.size(), kNoCurve) {}

  void add_descents(int image) {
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
        if (curve.descends && curve.end.kind == End::Kind::kImage) add_descents(curve.end.index);
      }
    }
  }

  /// The descent of a real image that the axis on its right (side = 1) or left flows onto.
  [[nodiscard]] int descent_towards(int image, int side) const {
    const auto first = tracer_->curves().begin() + first_descent_[image];
    const auto best =
        std::ranges::max_element(first, first + (*images_)[image].multiplicity + 1, {},
                                 [&](const Curve& c) { return side * c.direction.real(); });
    return static_cast<int>(best - tracer_->curves().begin());
  }

  /// Step 6, for one stretch.
  bool connect(const Gate& from, const Gate& to, std::vector<Leg>& legs) {
    if (from.end.kind == End::Kind::kLost || to.end.kind == End::Kind::kLost) return false;
    if (from.curve != kNoCurve) legs.push_back({from.curve, false});
    used_.assign(tracer_->curves().size(), 0);
    if (!search(from.end, to.end, legs)) return false;
    if (to.curve != kNoCurve) legs.push_back({to.curve, true});
    return true;
  }

 private:
  // NOLINTNEXTLINE(misc-no-recursion): no deeper than the number of descents
  bool search(const End& here, const End& goal, std::vector<Leg>& legs) {
    if (here == goal) return true;
    for (int c = 0; c < count(used_); ++c) {
      const Curve& curve = tracer_->curves()[c];
      if (used_[c] != 0 || !curve.descends || curve.image == kNoImage) continue;
      const End top{End::Kind::kImage, curve.image, 0};
      if (top != here && curve.end != here) continue;
      if ((*images_)[curve.image].is_real || curve.end.kind == End::Kind::kLost) continue;
      used_[c] = 1;
      legs.push_back({c, top != here});
      if (search(top == here ? curve.end : top, goal, legs)) return true;
      legs.pop_back();
    }
    return false;
  }

  Tracer* tracer_;
  const std::vector<Image>* images_;
  std::vector<int> first_descent_;
  std::vector<std::uint8_t> used_;
};

/// The real images between the limits, from left to right, and whether each limit sits on one.
struct Stations {
  std::vector<int> images;
  bool at_lower = false, at_upper = false;
};

Stations stations_between(const std::vector<Image>& images, const Interval& limits,
                          double resolution) {
  Stations stations;
  stations.images.reserve(images.size());
  for (int i = 0; i < count(images); ++i) {
    if (!images[i].is_real) continue;
    const bool at_lower = sits_on(images[i], limits.lower, resolution);
    const bool at_upper = sits_on(images[i], limits.upper, resolution);
    const double x = images[i].z.real();
    if (at_lower || at_upper || (limits.lower < x && x < limits.upper))
      stations.images.push_back(i);
    stations.at_lower = stations.at_lower || at_lower;
    stations.at_upper = stations.at_upper || at_upper;
  }
  std::ranges::sort(stations.images, {}, [&](int i) { return images[i].z.real(); });
  return stations;
}

}  // namespace

std::optional<std::vector<Leg>> join_descents(Tracer& tracer, const std::vector<Image>& images,
                                              const Interval& limits, double resolution) {
  Chain chain(tracer, images);
  const Stations stations = stations_between(images, limits, resolution);
  const auto flow_line = [&](double limit, bool on_image) {
    return std::isfinite(limit) && !on_image ? tracer.add_flow_line(limit) : kNoCurve;
  };
  const int lower = flow_line(limits.lower, stations.at_lower);
  const int upper = flow_line(limits.upper, stations.at_upper);
  for (const int image : stations.images) chain.add_descents(image);
  for (int i = 0; i < count(images); ++i) {
    if (is_candidate(images[i])) tracer.add_branches(i, false);
  }
  tracer.trace();

  for (int c = 0, traced = count(tracer.curves()); c < traced; ++c) {
    const Curve& curve = tracer.curves()[c];
    if (!curve.descends && may_land_on_axis(tracer, curve)) chain.add_descents(curve.image);
  }
  chain.trace();

  std::vector<Leg> legs;
  legs.reserve(tracer.curves().size());
  const auto gate = [&](int curve, int side) {
    return Gate{curve, curve == kNoCurve ? tracer.end_of_axis(side) : tracer.curves()[curve].end};
  };
  const auto connect_all = [&] {
    legs.clear();
    const int last = count(stations.images);
    for (int k = stations.at_lower ? 1 : 0; k <= (stations.at_upper ? last - 1 : last); ++k) {
      const int from = k == 0 ? lower : chain.descent_towards(stations.images[k - 1], 1);
      const int to = k == last ? upper : chain.descent_towards(stations.images[k], -1);
      if (!chain.connect(gate(from, -1), gate(to, 1), legs)) return false;
    }
    return true;
  };
  if (connect_all()) return legs;

  // Close to a Stokes line an ascent and a descent can pass an image on different sides.
  for (int i = 0; i < count(images); ++i) {
    if (is_candidate(images[i])) chain.add_descents(i);
  }
  chain.trace();
  if (connect_all()) return legs;
  return std::nullopt;
}

Contour polygon_of(const std::vector<Leg>& legs, const Tracer& tracer, const Phase& phase,
                   const Interval& limits) {
  Contour contour;
  std::vector<Complex>& z = contour.points;
  z.reserve(16 * legs.size() + 2);
  const auto append = [&](Complex point) {
    if (z.empty() || z.back() != point) z.push_back(point);
  };
  if (std::isfinite(limits.lower)) append(limits.lower);
  for (const Leg& leg : legs) {
    const std::span<const Complex> points = tracer.points(tracer.curves()[leg.curve]);
    if (leg.uphill) {
      std::for_each(points.rbegin(), points.rend(), append);
    } else {
      std::ranges::for_each(points, append);
    }
  }
  if (std::isfinite(limits.upper)) append(limits.upper);
  if (z.empty()) z.push_back(tracer.step_outward(tracer.end_of_axis(1), 0));

  // A linear phase has one valley, straight up or down: lean each end to its own side.
  const auto outward = [&](int side, Complex from) {
    const Complex step = tracer.step_outward(tracer.end_of_axis(side), from);
    return phase.degree() == 1 ? step + 0.5 * side * std::abs(step) : step;
  };
  if (!std::isfinite(limits.lower)) contour.head = outward(-1, z.front());
  if (!std::isfinite(limits.upper)) contour.tail = outward(1, z.back());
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
  const std::vector<Image> images = find_images(traced, resolution);  // step 1
  if (!is_sound(images)) return std::nullopt;
  Tracer tracer(traced, images, settings, finite_ends(limits));
  const auto legs = join_descents(tracer, images, limits, resolution);  // steps 2 to 6
  if (!legs) return std::nullopt;
  return polygon_of(*legs, tracer, traced, limits);
}

}  // namespace lefschetz::detail
