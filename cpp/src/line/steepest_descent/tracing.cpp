#include "line/steepest_descent/tracing.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/work.hpp"

namespace lefschetz::detail {
namespace {

// All constants here decide only the speed: the certificate judges the result.
// These four are fractions of the distance to the nearest other image or pole.
constexpr double kPoleCapture = 0.45;   // within it the pole's own term steers the curve
constexpr double kImageCapture = 0.05;  // within it a curve is taken through the image
constexpr double kClearingStep = 0.45;  // its half lies beyond the members of a multiple image
constexpr double kClearingStepPerCell = 1.5;
constexpr double kFirstStep = 0.7;  // times the size of a cell

constexpr double kHastyCapture = 1.4;   // with shortcuts, a pole captures from this much further
constexpr double kHastyInfinity = 1.2;  // and infinity begins at this many radii of the lens
constexpr int kWidestValleys = 5;       // cells shrink for a phase of a higher power than this

/// Which of the n valleys of c w^n holds the direction in which c w^n has this angle.
int sector(double angle, int n) {
  const int turns = static_cast<int>(std::lround((angle - kPi / 2) / (2 * kPi)));
  return (turns % n + n) % n;
}

}  // namespace

Tracer::Tracer(const Phase& phase, const PooledVector<Image>& images, const TraceSettings& settings,
               std::span<const Complex> also_inside)
    : phase_(&phase), images_(&images), takes_shortcuts_(settings.takes_shortcuts) {
  targets_.reserve(images.size() + phase.poles().size());
  for (const Image& image : images) {
    const double radius = settings.capture * kImageCapture * image.clearance;
    targets_.push_back({image.z, radius * radius});
  }
  for (const Pole& pole : phase.poles()) targets_.push_back({pole.z, 0});
  for (int j = 0; j < count(phase.poles()); ++j) {
    const Pole& pole = phase.poles()[j];
    const double radius = (takes_shortcuts_ ? kHastyCapture : 1) * settings.capture * kPoleCapture *
                          clearance_at(pole.z) / pole.order;
    targets_[images.size() + j].capture2 = radius * radius;
  }

  double left = kInfinity;
  double right = -kInfinity;
  double height = 0;
  const auto enclose = [&](Complex z) {
    left = std::min(left, z.real());
    right = std::max(right, z.real());
    height = std::max(height, std::abs(z.imag()));
  };
  for (const kernels::ImageOrPole& target : targets_) enclose(target.z);
  for (const Complex z : also_inside) enclose(z);
  if (left > right) enclose(0);
  const double radius = modulus({0.5 * (right - left), height});
  // From degree times the radius outward, the asymptote's leading term decides the valley.
  // The two wide valleys of a quadratic can mostly be told apart sooner.
  const double radii =
      takes_shortcuts_ && phase.degree() == 2 ? kHastyInfinity : std::max(phase.degree(), 2);
  const double far = radii * (radius > 0 ? radius : 1);
  constexpr double kStepsPerCell = 200;  // enough to cross thirty powers of ten
  // The valleys of a high power are narrow, and a cell must not reach across one.
  int power = std::max(phase.degree(), kWidestValleys);
  for (const Pole& pole : phase.poles()) power = std::max(power, pole.order);
  const double cell = settings.cell * kWidestValleys / power;
  grid_ = {nullptr,
           count(targets_),
           0.5 * (left + right),
           far * far,
           cell,
           settings.stepper,
           settings.newton_steps,
           settings.stop_at_axis,
           static_cast<int>(kStepsPerCell / cell)};
  curves_.reserve(2 * images.size() + 2);
  waiting_.reserve(curves_.capacity());
  points_.reserve(16 * curves_.capacity());
}

void Tracer::add_branches(int image, bool descend) {
  const Image& from = (*images_)[image];
  const int branches = from.multiplicity + 1;
  const double sense = descend ? 1 : -1;
  // Along a descent, leading (z - z_i)^branches is positive imaginary.
  const double scale = sense / abs1(from.leading);
  const Complex power(scale * from.leading.imag(), scale * from.leading.real());
  Complex direction = root(power * (1 / modulus(power)), branches);
  const Complex turn = root_of_unity(branches);
  // Among the members of a multiple image the flow is astray, so its first step must clear them.
  const bool must_clear = from.multiplicity > 1 && grid_.stepper == Stepper::kFlow;
  // So long a step may leave a curved valley, and it shrinks with the cells of a later attempt.
  const double clearing = std::min(kClearingStep, kClearingStepPerCell * grid_.cell);
  const double step = (must_clear ? clearing : kFirstStep * grid_.cell) * from.clearance;
  for (int k = 0; k < branches; ++k, direction = product(direction, turn)) {
    curves_.push_back({image, descend, direction, 0, 0, {}});
    waiting_.push_back({from.z, direction, step, from.phase.real(), sense, 0, 0});
  }
}

int Tracer::add_flow_line(Complex start) {
  const Jet jet = phase_->at(start);
  const Complex direction = Complex(0, 1) * std::conj(jet.first) / std::abs(jet.first);
  const double clearance =
      std::min(clearance_at(start), std::abs(jet.first) / std::abs(jet.second));
  const double step = kFirstStep * grid_.cell * std::min(clearance, std::sqrt(grid_.far2));
  curves_.push_back({kNoImage, true, direction, 0, 0, {}});
  waiting_.push_back({start, direction, step, jet.value.real(), 1, 0, 0});
  return count(curves_) - 1;
}

void Tracer::trace() {
  using kernels::kMaxLanes;
  thread_local std::vector<double> steps;
  const std::size_t rows = std::size_t{kMaxLanes} * grid_.max_steps;
  if (steps.size() < 2 * rows) steps.resize(2 * rows);
  double* const x = steps.data();
  double* const y = x + rows;

  grid_.targets = targets_.data();
  const kernels::Function function = phase_->function();
  const int traced = count(curves_) - count(waiting_);
  const int known_points = count(points_);
  for (int first = 0; first < count(waiting_); first += kMaxLanes) {
    const int lanes = std::min(kMaxLanes, count(waiting_) - first);
    kernels::best().trace(function, grid_, &waiting_[first], lanes, x, y);
    for (int lane = 0; lane < lanes; ++lane) {
      const kernels::Branch& branch = waiting_[first + lane];
      Curve& curve = curves_[traced + first + lane];
      curve.first = count(points_);
      points_.push_back(branch.start);
      for (int s = lane; s < branch.steps * kMaxLanes; s += kMaxLanes) {
        points_.emplace_back(x[s], y[s]);
      }
      curve.end = classify(branch.end, points_.back());
      if (curve.end.kind == End::Kind::kImage) points_.push_back((*images_)[curve.end.index].z);
      curve.size = count(points_) - curve.first;
    }
  }
  work().phase_evaluations += count(points_) - known_points;
  waiting_.clear();
}

End Tracer::end_of_axis(int side) const {
  if (phase_->degree() == 2) return {End::Kind::kFar, 0, side > 0 ? 0 : 1};
  return {End::Kind::kFar, 0, sector_at_infinity(phase_->valley_angle(side))};
}

Complex Tracer::step_outward(const End& valley, Complex z) const {
  const double length = std::sqrt(std::max(abs2(z - grid_.centre), grid_.far2));
  const double sign = phase_->asymptote().back() > 0 ? 1 : -1;
  if (phase_->degree() == 2) return (valley.sector == 0 ? 0.7 : -0.7) * length * Complex(1, sign);
  return std::polar(length, 2 * kPi * (valley.sector + 0.25 * sign) / phase_->degree());
}

Complex Tracer::step_to_end_of_axis(int side, Complex z) const {
  const Complex step = step_outward(end_of_axis(side), z);
  // A linear phase has one valley, straight up or down.
  return phase_->degree() == 1 ? step + 0.5 * side * std::abs(step) : step;
}

Complex Tracer::far_point() const {
  return grid_.centre + step_outward(end_of_axis(1), grid_.centre);
}

End Tracer::classify(int target, Complex z) const {
  if (target == kernels::kEndsLost) return {};
  if (target == kernels::kEndsAtAxis) return {End::Kind::kAxisLevel, 0, 0};
  if (target == kernels::kEndsFar && phase_->degree() == 2) {
    const Complex out = z - grid_.centre;
    return {End::Kind::kFar, 0,
            out.real() + (phase_->asymptote().back() > 0 ? out.imag() : -out.imag()) > 0 ? 0 : 1};
  }
  if (target == kernels::kEndsFar) {
    return {End::Kind::kFar, 0, sector_at_infinity(std::arg(z - grid_.centre))};
  }
  if (target < count(*images_)) return {End::Kind::kImage, target, 0};
  const int index = target - count(*images_);
  const Pole& pole = phase_->poles()[index];
  if (pole.order == 1) return {End::Kind::kPole, index, 0};
  const double angle =
      std::arg(-phase_->kappa() * pole.leading) - pole.order * std::arg(z - pole.z);
  return {End::Kind::kPole, index, sector(angle, pole.order)};
}

int Tracer::sector_at_infinity(double angle) const {
  const int n = phase_->degree();
  return sector(n * angle + (phase_->asymptote().back() > 0 ? 0 : kPi), n);
}

double Tracer::clearance_at(Complex z) const {
  double nearest2 = kInfinity;
  for (const kernels::ImageOrPole& target : targets_) {
    const double gap2 = abs2(target.z - z);
    if (gap2 > 0) nearest2 = std::min(nearest2, gap2);
  }
  return std::sqrt(nearest2);
}

bool sits_on(const Image& image, Complex point, double resolution) {
  const double gap = modulus(point - image.z);
  if (gap > 0.1 * image.clearance) return false;
  const double blur = resolution + 500 * kEpsilon * modulus(image.phase);
  return gap <= 1e-12 * modulus(point) ||
         modulus(image.leading) * std::pow(gap, image.multiplicity + 1) <= 10 * blur;
}

}  // namespace lefschetz::detail
