#include "lens/terms/formula_term.hpp"

#include <utility>

namespace lefschetz::detail {
namespace {

class FormulaView final : public TermView {
 public:
  FormulaView(const FormulaTerm& term, const Place& place) : term_(&term), place_(place) {}

  double add_lifted(const kernels::PlanePoints& z, int count, kernels::Samples& psi) override {
    double size = 0;
    for (int k = 0; k < count; ++k) {
      const Position t = place_.own({z.x.re[k], z.y.re[k]});
      const Position u = times(place_.matrix, Position{z.x.im[k], z.y.im[k]});
      const kernels::Jet f = term_->along({t.x, u.x}, {t.y, u.y}, {});
      psi.re[k] += place_.weight * f.value.real();
      psi.im[k] += place_.weight * f.value.imag();
      if (k == 0) size = std::abs(place_.weight) * f.size;
    }
    return size;
  }
  void for_each_deflector(const std::function<void(const Deflector&)>& use) const override {
    use(*term_);
  }

 private:
  const FormulaTerm* term_;
  Place place_;
};

}  // namespace

void FormulaTerm::local(std::span<const Position> t, std::span<Local> out) const {
  for (int k = 0; k < count(t); ++k) {
    const kernels::Jet x = along(t[k].x, t[k].y, {1, 0});
    const kernels::Jet y = along(t[k].x, t[k].y, {0, 1});
    const double both = along(t[k].x, t[k].y, {1, 1}).second.real();
    const double xx = x.second.real();
    const double yy = y.second.real();
    out[k] = {x.value.real(), {x.first.real(), y.first.real()}, {xx, 0.5 * (both - xx - yy), yy}};
  }
}

void FormulaTerm::add_gradients(const Place& place, const kernels::PlanePoints& z, int count,
                                kernels::Gradients& out) const {
  const Matrix& m = place.matrix;
  for (int k = 0; k < count; ++k) {
    const Position t = place.own({z.x.re[k], z.y.re[k]});
    const Position u = times(m, Position{z.x.im[k], z.y.im[k]});
    const kernels::Jet in_x = along({t.x, u.x}, {t.y, u.y}, {m[0], m[2]});
    const kernels::Jet in_y = along({t.x, u.x}, {t.y, u.y}, {m[1], m[3]});
    for (const auto& [row, f] :
         {std::pair(&out.value, in_x.value), {&out.x, in_x.first}, {&out.y, in_y.first}}) {
      row->re[k] += place.weight * f.real();
      row->im[k] += place.weight * f.imag();
    }
  }
}

void FormulaTerm::add_samples(const Place& place, std::span<const double> x,
                              std::span<const double> y, double* psi) const {
  for (std::size_t k = 0; k < x.size(); ++k) {
    const Position t = place.own({x[k], y[k]});
    psi[k] += place.weight * along(t.x, t.y, {}).value.real();
  }
}

std::unique_ptr<TermView> FormulaTerm::view(const Place& place, double /*allowed*/) const {
  return std::make_unique<FormulaView>(*this, place);
}

void FormulaTerm::add_to_ray(Shape& ray, double weight, Position start, Position step) const {
  Placement placement = passing(weight, start, step);
  placement.is_radius = false;  // the profile takes the distance from the ray's closest point
  const Position unit = (1 / placement.scale) * step;
  const Position closest = cross(unit, start) * Position{-unit.y, unit.x};
  Profile profile;
  profile.form = kernels::Form::kFormula;
  profile.singularity = kernels::Singularity::kCentre;
  profile.formula = [self = shared_from_this(), this, closest, unit](Complex t) {
    return along(closest.x + unit.x * t, closest.y + unit.y * t, unit);
  };
  ray.add(std::make_shared<const Profile>(std::move(profile)), placement);
}

}  // namespace lefschetz::detail
