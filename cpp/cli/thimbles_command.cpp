// lefschetz-core thimbles and radial: the images and the contour of one integral, as JSON.
#include <cmath>
#include <complex>
#include <optional>
#include <sstream>
#include <stdexcept>
#include <vector>

#include "commands.hpp"
#include "lefschetz/thimbles.hpp"
#include "output.hpp"
#include "values.hpp"

namespace lefschetz::cli {
namespace {

constexpr int kFormatVersion = 1;

std::string json(bool value) { return value ? "true" : "false"; }

std::string json(int value) { return std::to_string(value); }

/// JSON has no infinity.
std::string json(double value) {
  std::string text;
  return std::isfinite(value) ? append_number(text, value) : "null";
}

std::string json(std::complex<double> z) {
  if (!std::isfinite(z.real()) || !std::isfinite(z.imag())) return "null";
  return '[' + json(z.real()) + ", " + json(z.imag()) + ']';
}

std::string json(const Image& image);

template <typename Item>
std::string json(const std::vector<Item>& items, std::string_view indent = "") {
  std::string text = "[";
  for (const Item& item : items) {
    if (&item != items.data()) text += indent.empty() ? ", " : ",";
    text.append(indent).append(json(item));
  }
  return text + ']';
}

template <typename Value>
std::string member(const std::string& name, const Value& value) {
  return '"' + name + "\": " + json(value);
}

std::string json(const Image& image) {
  return '{' + member("z", image.z) + ", " + member("phase", image.phase) + ", " +
         member("magnification", image.magnification) + ", " + member("slope", image.slope) + ", " +
         member("multiplicity", image.multiplicity) + ", " + member("is_real", image.is_real) +
         ", " + member("effective", image.effective) + ", " + member("crossings", image.crossings) +
         '}';
}

/// Writes the `members` that say what the thimbles were traced for, and all that they hold.
void report(const Flags& flags, const Thimbles& traced, std::vector<std::string> members) {
  const double tol = options_from(flags).tol;
  std::optional<Field> field;
  if (flags.has("--nu")) {
    const double nu = flags.get("--nu", parse_number);
    field = traced.field(nu, tol);
    members.insert(members.end(), {member("nu", nu), member("field", field->value),
                                   member("error", field->error)});
  } else if (flags.has("--tol")) {
    throw std::invalid_argument("--tol is that of the integral, which needs --nu.");
  }
  members.insert(members.end(),
                 {member("poles", traced.poles()), "\"images\": " + json(traced.images(), "\n    "),
                  "\"contour\": " + json(traced.contour(), "\n    ")});
  std::string text = "{\n  " + member("format_version", kFormatVersion);
  for (const std::string& line : members) text.append(",\n  ").append(line);
  Output output(output_path(flags, ".json"));
  output.write(text + "\n}\n");
  output.finish();
  if (!field || field->accurate) return;
  std::ostringstream message;
  message << "The integral may miss tol = " << tol << ": the error may reach " << field->error
          << '.';
  throw std::runtime_error(message.str());
}

}  // namespace

void run_thimbles(Words words) {
  const Flags flags(
      words, {"--lens", "--kappa", "--beta", "--limits", "--nu", "--tol", "--method", "--output"});
  const Lens lens = flags.get("--lens", Lens::from_text);
  const double kappa = flags.get("--kappa", parse_number);
  const double beta = flags.get("--beta", parse_number);
  const Options options = options_from(flags);
  const std::vector<double> limits{options.limits.from, options.limits.to};
  report(flags, thimbles(lens, kappa, beta, options.method, options.limits),
         {member("kappa", kappa), member("beta", beta), member("limits", limits)});
}

void run_radial(Words words) {
  const Flags flags(words, {"--lens", "--kappa", "--beta-x", "--beta-y", "--theta", "--nu", "--tol",
                            "--method", "--output"});
  const Lens lens = flags.get("--lens", Lens::from_text);
  const Ray ray{flags.get("--kappa", parse_number), flags.get("--beta-x", parse_number),
                flags.get("--beta-y", parse_number, 0.0), flags.get("--theta", parse_number)};
  report(flags, radial_thimbles(lens, ray, options_from(flags).method),
         {member("kappa", ray.kappa), member("beta_x", ray.beta_x), member("beta_y", ray.beta_y),
          member("theta", ray.theta)});
}

}  // namespace lefschetz::cli
