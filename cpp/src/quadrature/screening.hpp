// Turns a contour into the segments that are worth a quadrature rule.
#pragma once

#include <span>
#include <vector>

#include "contour/contour.hpp"
#include "kernels/interface.hpp"

namespace lefschetz::detail {

// Change of the exponent along a segment: past the first, 16 nodes may alias.
constexpr double kMaxVariation = 70;
constexpr double kUsualVariation = 22;

struct Piece {
  kernels::Segment segment;
  double position, length;  // along the contour, in its segments
  double variation = 0;     // as far as screening has found it
};

/// Appends the stretch of the piece between the shares `from` and `to`, in equal parts.
void add_parts(const Piece& piece, double from, double to, int parts, std::vector<Piece>& pieces);

/// Fills `pieces`, following each infinite end until it is `negligible`. Returns a bound on what
/// was left out, which is infinite if an end does not fall off.
double select_pieces(const Contour& contour, std::span<const kernels::Integrand> integrands,
                     double negligible, std::vector<Piece>& pieces);

}  // namespace lefschetz::detail
