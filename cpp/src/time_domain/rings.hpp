// The features of a lens that may lie unseen between the nodes of a rule.
#pragma once

#include <span>
#include <vector>

#include "lens/plane.hpp"

namespace lefschetz::detail::time_domain {

/// The features to which a rule must be led. A singular point needs none, for its tail is noticed
/// from afar; nor does a ring within half its width of a narrower one, as in the row of poles that
/// fits an edge.
std::vector<Feature> distinct_rings(std::span<const Feature> features);

/// Points of a square at which a feature shows, if it is near and much narrower than the square;
/// else none. They lie across the ring, and at the least and the greatest radius.
std::vector<Position> probes_of(const Feature& feature, Position centre, double half);

}  // namespace lefschetz::detail::time_domain
