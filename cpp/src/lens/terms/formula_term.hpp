// The base of a term that is given by one formula in x and y, and is singular only at its origin.
// Its values on grids, along rays and on the lifted plane all follow from that formula.
#pragma once

#include "lens/term.hpp"

namespace lefschetz::detail {

/// A subclass states its Facts, and defines `along` and the `within` of Deflector.
class FormulaTerm : public Term, public Deflector {
 public:
  /// psi at a complex point, with its first two derivatives along `direction`, which may be 0.
  /// Branch cuts must be those of the principal root of x^2 + y^2.
  [[nodiscard]] virtual kernels::Jet along(Complex x, Complex y, Position direction) const = 0;

  void local(std::span<const Position> t, std::span<Local> out) const final;
  void deflect(std::span<const Position> t, std::span<Local> out) const final { local(t, out); }
  void add_gradients(const Place& place, const kernels::PlanePoints& z, int count,
                     kernels::Gradients& out) const final;
  void add_samples(const Place& place, std::span<const double> x, std::span<const double> y,
                   double* psi) const final;
  [[nodiscard]] std::unique_ptr<TermView> view(const Place& place, double allowed) const final;
  void add_to_ray(Shape& ray, double weight, Position start, Position step) const final;

 protected:
  using Term::Term;
};

}  // namespace lefschetz::detail
