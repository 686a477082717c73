// The derivatives of a panel in the lens's parameters: its nodes, with the amplitudes of
// lens/variation.hpp. Forward, each parameter gets series as the field does. In reverse, the series
// are transposed: they turn a weight for each source into one for each node.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "lens/variation.hpp"
#include "line/sweeps/cylinder_fit.hpp"

namespace lefschetz::detail {

constexpr int kMomentOfPsi = 2;  // to which the probe is added

/// What `kernels::MomentAmplitudes` calls for the probe along one contour.
class ContourProbe {
 public:
  ContourProbe(const Variation& variation, const Contour& contour);

  /// The result is valid while this object is.
  [[nodiscard]] kernels::MomentAmplitudes added_to(kernels::MomentAmplitudes moments) const;

 private:
  const Variation* variation_;
  Variation::Pieces near_;
};

class VariedPanel {
 public:
  /// Forward mode: adds the series of one contour. A `cylinder` is given if it changes across the
  /// panel. False if they do not converge.
  bool add_series(const Variation& variation, const kernels::Nodes& nodes,
                  std::span<const Segment> segments, const std::optional<Cylinder>& cylinder,
                  double tolerance);
  /// Fills a row for each parameter, and sets the errors that the series add.
  void evaluate(double chirp, std::span<const double> offsets, Complex* rows, double* errors) const;

  /// Reverse mode: keeps the nodes of one contour, in the groups of the field's series.
  void keep_nodes(const kernels::Nodes& nodes, std::span<const Segment> segments,
                  std::span<const SeriesGroup> groups);
  /// Adds the nodes to `points`, weighted so that they give the sum over the offsets of weight
  /// times the integral with any amplitude.
  void pull_back(double chirp, std::span<const double> offsets, std::span<const Complex> weights,
                 std::vector<WeightedPoint>& points) const;

 private:
  std::vector<SeriesSum> sums_;  // each of a few parameters
  std::vector<SeriesGroup> groups_;
  std::vector<WeightedPoint> nodes_;  // in the order of the groups
  std::vector<Complex> slopes_;       // less the anchor of the group
};

}  // namespace lefschetz::detail
