// Turns a contour into the segments that are worth a quadrature rule.
#pragma once

#include <span>
#include <vector>

#include "kernels/interface.hpp"
#include "line/contour/contour.hpp"

namespace lefschetz::detail {

// The variation of a segment is the total change of the exponent along it.
constexpr double kMaxVariation = 70;    // decides correctness: beyond it, 16 nodes may alias unseen
constexpr double kUsualVariation = 22;  // decides only the speed: what 16 nodes mostly resolve
constexpr double kMostParts = 8;        // into which a segment is divided at once

struct Piece {
  kernels::Segment segment;
  double position, length;  // along the contour, in its segments
};

/// Appends the stretch of the piece between the shares `from` and `to`, in equal parts.
void add_parts(const Piece& piece, double from, double to, int parts, std::vector<Piece>& pieces);

/// Fills `pieces`, following each infinite end until it is `negligible`. Returns a bound on what
/// was left out, which is infinite if an end does not fall off.
double select_pieces(const Contour& contour, std::span<const kernels::Integrand> integrands,
                     double negligible, std::vector<Piece>& pieces);

}  // namespace lefschetz::detail
