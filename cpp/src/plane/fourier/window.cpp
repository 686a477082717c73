#include "plane/fourier/window.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace lefschetz::detail::fourier {
namespace {

constexpr int kMostPlaces = 32;
constexpr double kRingWidths = 2;  // structure is a ring, and not a core, from this many widths out
constexpr double kThinAspect = 4;  // a feature of this aspect is fine structure along its length
constexpr double kBesideFeatures = 0.3;  // of an edge's width: the window is flat that far beyond
constexpr Ends kOutward{-1, 1};

// Where the edges may begin is found from a grid of rays. Some of its lines cross the least box,
// and the others lie beyond each side by paddings that double.
constexpr int kLinesAcross = 9, kPaddings = 18;
constexpr double padding(int k) { return 0.15 * ((1 << k) - 1); }  // in widths of an edge

/// The rays of that grid. Each is judged by where its source would be seen through the lens's shear
/// alone, which has the `magnification` matrix.
class RayGrid {
 public:
  RayGrid(const Layout& lens, double kappa, const Curvature& magnification, const Box& least,
          const Pair& width) {
    std::array<std::vector<double>, 2> lines;
    for (const int axis : {0, 1}) {
      const auto [low, high] = least[axis];
      for (int k = 0; k < kPaddings; ++k) lines[axis].push_back(low - padding(k) * width[axis]);
      for (int k = 0; k < kPaddings; ++k) lines[axis].push_back(high + padding(k) * width[axis]);
      for (int k = 1; k <= kLinesAcross; ++k)
        lines[axis].push_back(low + (high - low) * k / (kLinesAcross + 1));
      for (const Pair& place : lens.places) lines[axis].push_back(place[axis]);
    }
    size_ = count(lines[0]);
    seen_.reserve(lines[0].size() * lines[1].size());
    std::vector<Position> row(size_);
    for (const double y : lines[1]) {
      for (int i = 0; i < size_; ++i) row[i] = {lines[0][i], y};
      const std::vector<Local> psi = lens.plane.local(row);
      for (int i = 0; i < size_; ++i) {
        const Position seen = times(magnification, row[i] - kappa * psi[i].gradient);
        seen_.push_back({seen.x, seen.y});
      }
    }
  }

  /// The padding at which an edge must begin, so that each ray in it misses the `end` of the images
  /// by its own distance from there, and each ray beyond it by its `width`. The lines are tested
  /// as far out as they lie themselves, or to the padding `tested`.
  [[nodiscard]] double start(int axis, int side, double end, double width, double tested) const {
    double needed = 0;
    bool was_short = false;
    for (int k = 0, line = side * kPaddings; k < kPaddings; ++k, ++line) {
      double miss = kInfinity;
      for (int i = 0; i < size_; ++i) {
        if (i < 2 * kPaddings && i % kPaddings > k && padding(i % kPaddings) > tested) continue;
        const double seen = seen_[axis == 0 ? i * size_ + line : line * size_ + i][axis];
        miss = std::min(miss, (seen - end) * kOutward[side] / width);
      }
      if (miss < 1 || was_short)
        needed = std::max(needed, std::min(padding(k) - miss, padding(k + 1)));
      was_short = miss < 1;
    }
    return was_short ? kInfinity : needed;
  }

 private:
  int size_;
  std::vector<Pair> seen_;
};

/// A box round the `least`, whose edges of this `width` leak nothing to the `images`.
Box clear_box(const RayGrid& rays, const Box& least, const Box& images, const Pair& width) {
  Box box = least;
  // Moving two sides lengthens the other two, which may then pass an image.
  for (double tested = 0, widest = 0; tested < widest + 1 && widest < kInfinity;) {
    tested = 2 * (widest + 1);
    for (const int axis : {0, 1}) {
      for (const int side : {0, 1}) {
        const double start = rays.start(axis, side, images[axis][side], width[axis], tested);
        box[axis][side] = least[axis][side] + kOutward[side] * start * width[axis];
        widest = std::max(widest, start);
      }
    }
  }
  return box;
}

}  // namespace

Layout::Layout(Plane lens) : plane(std::move(lens)) {
  std::vector<std::pair<double, Pair>> by_width;
  for (const Feature& feature : plane.features()) {
    const Matrix& m = feature.matrix;
    const Pair centre{feature.centre.x, feature.centre.y};
    const double stretch = stretch_of(m);
    const double area = std::abs(determinant(m));
    const double radius =
        std::max(feature.radius > kRingWidths * feature.width ? feature.radius : 0,
                 stretch * stretch > kThinAspect * area ? 1.0 : 0.0);
    for (const int axis : {0, 1}) {
      const double extent = radius * std::hypot(m[1 - axis], m[3 - axis]) / area;
      box[axis] = {std::min(box[axis][0], centre[axis] - extent),
                   std::max(box[axis][1], centre[axis] + extent)};
    }
    narrowest = std::min(narrowest, feature.width / stretch);
    by_width.emplace_back(feature.width / stretch, centre);
  }
  std::ranges::stable_sort(by_width, {}, [](const auto& each) { return each.first; });
  for (const auto& [width, centre] : by_width) {
    if (std::ranges::find(places, centre) != places.end()) continue;
    is_crowded = count(places) == kMostPlaces;
    if (is_crowded) break;
    places.push_back(centre);
  }
}

std::vector<Window> Layout::windows(double kappa, double nu, const Box& sources,
                                    const std::vector<double>& depths,
                                    const std::vector<std::optional<Pair>>& reaches) const {
  const Curvature h = Curvature{1, 0, 1} + -kappa * plane.far_curvature();
  const Curvature magnification = (1 / determinant(h)) * Curvature{h.yy, -h.xy, h.xx};
  const auto [xx, xy, yy] = magnification;
  const std::array rows{Pair{xx, xy}, Pair{xy, yy}};
  const auto spread = [&](int axis, const Pair& by) {
    return std::abs(rows[axis][0]) * by[0] + std::abs(rows[axis][1]) * by[1];
  };
  const auto& [x, y] = sources;
  Box images, least;
  Pair fresnel, widest;
  for (const int axis : {0, 1}) {
    const double middle = (rows[axis][0] * (x[0] + x[1]) + rows[axis][1] * (y[0] + y[1])) / 2;
    const double half = spread(axis, {x[1] - x[0], y[1] - y[0]}) / 2;
    fresnel[axis] = std::sqrt(spread(axis, {1, 1}) / nu);
    widest[axis] = fresnel[axis] * edge_width(depths.back());
    images[axis] = {middle - half, middle + half};
    least[axis] = {std::min(box[axis][0] - kBesideFeatures * widest[axis], middle - half),
                   std::max(box[axis][1] + kBesideFeatures * widest[axis], middle + half)};
  }
  const Box clear = clear_box({*this, kappa, magnification, least, widest}, least, images, widest);
  std::vector<Window> found(depths.size());
  for (std::size_t k = 0; k < depths.size(); ++k) {
    for (const int axis : {0, 1}) {
      const double reach = reaches.at(k) ? spread(axis, reaches[k].value_or(Pair{})) : kInfinity;
      const Ends flat{std::max(clear[axis][0], images[axis][0] - reach),
                      std::min(clear[axis][1], images[axis][1] + reach)};
      found[k][axis] = {flat, fresnel[axis] * edge_width(depths[k]), depths[k], true};
    }
  }
  return found;
}

}  // namespace lefschetz::detail::fourier
