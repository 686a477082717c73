// A few samples of each segment tell whether it matters. Of those that do, neighbours on which
// the exponent changes little are joined, and those on which it changes much are divided.
#include "line/quadrature/screening.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "numerics/work.hpp"

namespace lefschetz::detail {
namespace {

using kernels::Integrand;
using kernels::Screening;
using kernels::Segment;

// Each segment of a tail ends this many times deeper than the last. Three samples cannot follow a
// much steeper fall.
constexpr double kTailDeepening = 6.25;
// These decide only the speed.
constexpr double kJoinedVariation = 19;   // the most that two joined segments may have
constexpr double kFirstVariation = 28.6;  // aimed at by the first division
constexpr double kLeastFall = 0.1;      // of the log-modulus from one segment of a tail to the next
constexpr double kDivergentTail = 1e3;  // a log-modulus that shows that a tail diverges
// A chord may replace a path if the distances from each singularity to its ends add up to this
// many lengths of the path. Then none lies between the two, or hampers the rule.
constexpr double kJoinedClearance = 1.75;

/// No singularity tells how narrow a Gaussian is.
bool has_gaussian(const Integrand& integrand) {
  return std::ranges::any_of(
      std::span(integrand.phase.terms, integrand.phase.term_count),
      [](const kernels::Term& t) { return t.singularity == kernels::Singularity::kNone; });
}

/// At least exp(-depth). Deep segments are all counted alike, since their screening is rough.
double faintness(double depth) {
  const double d = std::min(depth, 24.0);
  return 1 / (1 + d * (1 + d * (0.5 + d * 0.16)));
}

/// One infinite end, cut into ever longer segments.
struct Tail {
  Complex from, step;
  double position;
  int side;
  int last = -1;  // the index of its outermost segment among those being screened
};

class Selection {
 public:
  Selection(std::span<const Integrand> integrands, double negligible, std::vector<Piece>& pieces)
      : integrands_(integrands),
        negligible_(negligible),
        threshold_(std::log(negligible)),
        pieces_(&pieces),
        may_join_(std::ranges::none_of(integrands, has_gaussian)) {}

  double run(const Contour& contour) {
    Batch& batch = cleared_batch();
    add_polygon(contour.points, batch);
    for (const std::vector<Complex>& loop : contour.loops) add_polygon(loop, batch);
    const int degree = integrands_.front().phase.polynomial_size - 1;
    const double growth =
        degree > 2 ? std::pow(kTailDeepening, 1.0 / degree) : std::sqrt(kTailDeepening);
    const double first = std::min(growth - 1, 1.0);
    std::array tails{
        Tail{contour.points.front(), first * contour.head, 0, -1},
        Tail{contour.points.back(), first * contour.tail, 1.0 * count(batch.segments), 1}};
    for (int more = 2;; more = 4, cleared_batch()) {
      for (Tail& tail : tails) {
        if (!is_finite(tail.step)) return kInfinity;
        if (tail.step != 0.0) extend(tail, more, growth, batch);
      }
      if (batch.segments.empty()) break;
      // Three samples can miss a hill on a path that is no descent.
      screen(batch, !contour.follows_descents);
      for (Tail& tail : tails) {
        if (tail.step == 0.0) continue;
        const double log_l1_norm = batch.found[tail.last].log_l1_norm;
        if (std::isnan(log_l1_norm) || log_l1_norm > kDivergentTail) return kInfinity;
        // A segment may be negligible merely because it is short: the tail must be falling too.
        const bool falls = !(log_l1_norm > batch.found[tail.last - 1].log_l1_norm - kLeastFall);
        if (falls && log_l1_norm < threshold_) tail.step = 0;
      }
    }
    return dropped_;
  }

 private:
  struct Batch {
    std::vector<Segment> segments;
    std::vector<double> positions;  // of the last segments, which are those of the tails
    std::vector<Screening> found;
  };

  /// Each thread keeps its batch from one integral to the next, to save allocating it. Were this
  /// inlined, the address would be looked up at each use.
  [[gnu::noinline]] static Batch& cleared_batch() {
    thread_local Batch batch;
    batch.segments.clear();
    batch.positions.clear();
    return batch;
  }

  static void add_polygon(const std::vector<Complex>& z, Batch& batch) {
    for (std::size_t k = 1; k < z.size(); ++k) {
      if (z[k - 1] != z[k]) batch.segments.push_back({z[k - 1], z[k]});
    }
  }

  static void extend(Tail& tail, int segments, double growth, Batch& batch) {
    for (int k = 0; k < segments; ++k) {
      const Complex to = tail.from + tail.step;
      batch.segments.push_back(tail.side > 0 ? Segment{tail.from, to} : Segment{to, tail.from});
      batch.positions.push_back(tail.position += tail.side);
      tail.from = to;
      tail.step *= growth;
    }
    tail.last = count(batch.segments) - 1;
  }

  void screen(Batch& batch, bool closely) {
    const int size = count(batch.segments);
    if (count(batch.found) < size) batch.found.resize(size);
    kernels::best().screen({integrands_.data(), count(integrands_)}, threshold_,
                           batch.segments.data(), size, closely, batch.found.data());
    work().phase_evaluations += std::int64_t{closely ? kernels::kCloseSamples : 3} * size;
    const int plain = size - count(batch.positions);
    for (int k = 0; k < size; ++k) {
      const Screening& s = batch.found[k];
      if (s.log_l1_norm < threshold_) {
        dropped_ += negligible_ * faintness(threshold_ - s.log_l1_norm);
      } else if (!join(batch.segments[k], s)) {
        keep({batch.segments[k], k < plain ? k : batch.positions[k - plain], 1}, s);
      }
    }
  }

  void keep(const Piece& piece, const Screening& s) {
    const double wanted =
        std::max(s.live_variation * (1 / kFirstVariation), s.variation * (1.1 / kMaxVariation));
    if (s.live_variation > 0 && wanted > 1) {
      add_parts(piece, 0.0, 1.0, static_cast<int>(std::min(std::ceil(wanted), kMostParts)),
                *pieces_);
    } else {
      pieces_->push_back(piece);
    }
    variation_ = s.variation;
    length_ = s.length;
  }

  /// Lets the last piece run on to the end of this segment, if one rule will do for both.
  bool join(const Segment& next, const Screening& s) {
    if (!may_join_ || !(variation_ + s.variation <= kJoinedVariation)) return false;
    Segment& last = pieces_->back().segment;
    if (last.b != next.a || last.a == next.b) return false;
    const double clearance = kJoinedClearance * (length_ + s.length);
    const Integrand& integrand =
        integrands_.front().singularity_count > 0 ? integrands_.front() : integrands_.back();
    for (const Complex z : std::span(integrand.singularities, integrand.singularity_count)) {
      const double to_end2 = abs2(z - next.b);
      if (to_end2 < clearance * clearance && std::sqrt(to_end2) + modulus(z - last.a) < clearance)
        return false;
    }
    last.b = next.b;
    variation_ += s.variation;
    length_ += s.length;
    return true;
  }

  std::span<const Integrand> integrands_;
  double negligible_, threshold_;
  std::vector<Piece>* pieces_;
  bool may_join_;
  double dropped_ = 0;
  double variation_ = kInfinity, length_ = 0;  // of the path that the last piece stands for
};

}  // namespace

void add_parts(const Piece& piece, double from, double to, int parts, std::vector<Piece>& pieces) {
  const auto at = [&](double t) {
    return t == 1 ? piece.segment.b : piece.segment.a + t * (piece.segment.b - piece.segment.a);
  };
  const double width = (to - from) / parts;
  Complex a = at(from);
  for (int i = 1; i <= parts; ++i) {
    const Complex b = at(i == parts ? to : from + i * width);
    const double start = piece.position + (from + (i - 1) * width) * piece.length;
    if (a != b) pieces.push_back({{a, b}, start, width * piece.length});
    a = b;
  }
}

double select_pieces(const Contour& contour, std::span<const Integrand> integrands,
                     double negligible, std::vector<Piece>& pieces) {
  pieces.clear();
  return Selection(integrands, negligible, pieces).run(contour);
}

}  // namespace lefschetz::detail
