// The phase phi(z) = geometry(z) - kappa psi(z), with i phi = h + i H.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "kernels/interface.hpp"
#include "lens/shape.hpp"
#include "numerics/polynomial.hpp"

namespace lefschetz::detail {

using kernels::Jet;

/// (z - beta)^2 / 2 for a lens on a line; otherwise polynomial(z) - beta z^power_of_beta.
struct Geometry {
  bool fresnel = true;
  Polynomial polynomial;
  int power_of_beta = 1;  // 1 or 2
};

class Phase {
 public:
  /// The shape and the geometry must outlive the phase. If `psi_is_amplitude`, as it is for the
  /// derivatives, the singularities and features of psi count however small kappa is.
  Phase(const Shape& shape, const Geometry& geometry, double kappa, double beta,
        bool psi_is_amplitude = false);

  [[nodiscard]] Phase with(double kappa, double beta) const {
    return {*shape_, *geometry_, kappa, beta, psi_is_amplitude_};
  }
  /// With a further profile in psi. The result owns its shape, and must outlive any made from it.
  [[nodiscard]] Phase plus(const SharedProfile& profile) const;

  [[nodiscard]] const Shape& shape() const { return *shape_; }
  [[nodiscard]] double kappa() const { return kappa_; }
  [[nodiscard]] double beta() const { return beta_; }
  [[nodiscard]] bool psi_is_amplitude() const { return psi_is_amplitude_; }

  /// What phi approaches far from the lens.
  [[nodiscard]] const Polynomial& asymptote() const { return asymptote_; }
  [[nodiscard]] int degree() const { return asymptote_.empty() ? 0 : count(asymptote_) - 1; }

  /// Those of the shape; there are none at kappa = 0.
  [[nodiscard]] std::span<const Pole> poles() const { return present(shape_->poles()); }
  [[nodiscard]] std::span<const Complex> singularities() const {
    return present(shape_->singularities());
  }
  [[nodiscard]] std::span<const Bump> bumps() const { return present(shape_->bumps()); }

  /// For the kernels. It is valid while the phase is.
  [[nodiscard]] kernels::Function function() const;

  void jets(std::span<const Complex> z, Jet* out) const;
  [[nodiscard]] PooledVector<Jet> at(std::span<const Complex> z) const;
  [[nodiscard]] Jet at(Complex z) const;

  /// The angle of the valley at infinity into which the real axis's end at `side` * inf flows.
  [[nodiscard]] double valley_angle(int side) const;

 private:
  template <typename T>
  [[nodiscard]] std::span<const T> present(const std::vector<T>& items) const {
    return {items.data(), has_lens() ? items.size() : 0};
  }
  [[nodiscard]] bool has_lens() const { return kappa_ != 0 || psi_is_amplitude_; }

  const Shape* shape_;
  std::shared_ptr<const Shape> own_shape_;  // only after `plus`
  const Geometry* geometry_;
  double kappa_, beta_;
  bool psi_is_amplitude_;
  Polynomial polynomial_;  // without the Fresnel term, which is kept as a square for its digits
  Polynomial asymptote_;
};

}  // namespace lefschetz::detail
