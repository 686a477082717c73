#include "lefschetz/lens.hpp"

#include <cmath>
#include <stdexcept>
#include <string>
#include <utility>

#include "api/checks.hpp"
#include "api/lens_body.hpp"
#include "lens/catalogue.hpp"
#include "lens/terms/terms.hpp"
#include "lens/text.hpp"

namespace lefschetz {
namespace {

static_assert(Lens::kMaxSimG == detail::kMaxSimG);

constexpr std::size_t kMostStars = 1'000'000;
constexpr std::size_t kLongestWord = 60;  // that a message quotes

Lens in_frame(const Lens& lens, const detail::Frame& frame) {
  return LensBody::lens_of(moved(LensBody::of(lens).terms(), frame));
}

}  // namespace

Lens Lens::named(std::string_view name, const std::vector<double>& parameters) {
  return LensBody::lens_of(detail::named_lens(name).terms(parameters));
}

Lens Lens::from_text(std::string_view text) {
  using detail::TextStep;
  std::vector<Lens> stack;
  detail::read_lens_text(text, [&](const TextStep& step) {
    const auto& [kind, word, n, denominator] = step;
    if (kind == TextStep::kShape) {
      stack.push_back(word == "rational" ? rational(n, denominator) : named(word, n));
    } else if (kind == TextStep::kSum) {
      stack.end()[-2] = stack.end()[-2] + stack.back();
      stack.pop_back();
    } else if (kind == TextStep::kChange) {
      Lens& top = stack.back();
      if (word == "weighted") top = n[0] * top;
      if (word == "shifted") top = top.shifted(n[0], n[1]);
      if (word == "scaled") top = top.scaled(n[0], n[1]);
      if (word == "rotated") top = top.rotated(n[0]);
    } else {
      const bool is_shape = kind == TextStep::kOtherShape;
      std::string message = is_shape ? "There is no lens '" : "There is no change '";
      message.append(word, 0, kLongestWord).append("'; there are");
      for (const std::string& usage : is_shape ? usages() : detail::change_usages())
        message.append(" ").append(usage);
      throw std::invalid_argument(message + ".");
    }
  });
  return stack.back();
}

std::vector<std::string> Lens::usages() { return detail::shape_usages(); }

Lens Lens::rational(const std::vector<double>& numerator, const std::vector<double>& denominator) {
  const detail::SharedProfile profile = detail::rational_profile(
      {numerator.begin(), numerator.end()}, {denominator.begin(), denominator.end()});
  return LensBody::lens_of({{round_term(profile, false)}});
}

Lens Lens::point_masses(std::span<const Star> stars) {
  if (stars.size() > kMostStars) {
    api::refuse("The number of stars", "at most a million", static_cast<double>(stars.size()));
  }
  std::vector<detail::Star> all;
  for (const auto& [x, y, mass] : stars) {
    if (!std::isfinite(x) || !std::isfinite(y) || !std::isfinite(mass)) {
      throw std::invalid_argument("stars[" + std::to_string(all.size()) + "] is not finite.");
    }
    all.push_back({x, y, mass});
  }
  return stars.empty() ? Lens() : LensBody::lens_of({{detail::stars_term(std::move(all))}});
}

Lens Lens::shifted(double dx) const { return shifted(dx, 0); }

Lens Lens::shifted(double dx, double dy) const {
  api::require_finite("dx", dx);
  api::require_finite("dy", dy);
  return in_frame(*this, detail::Frame{}.shifted(dx, dy));
}

Lens Lens::scaled(double width) const { return scaled(width, width); }

Lens Lens::scaled(double width, double width_y) const {
  api::require_positive("width", width);
  api::require_positive("width_y", width_y);
  return in_frame(*this, detail::Frame{}.scaled(width, width_y));
}

Lens Lens::rotated(double angle) const {
  api::require_finite("angle", angle);
  return in_frame(*this, detail::Frame{}.rotated(angle));
}

double Lens::psi(double x, double y) const {
  const detail::Position at{x, y};
  return LensBody::of(*this).plane().local({&at, 1}).front().value;
}

double Lens::psi(double x) const { return psi(std::complex<double>(x)).real(); }

std::complex<double> Lens::psi(std::complex<double> z) const {
  kernels::Jet jet{};
  kernels::best().jets(LensBody::of(*this).line().function(), &z, 1, &jet);
  return jet.value;
}

Lens operator+(const Lens& a, const Lens& b) {
  detail::Terms terms = LensBody::of(a).terms();
  std::ranges::copy(LensBody::of(b).terms(), std::back_inserter(terms));
  return LensBody::lens_of(std::move(terms));
}

Lens operator*(double weight, const Lens& lens) {
  api::require_finite("weight", weight);
  return in_frame(lens, detail::Frame{}.weighted(weight));
}

}  // namespace lefschetz
