#include "line/thimbles/thimbles.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "line/axis_flow/domain_flow.hpp"
#include "line/contour/attempts.hpp"
#include "line/steepest_descent/traced_contour.hpp"

namespace lefschetz::detail {
namespace {

// Curves turn by at most 6 degrees a step, and end within half a percent of their poles.
constexpr TraceSettings kForPictures{Stepper::kLevel, 0.07, 3, 0.01, true};

void require_thimbles(const Phase& phase) {
  if (!phase.shape().is_rational() && phase.kappa() != 0) {
    throw std::invalid_argument(
        "The lens is not rational along this line: it has branch points, so its thimbles cannot "
        "be traced.");
  }
  if (phase.degree() == 0) {
    throw std::invalid_argument(
        "At this kappa and beta the lens cancels the geometric phase, so the integral diverges "
        "and has no thimbles.");
  }
}

[[noreturn]] void give_up() {
  throw std::runtime_error(
      "Double precision cannot resolve the thimbles at this kappa and beta: the images crowd the "
      "poles too closely, or the phase overflows.");
}

/// The given points, and two that lie well beyond everything a picture would show.
std::vector<Complex> with_margin(const Phase& phase, std::vector<Complex> points) {
  constexpr double kPadding = 3;
  double radius = 1;
  const auto enclose = [&](Complex z) { radius = std::max(radius, std::abs(z - phase.beta())); };
  std::ranges::for_each(points, enclose);
  std::ranges::for_each(phase.singularities(), enclose);
  for (const double side : {-1, 1}) points.emplace_back(phase.beta() + side * kPadding * radius);
  return points;
}

Path path_of(const Tracer& tracer, const Curve& curve) {
  const std::span<const Complex> points = tracer.points(curve);
  return {points.begin(), points.end()};
}

/// The slope of the line along which phi - phi_i is positive imaginary (section 3.2).
double thimble_slope(const Image& image) {
  if (image.multiplicity > 1) {
    const int n = image.multiplicity + 1;
    return std::tan(std::remainder(kPi / 2 - std::arg(image.leading), 2 * kPi) / n);
  }
  if (image.is_real) return image.leading.real() > 0 ? 1 : -1;
  const Complex direction = root(Complex(0, 1) * std::conj(image.leading), 2);
  const bool upright = std::abs(direction.real()) <= 8 * kEpsilon * std::abs(direction.imag());
  return upright ? kInfinity : direction.imag() / direction.real();
}

StationaryPoint described(const Image& image) {
  StationaryPoint point;
  point.z = image.z;
  point.phase = image.phase;
  point.magnification = image.multiplicity > 1 ? Complex(kInfinity) : 0.5 / image.leading;
  point.slope = thimble_slope(image);
  point.multiplicity = image.multiplicity;
  point.is_real = image.is_real;
  return point;
}

/// Where an ascent passes the real axis, polished until phi there equals the level H.
std::optional<double> landing(const Phase& phase, const Path& ascent, double level) {
  constexpr int kNewtonSteps = 5;
  const bool above = ascent.front().imag() > 0;
  const auto beyond =
      std::ranges::find_if(ascent, [&](Complex z) { return above ? z.imag() < 0 : z.imag() > 0; });
  if (beyond == ascent.end()) return std::nullopt;
  const Complex step = *beyond - *(beyond - 1);
  double x = beyond->real() - beyond->imag() * step.real() / step.imag();
  for (int k = 0; k < kNewtonSteps; ++k) {
    const Jet jet = phase.at(x);
    const double shift = (level - jet.value.real()) / jet.first.real();
    if (std::abs(shift) < modulus(step)) x += shift;
  }
  return x;
}

/// Traces every ascent and descent to its end, and finds the a_i.
void add_curves(const TracedContour& traced, std::span<const Complex> inside,
                const Interval& limits, std::vector<StationaryPoint>& images) {
  TraceSettings settings = traced.settings;
  settings.stop_at_axis = false;
  Tracer tracer(traced.phase, traced.images, settings, inside);
  // From the highest image down, so that an ascent that ends on an image finds it done.
  std::vector<int> order(images.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](int i) { return images[i].phase.imag(); });
  for (const int i : order) {
    for (const bool descend : {false, true}) tracer.add_branches(i, descend);
    if (images[i].is_real && images[i].effective) images[i].crossings = {images[i].z.real()};
  }
  tracer.trace();
  for (const Curve& curve : tracer.curves()) {
    StationaryPoint& image = images[curve.image];
    (curve.descends ? image.descents : image.ascents).push_back(path_of(tracer, curve));
    if (curve.descends || image.is_real || image.phase.imag() <= 0) continue;
    std::vector<double>& found = image.crossings;
    if (const auto x = landing(traced.phase, image.ascents.back(), image.phase.real())) {
      if (limits.lower <= *x && *x <= limits.upper) found.push_back(*x);
    } else if (image.effective && curve.end.kind == End::Kind::kImage) {  // on a Stokes line
      const std::vector<double> inherited = images[curve.end.index].crossings;
      found.insert(found.end(), inherited.begin(), inherited.end());
    }
    std::ranges::sort(found);
    found.erase(std::unique(found.begin(), found.end()), found.end());
  }
}

std::vector<HalfThimble> half_thimbles_of(const TracedContour& traced) {
  std::vector<HalfThimble> half_thimbles;
  for (const DirectedCurve& link : traced.chain) {
    const Curve& curve = traced.tracer->curves()[link.curve];
    HalfThimble half{path_of(*traced.tracer, curve), curve.image, link.uphill, 0, std::nullopt};
    if (curve.end.kind == End::Kind::kFar) {
      half.onward = traced.tracer->step_outward(curve.end, half.points.back());
    } else if (curve.end.kind == End::Kind::kPole) {
      half.pole = traced.phase.poles()[curve.end.index].z;
    }
    half_thimbles.push_back(std::move(half));
  }
  return half_thimbles;
}

/// Joins the half thimbles, and starts a new piece after each valley.
std::vector<Path> pieces_of(const std::vector<HalfThimble>& half_thimbles) {
  std::vector<Path> pieces;
  for (const HalfThimble& half : half_thimbles) {
    Path points = half.points;
    if (half.uphill) std::ranges::reverse(points);
    if (pieces.empty() || pieces.back().back() != points.front()) {
      pieces.push_back(std::move(points));
    } else {
      pieces.back().insert(pieces.back().end(), points.begin() + 1, points.end());
    }
  }
  return pieces;
}

void flow_domain(const Phase& phase, const Interval& limits, Thimbles& thimbles) {
  constexpr double kResolvedNu = 1e3;
  constexpr int kSteps = 120;
  const auto keep = [&](const Contour& stage) { thimbles.stages.push_back(stage.points); };
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    thimbles.stages.clear();
    const DomainFlow settings{kSteps, 0.5 * kDomainFlowStep.at(attempt), {}, keep};
    std::optional<Contour> contour = domain_flow_contour(phase, limits, kResolvedNu, settings);
    if (!contour || !is_certified(*contour, phase, limits)) continue;
    thimbles.contour = std::move(*contour);
    thimbles.pieces = {thimbles.contour.points};
    return;
  }
  give_up();
}

/// From left to right, and upward among those that differ in x by rounding alone.
void sort_images(Thimbles& thimbles) {
  std::vector<StationaryPoint>& images = thimbles.images;
  std::vector<int> order(images.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](int i) { return images[i].z.real(); });
  for (auto first = order.begin(); first != order.end();) {
    const Complex z = images[*first].z;
    const auto last = std::find_if(first + 1, order.end(), [&](int i) {
      return images[i].z.real() - z.real() > 1e-11 * (std::abs(z) + std::abs(images[i].z));
    });
    std::ranges::sort(first, last, {}, [&](int i) { return images[i].z.imag(); });
    first = last;
  }
  std::vector<StationaryPoint> sorted;
  sorted.reserve(order.size());
  for (const int i : order) sorted.push_back(std::move(images[i]));
  images = std::move(sorted);
  for (HalfThimble& half : thimbles.half_thimbles) {
    if (half.image == kNoImage) continue;
    half.image = static_cast<int>(std::ranges::find(order, half.image) - order.begin());
  }
}

/// The descent of `image` that a flow line at the level H takes, if it comes in from `from`.
const Curve& descent_taken(const Tracer& tracer, const Image& image, int index, Complex from,
                           double level) {
  // Round an image, H rises anticlockwise from each ascent.
  const double turn = (level > image.phase.real() ? kPi : -kPi) / (image.multiplicity + 1);
  const Complex wanted = from == image.z ? 1 : (from - image.z) * std::polar(1.0, turn);
  return *std::ranges::max_element(tracer.curves(), {}, [&](const Curve& curve) {
    return curve.image == index ? (curve.direction * std::conj(wanted)).real() : -kInfinity;
  });
}

}  // namespace

Thimbles find_thimbles(const Integral& integral, double kappa, double beta, Method method) {
  const Phase phase(*integral.shape, integral.geometry, kappa, beta);
  require_thimbles(phase);
  const Interval& limits = integral.limits;
  if (limits.lower == limits.upper) {
    throw std::invalid_argument("The two limits are equal, so there is no contour between them.");
  }
  TraceSettings settings = kForPictures;
  if (method == Method::kImageFlow) settings.stepper = Stepper::kFlow;
  const std::vector<Complex> inside = with_margin(phase, finite_ends(limits));
  const std::unique_ptr<TracedContour> traced = trace_contour(phase, limits, settings, inside);
  if (!traced) give_up();

  Thimbles thimbles;
  thimbles.kappa = kappa;
  thimbles.beta = beta;
  thimbles.method = method == Method::kAuto ? Method::kContour : method;
  for (const Pole& pole : phase.poles()) thimbles.poles.push_back(pole.z);
  for (const Image& image : traced->images) thimbles.images.push_back(described(image));
  thimbles.half_thimbles = half_thimbles_of(*traced);
  for (const HalfThimble& half : thimbles.half_thimbles) {
    if (half.image != kNoImage) thimbles.images[half.image].effective = true;
  }
  add_curves(*traced, inside, limits, thimbles.images);
  sort_images(thimbles);

  if (method == Method::kDomainFlow) {
    flow_domain(phase, limits, thimbles);
  } else {
    thimbles.contour = traced->contour;
    thimbles.pieces = pieces_of(thimbles.half_thimbles);
  }
  if (integral.reversed) {
    std::ranges::reverse(thimbles.pieces);
    for (Path& piece : thimbles.pieces) std::ranges::reverse(piece);
    for (Path& stage : thimbles.stages) std::ranges::reverse(stage);
  }
  return thimbles;
}

std::vector<Path> flow_lines(const Phase& phase, const std::vector<Complex>& starts) {
  constexpr double kResolution = 1e-14;
  require_thimbles(phase);
  const Phase traced = resolvable(phase);
  const PooledVector<Image> images = find_images(traced, kResolution);
  if (!is_sound(images)) give_up();
  Tracer tracer(traced, images, kForPictures, with_margin(phase, starts));
  for (int i = 0; i < count(images); ++i) tracer.add_branches(i, true);

  std::vector<Path> lines;
  for (const Complex start : starts) {
    const auto is_here = [&](Complex pole) {
      return modulus(pole - start) <= 1e-12 * modulus(pole);
    };
    if (std::ranges::any_of(phase.singularities(), is_here)) {
      throw std::invalid_argument("start is a pole of the lens, where the flow is not defined.");
    }
    const auto under = std::ranges::find_if(
        images, [&](const Image& image) { return sits_on(image, start, kResolution); });
    Path line{start};
    End end{End::Kind::kImage, static_cast<int>(under - images.begin()), 0};
    const auto follow = [&](const Curve& curve) {
      const std::span<const Complex> points = tracer.points(curve);
      line.insert(line.end(), points.begin() + 1, points.end());
      end = curve.end;
    };
    const int own = under == images.end() ? tracer.add_flow_line(start) : -1;
    tracer.trace();
    if (own >= 0) follow(tracer.curves()[own]);
    const double level = traced.at(start).value.real();
    for (int met = 0; end.kind == End::Kind::kImage && met < count(images); ++met) {
      const Image& image = images[end.index];
      const Complex from = line.size() > 1 ? line[line.size() - 2] : image.z;
      follow(descent_taken(tracer, image, end.index, from, level));
    }
    if (end.kind != End::Kind::kFar && end.kind != End::Kind::kPole) give_up();
    lines.push_back(std::move(line));
  }
  return lines;
}

}  // namespace lefschetz::detail
