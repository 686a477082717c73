// Steps 2 to 4: the curves of constant H that leave each image, cut into descents and ascents.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "kernels/interface.hpp"
#include "line/steepest_descent/images.hpp"

namespace lefschetz::detail {

using kernels::Stepper;

/// Where a curve ends. Two descents end in the same valley exactly if their ends are equal.
struct End {
  enum class Kind : std::uint8_t { kLost, kFar, kPole, kImage, kAxisLevel, kLimit };
  Kind kind = Kind::kLost;
  int index = 0;   // of the pole or the image
  int sector = 0;  // which of the valleys of a repeated pole, or of infinity

  bool operator==(const End&) const = default;
};

constexpr int kNoImage = -1;

struct Curve {
  int image;  // where it starts; kNoImage for a flow line
  bool descends;
  Complex direction;        // at its start
  int first = 0, size = 0;  // its points, the start included
  End end;
};

struct TraceSettings {
  Stepper stepper = Stepper::kLevel;
  double cell = 0.5;  // a cell's size, over its distance from the nearest image or pole
  int newton_steps = 1;
  double capture = 1;            // below 1, curves run closer to their ends
  bool takes_shortcuts = false;  // ends curves early; the certificate catches any mistake
  bool stop_at_axis = true;      // an ascent that passes h = 0 cannot reach the real axis any more
};

/// Collects curves, and traces those that are waiting side by side.
class Tracer {
 public:
  /// The phase and the images must outlive the tracer. Infinity begins beyond `also_inside`.
  Tracer(const Phase& phase, const PooledVector<Image>& images, const TraceSettings& settings,
         std::span<const Complex> also_inside = {});

  /// Adds the multiplicity + 1 descents or ascents of an image.
  void add_branches(int image, bool descend);
  /// Adds the downward flow from a point that is no image, and returns the index of its curve.
  int add_flow_line(Complex start);
  void trace();

  [[nodiscard]] bool takes_shortcuts() const { return takes_shortcuts_; }
  [[nodiscard]] const Phase& phase() const { return *phase_; }
  [[nodiscard]] const PooledVector<Curve>& curves() const { return curves_; }
  [[nodiscard]] std::span<const Complex> points(const Curve& curve) const {
    return std::span(points_).subspan(curve.first, curve.size);
  }

  /// The valley into which the end of the real axis at `side` * inf flows.
  [[nodiscard]] End end_of_axis(int side) const;
  /// A step that leads on from z down a valley at infinity.
  [[nodiscard]] Complex step_outward(const End& valley, Complex z) const;
  /// The same for the valley of `end_of_axis`, and leaning to its side.
  [[nodiscard]] Complex step_to_end_of_axis(int side, Complex z) const;
  /// A point in the valley of the right end of the axis.
  [[nodiscard]] Complex far_point() const;

 private:
  [[nodiscard]] End classify(int target, Complex z) const;
  [[nodiscard]] int sector_at_infinity(double angle) const;
  [[nodiscard]] double clearance_at(Complex z) const;

  const Phase* phase_;
  const PooledVector<Image>* images_;
  bool takes_shortcuts_;
  PooledVector<kernels::ImageOrPole> targets_;  // the images, then the poles
  kernels::Grid grid_{};
  PooledVector<kernels::Branch> waiting_;
  PooledVector<Curve> curves_;
  PooledVector<Complex> points_;
};

/// Whether `point` is so close to the image that the phase cannot tell them apart.
bool sits_on(const Image& image, Complex point, double resolution);

}  // namespace lefschetz::detail
