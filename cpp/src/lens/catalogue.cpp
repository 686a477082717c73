#include "lens/catalogue.hpp"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <sstream>
#include <stdexcept>
#include <utility>

#include "lens/terms/terms.hpp"

namespace lefschetz::detail {
namespace {

using LensParameter = NamedLens::Parameter;

Terms shape_from(const SharedProfile& profile) { return {{round_term(profile, false)}}; }
Terms mass_from(const SharedProfile& profile) { return {{round_term(profile, true)}}; }
Terms isothermal_sphere() { return power_law_terms(1, 1); }

LensParameter any_number(const char* name, std::optional<double> usual = {}) {
  return {name, usual, "be finite", [](double) { return true; }};
}

LensParameter positive(const char* name, std::optional<double> usual = {}) {
  return {name, usual, "be positive", [](double x) { return x > 0; }};
}

template <int Least, int Most>
LensParameter whole(const char* name, std::optional<double> usual, const char* advice = "") {
  return {name, usual,
          "be a whole number from " + std::to_string(Least) + " to " + std::to_string(Most),
          [](double n) { return n >= Least && n <= Most && n == std::floor(n); }, advice};
}

LensParameter slope_of_power() {
  return {"slope", 1, "lie between 0 and 2", [](double slope) { return slope > 0 && slope < 2; }};
}

// An elliptical mass needs about three round profiles for each factor of e in q.
LensParameter axis_ratio(std::optional<double> usual) {
  return {"q", usual, "be from 1e-06 to 1", [](double q) { return q >= 1e-6 && q <= 1; },
          "Take 1 / q, and rotate the lens by a right angle."};
}

}  // namespace

const std::vector<NamedLens>& catalogue() {
  static const std::vector<NamedLens> all{
      {"lorentzian", {}, [](Numbers) { return shape_from(rational_profile({1}, {1, 0, 1})); }},
      {"simg",
       {whole<1, kMaxSimG>("kmax", 4, "The limit of large kmax is the Gaussian lens.")},
       [](Numbers n) { return shape_from(simg_profile(static_cast<int>(n[0]))); }},
      {"gaussian", {}, [](Numbers) { return shape_from(named_profile("gaussian")); }},
      {"point-mass", {}, [](Numbers) { return mass_from(named_profile("point-mass")); }},
      {"sis", {}, [](Numbers) { return isothermal_sphere(); }},
      {"cis",
       {{"core", {}, "not be negative", [](double core) { return core >= 0; }}},
       [](Numbers n) {
         return n[0] == 0 ? isothermal_sphere() : mass_from(named_profile("cis", n[0]));
       }},
      {"nfw",
       {positive("scale"), positive("truncation", kInfinity)},
       [](Numbers n) { return Terms{{halo_term(n[0], n[1])}}; }},
      {"disc",
       {{"edge", {}, "be from 0.0001 to 0.5", [](double e) { return e >= 1e-4 && e <= 0.5; }}},
       [](Numbers n) { return mass_from(named_profile("disc", n[0])); }},
      {"sie", {axis_ratio({})}, [](Numbers n) { return power_law_terms(1, n[0]); }},
      {"power-law",
       {slope_of_power(), axis_ratio(1)},
       [](Numbers n) { return power_law_terms(n[0], n[1]); }},
      {"multipole",
       {whole<0, 32>("order", {}), slope_of_power()},
       [](Numbers n) { return Terms{{multipole_term(static_cast<int>(n[0]), n[1])}}; }},
      {"shear",
       {any_number("gamma1"), any_number("gamma2", 0), any_number("convergence", 0)},
       [](Numbers n) { return Terms{{quadratic_term({-n[2] - n[0], -n[1], n[0] - n[2]})}}; }},
  };
  return all;
}

const NamedLens& named_lens(std::string_view name) {
  const auto found = std::ranges::find(catalogue(), name, &NamedLens::name);
  if (found != catalogue().end()) return *found;
  throw std::invalid_argument("There is no lens named " + std::string(name) + ".");
}

std::string NamedLens::usage() const {
  std::string text = name;
  std::string brackets;
  for (const Parameter& parameter : parameters) {
    text.append(parameter.usual ? "[" : "").append(&parameter == parameters.data() ? ":" : ",");
    for (const unsigned char c : parameter.name) text += static_cast<char>(std::toupper(c));
    brackets.append(parameter.usual ? "]" : "");
  }
  return text + brackets;
}

std::vector<double> NamedLens::checked(Numbers given) const {
  std::vector<double> numbers(given.begin(), given.end());
  while (numbers.size() < parameters.size()) {
    const std::optional<double>& usual = parameters[numbers.size()].usual;
    if (!usual) break;
    numbers.push_back(*usual);
  }
  if (numbers.size() != parameters.size()) {
    const std::string amount =
        given.size() == 1 ? "1 number does" : std::to_string(given.size()) + " numbers do";
    throw std::invalid_argument(amount + " not fit " + usage() + ".");
  }
  for (std::size_t k = 0; k < numbers.size(); ++k) {
    const Parameter& parameter = parameters[k];
    if (numbers[k] == parameter.usual ||
        (std::isfinite(numbers[k]) && parameter.admits(numbers[k])))
      continue;
    std::ostringstream message;
    message << parameter.name << " must " << parameter.rule << ", but it is " << numbers[k] << ".";
    if (numbers[k] > 1 && !parameter.advice.empty()) message << " " << parameter.advice;
    throw std::invalid_argument(message.str());
  }
  return numbers;
}

}  // namespace lefschetz::detail
