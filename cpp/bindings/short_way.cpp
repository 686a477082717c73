// The short way to the core, for finite numbers and for short arrays of doubles of one length.
// A single point takes less time than the Python that checks its arguments and chooses a solver.
// It returns only results that the judge passes. For all else it returns None, and the call then
// takes the long way, which explains what is wrong, tries other solvers, and warns.
#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "arrays.hpp"
#include "line/sweeps/batch.hpp"
#include "plane/embedded/embedded_field.hpp"
#include "plane/surface/surface_field.hpp"

namespace lefschetz::bindings {
namespace {

using namespace detail;

constexpr std::size_t kMostPlainPoints = 8192;  // so few that no call needs a progress bar
// Past so many, points that differ in several arguments may be cheaper thimble by thimble.
constexpr std::size_t kMostUnrelatedPoints = 1024;

std::optional<double> plain_number(py::handle value) {
  if (!PyFloat_Check(value.ptr()) && !PyLong_CheckExact(value.ptr())) return std::nullopt;
  const double number = PyFloat_AsDouble(value.ptr());
  if (PyErr_Occurred() == nullptr && std::isfinite(number)) return number;
  PyErr_Clear();
  return std::nullopt;
}

/// Empty unless it is a plain array. A subclass may carry a unit or a mask.
std::span<const double> plain_array(py::handle value) {
  const bool is_ndarray = std::string_view(Py_TYPE(value.ptr())->tp_name) == "numpy.ndarray";
  if (!is_ndarray || !py::isinstance<Reals>(value)) return {};
  const auto array = py::reinterpret_borrow<Reals>(value);
  const bool is_aligned = std::bit_cast<std::uintptr_t>(array.data()) % alignof(double) == 0;
  if (array.ndim() != 1 || !is_aligned) return {};
  const std::span numbers(array.data(), static_cast<std::size_t>(array.size()));
  const bool is_plain = numbers.size() <= kMostPlainPoints &&
                        std::ranges::all_of(numbers, [](double x) { return std::isfinite(x); });
  return is_plain ? numbers : std::span<const double>();
}

/// Kappa, beta and nu, each a number or an array.
struct PlainPoints {
  std::array<double, 3> numbers{};
  std::array<const double*, 3> arrays{};
  std::size_t length = 0;  // of the arrays, or 0 if all three are numbers

  /// False if the value is not plain, or differs in length from an array before it.
  bool read(std::size_t which, py::handle value) {
    if (const auto number = plain_number(value)) {
      numbers.at(which) = *number;
      return true;
    }
    const std::span array = plain_array(value);
    if (array.empty() || (length != 0 && array.size() != length)) return false;
    length = array.size();
    arrays.at(which) = array.data();
    return true;
  }

  [[nodiscard]] Points points() const {
    const auto of = [&](std::size_t k) {
      return arrays.at(k) == nullptr ? Column{&numbers.at(k), 0} : Column{arrays.at(k), 1};
    };
    return {of(0), of(1), of(2), std::max<std::size_t>(length, 1)};
  }
};

struct PlainOptions {
  double tol = Accuracy().tol;
  bool return_error = false;
  int threads = 0;  // if it is not given
};

/// Nothing unless each keyword is one of the five, with a value that needs no check or conversion.
std::optional<PlainOptions> plain_options(const py::dict& keywords) {
  constexpr double kMostPlainThreads = 1024;
  PlainOptions options;
  for (const auto& [key, value] : keywords) {
    const auto name = key.cast<std::string_view>();
    const double number = plain_number(value).value_or(0);
    if (name == "return_error" && PyBool_Check(value.ptr())) {
      options.return_error = value.ptr() == Py_True;
    } else if (name == "tol" && number > 0) {
      options.tol = std::clamp(number, kTightestTol, kLoosestTol);
    } else if (name == "threads" && number > 0 && PyLong_CheckExact(value.ptr())) {
      options.threads = static_cast<int>(std::min(number, kMostPlainThreads));
    } else if (name == "threads") {
      if (!value.is_none()) return std::nullopt;
    } else if (name == "progress") {
      if (!value.is_none() && value.ptr() != Py_False) return std::nullopt;
    } else if (name != "method" || !PyUnicode_CheckExact(value.ptr()) ||
               value.cast<std::string_view>() != "auto") {
      return std::nullopt;
    }
  }
  return options;
}

py::object as_scalars(const Verdict& verdict, const PlainOptions& options) {
  if (!verdict.is_accurate) return py::none();
  py::object value = py::cast(py::make_scalar(verdict.value));
  if (!options.return_error) return value;
  return py::make_tuple(value, py::make_scalar(verdict.error));
}

py::object at_one_point(const Integral& integral, const Point& point, const PlainOptions& options) {
  Verdict verdict{};
  {
    const py::gil_scoped_release release;
    verdict =
        judged(standard_of(integral, options.tol), point, evaluate(integral, point, {options.tol}));
    clear_floating_point_flags();
  }
  return as_scalars(verdict, options);
}

/// Lets `fill` compute the points without the GIL, and returns them if the judge passes all.
py::object judged_results(const Standard& standard, const PlainPoints& at,
                          const PlainOptions& options,
                          const std::function<void(const Results&)>& fill) {
  const Points points = at.points();
  Complexes values(static_cast<py::ssize_t>(points.size));
  Reals errors(values.size());
  std::vector<double> norms(standard.fit_error > 0 ? points.size : 0);
  const Results results{values.mutable_data(), errors.mutable_data(), nullptr,
                        norms.empty() ? nullptr : norms.data()};
  const bool judges_each = options.return_error || !norms.empty();
  const double surely_accurate = judges_each ? -1 : (1 - kUnseenShare) * options.tol;
  bool is_accurate = true;
  {
    const py::gil_scoped_release release;
    fill(results);
    for (std::size_t i = 0; i < points.size && is_accurate; ++i) {
      if (results.errors[i] <= surely_accurate) continue;
      const Estimate found{results.values[i], results.errors[i], 0, norms.empty() ? 0 : norms[i]};
      const Verdict verdict = judged(standard, points[i], found);
      results.errors[i] = verdict.error;
      is_accurate = verdict.is_accurate;
    }
    clear_floating_point_flags();
  }
  if (at.length == 0) return as_scalars({*results.values, *results.errors, is_accurate}, options);
  if (!is_accurate) return py::none();
  if (!options.return_error) return values;
  return py::make_tuple(values, errors);
}

/// For a lens on a line, with no `y`; or for one source behind a round lens at the origin.
py::object by_integral(const Integral& integral, bool takes_arrays, py::handle default_threads,
                       py::handle kappa, py::handle x, py::handle y, py::handle nu,
                       const py::dict& keywords) {
  std::optional<PlainOptions> options = plain_options(keywords);
  PlainPoints at;
  if (!options || !at.read(0, kappa) || !at.read(2, nu)) return py::none();
  if (integral.is_round) {
    at.numbers[1] =
        std::hypot(plain_number(x).value_or(kInfinity), plain_number(y).value_or(kInfinity));
    if (at.numbers[1] == kInfinity) return py::none();
  } else if (!at.read(1, x)) {
    return py::none();
  }
  if (at.length == 0) return at_one_point(integral, at.points()[0], *options);
  const bool is_sweep = std::ranges::count(at.arrays, nullptr) == 2;
  if (!takes_arrays || (!is_sweep && at.length > kMostUnrelatedPoints)) return py::none();
  // One source's spectrum is a single task, so the number of threads makes no difference to it.
  const bool is_spectrum = at.arrays[0] == nullptr && at.arrays[1] == nullptr;
  if (options->threads == 0) options->threads = is_spectrum ? 1 : default_threads().cast<int>();
  const py::none no_progress;
  return judged_results(standard_of(integral, options->tol), at, *options,
                        [&](const Results& results) {
                          evaluate_all(integral, at.points(), {options->tol}, results,
                                       execution(options->threads, no_progress));
                        });
}

/// For one source behind a lens in the plane that is no fit.
template <typename Lens, auto Fields, bool TakesSpectra>
py::object in_plane(const Lens& lens, py::handle kappa, py::handle x, py::handle y, py::handle nu,
                    const py::dict& keywords) {
  const std::optional<PlainOptions> options = plain_options(keywords);
  const std::array given{plain_number(kappa), plain_number(x), plain_number(y)};
  std::array<double, 3> source{};
  std::ranges::transform(given, source.begin(), [](auto each) { return each.value_or(kInfinity); });
  PlainPoints at{{source[0], std::hypot(source[1], source[2])}};
  if (!options || !std::isfinite(at.numbers[0] + at.numbers[1]) || !at.read(2, nu) ||
      (at.length > 0 && !TakesSpectra))
    return py::none();
  const Points points = at.points();
  const py::none no_progress;
  return judged_results(
      {.tol = options->tol, .is_in_plane = true}, at, *options, [&](const Results& results) {
        Fields(lens, {points.kappa, {&source[1], 0}, {&source[2], 0}, points.nu, points.size},
               options->tol, execution(1, no_progress), {results.values, results.errors});
      });
}

}  // namespace

void bind_short_way(py::module_& module) {
  module.def("short_way_by_integral", &by_integral);
  module.def("short_way_by_surface",
             &in_plane<surface::LiftedLens, surface::surface_fields, false>);
  module.def("short_way_by_embedded_mass",
             &in_plane<embedded::EmbeddedMass, embedded::embedded_fields, true>);
}

}  // namespace lefschetz::bindings
