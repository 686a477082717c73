// The short way for plain arguments: finite numbers, and short arrays of doubles of one length.
// A single point takes less time than the Python that checks and broadcasts other arguments.
// Each function here returns None for what it does not take, and leaves that to the long way. Its
// last argument is `warn_of_shortfall`.
#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "integrals.hpp"
#include "line/integral/evaluate.hpp"
#include "line/integral/judgement.hpp"

namespace lefschetz::bindings {
namespace {

using namespace detail;

constexpr std::size_t kMostPlainPoints = 8192;  // so few that no call needs a progress bar

/// The Python objects that a call needs. They are made once, and never freed.
struct Names {
  py::handle integrals, line, round, tol, threads, return_error;
  PyTypeObject *ndarray, *complex128, *float64;
};

const Names& names() {
  static const Names kept = [] {
    const auto text = [](const char* name) { return py::handle(PyUnicode_InternFromString(name)); };
    const auto numpy_type = [](const char* name) {
      py::object type = py::module_::import("numpy").attr(name);
      return reinterpret_cast<PyTypeObject*>(type.release().ptr());
    };
    return Names{
        text("_integrals"),   text("line"),         text("round"),         text("tol"),
        text("threads"),      text("return_error"), numpy_type("ndarray"), numpy_type("complex128"),
        numpy_type("float64")};
  }();
  return kept;
}

/// NumPy's complex128 and float64 derive from Python's complex and float, and add no fields.
template <typename Layout, typename Value>
py::object numpy_scalar(PyTypeObject* type, Value Layout::* field, Value value) {
  auto scalar = py::reinterpret_steal<py::object>(type->tp_alloc(type, 0));
  if (!scalar) throw py::error_already_set();
  reinterpret_cast<Layout*>(scalar.ptr())->*field = value;
  return scalar;
}

std::optional<double> plain_number(py::handle value) {
  if (!PyFloat_Check(value.ptr()) && !PyLong_CheckExact(value.ptr())) return std::nullopt;
  const double number = PyFloat_AsDouble(value.ptr());
  if (PyErr_Occurred() == nullptr && std::isfinite(number)) return number;
  PyErr_Clear();
  return std::nullopt;
}

/// Empty unless it is a plain array. A subclass may carry a unit or a mask.
std::span<const double> plain_array(py::handle value) {
  if (Py_TYPE(value.ptr()) != names().ndarray || !py::isinstance<Reals>(value)) return {};
  const auto array = py::reinterpret_borrow<Reals>(value);
  const bool is_aligned = std::bit_cast<std::uintptr_t>(array.data()) % alignof(double) == 0;
  if (array.ndim() != 1 || !is_aligned) return {};
  const std::span numbers(array.data(), static_cast<std::size_t>(array.size()));
  const bool is_plain = numbers.size() <= kMostPlainPoints &&
                        std::ranges::all_of(numbers, [](double x) { return std::isfinite(x); });
  return is_plain ? numbers : std::span<const double>();
}

/// Kappa, beta and nu, each a number or an array.
class PlainPoints {
 public:
  /// False if the value is not plain, or differs in length from an array before it.
  bool read(std::size_t which, py::handle value) {
    if (const auto number = plain_number(value)) {
      set(which, *number);
      return true;
    }
    const std::span array = plain_array(value);
    if (array.empty() || (length_ != 0 && array.size() != length_)) return false;
    length_ = array.size();
    arrays_.at(which) = array.data();
    return true;
  }

  void set(std::size_t which, double number) { numbers_.at(which) = number; }

  /// That of the arrays, or 0 if all three are numbers.
  [[nodiscard]] std::size_t array_length() const { return length_; }

  [[nodiscard]] Points points() const {
    const auto of = [&](std::size_t k) {
      return arrays_.at(k) == nullptr ? Column{&numbers_.at(k), 0} : Column{arrays_.at(k), 1};
    };
    return {of(0), of(1), of(2), std::max<std::size_t>(length_, 1)};
  }

 private:
  std::array<double, 3> numbers_{};
  std::array<const double*, 3> arrays_{};
  std::size_t length_ = 0;
};

struct PlainOptions {
  Accuracy accuracy;
  bool return_error = false;
  int threads = 1;
};

struct PlainResult {
  py::object returned;  // the values, or the pair of them and their errors
  std::size_t shortfalls;
  double worst;  // the largest error of those that fall short
};

double unseen_error(const Integral& integral, const PlainOptions& options) {
  return integral.is_round ? kUnseenShare * options.accuracy.tol : 0;
}

PlainResult of_one_point(const Integral& integral, const Point& point,
                         const PlainOptions& options) {
  Estimate found;
  bool is_short = false;
  {
    const py::gil_scoped_release release;
    found = evaluate(integral, point, options.accuracy);
    is_short = falls_short(integral, point, found.value, found.error(), options.accuracy.tol);
    clear_floating_point_flags();
  }
  const double error = found.error() + unseen_error(integral, options);
  py::object returned = numpy_scalar(names().complex128, &PyComplexObject::cval,
                                     {found.value.real(), found.value.imag()});
  if (options.return_error) {
    returned =
        py::make_tuple(returned, numpy_scalar(names().float64, &PyFloatObject::ob_fval, error));
  }
  return {returned, is_short ? 1U : 0U, error};
}

PlainResult of_points(const Integral& integral, const PlainPoints& at,
                      const PlainOptions& options) {
  if (at.array_length() == 0 && !integral.with_derivatives)
    return of_one_point(integral, at.points()[0], options);
  std::vector<py::ssize_t> shape;
  if (integral.with_derivatives) shape.push_back(integral.moments());
  if (at.array_length() > 0) shape.push_back(static_cast<py::ssize_t>(at.array_length()));
  Complexes values(shape);
  std::optional<Reals> errors;
  if (options.return_error) errors.emplace(shape);
  const py::object no_progress = py::none();
  const auto [shortfalls, worst] =
      fill(integral, at.points(), values.mutable_data(), errors ? errors->mutable_data() : nullptr,
           options.accuracy, execution(options.threads, no_progress));
  const double unseen = unseen_error(integral, options);
  if (!errors) return {values, shortfalls, worst + unseen};
  for (double& error : std::span(errors->mutable_data(), errors->size())) error += unseen;
  return {py::make_tuple(values, *errors), shortfalls, worst + unseen};
}

py::object with_warning(const Integral& integral, const PlainPoints& at,
                        const PlainOptions& options, py::handle warn) {
  const PlainResult found = of_points(integral, at, options);
  if (found.shortfalls > 0) {
    warn(found.shortfalls, at.points().size, found.worst, options.accuracy.tol,
         integral.shape->fit_error());
  }
  return found.returned;
}

/// The values, or the pair of them and their errors, for options that have been checked.
py::object at_plain(const Integral& integral, py::handle kappa, py::handle beta, py::handle nu,
                    double tol, Method method, bool return_error, int threads, py::handle warn) {
  PlainPoints at;
  if (!at.read(0, kappa) || !at.read(1, beta) || !at.read(2, nu)) return py::none();
  if (at.array_length() > 0 && method != Method::kAuto) return py::none();
  return with_warning(integral, at, {{tol, method}, return_error, threads}, warn);
}

/// Nothing unless each keyword is one of three, with a value that needs no check or conversion.
/// One source's spectrum is a single task, so the number of threads makes no difference to it.
std::optional<PlainOptions> plain_options(py::handle keywords) {
  PlainOptions options;
  for (const auto& [name, value] : py::reinterpret_borrow<py::dict>(keywords)) {
    const double number = plain_number(value).value_or(0);
    const bool is_count = number > 0 && PyLong_CheckExact(value.ptr());
    if (name.is(names().return_error) && PyBool_Check(value.ptr())) {
      options.return_error = value.ptr() == Py_True;
    } else if (name.is(names().tol) && number > 0) {
      options.accuracy.tol = std::clamp(number, kTightestTol, kLoosestTol);
    } else if (!name.is(names().threads) || !is_count) {
      return std::nullopt;
    }
  }
  return options;
}

/// The field of one source, if the lens holds an integral of this kind.
py::object of_known_lens(py::handle lens, py::handle kind, py::handle kappa,
                         std::optional<double> beta, py::handle nu, py::handle keywords,
                         py::handle warn) {
  const std::optional<double> strength = plain_number(kappa);
  const std::optional<PlainOptions> options = plain_options(keywords);
  if (!strength || !beta || !options) return py::none();
  const py::object integrals = py::getattr(lens, names().integrals, py::none());
  if (!PyDict_CheckExact(integrals.ptr())) return py::none();
  const auto known =
      py::reinterpret_borrow<py::object>(PyDict_GetItem(integrals.ptr(), kind.ptr()));
  PlainPoints at;
  if (!known || !at.read(2, nu)) return py::none();
  at.set(0, *strength);
  at.set(1, *beta);
  return with_warning(known.cast<const Integral&>(), at, *options, warn);
}

py::object plain_field_1d(py::handle lens, py::handle kappa, py::handle beta, py::handle nu,
                          py::handle keywords, py::handle warn) {
  return of_known_lens(lens, names().line, kappa, plain_number(beta), nu, keywords, warn);
}

py::object plain_field_2d(py::handle lens, py::handle kappa, py::handle beta_x, py::handle beta_y,
                          py::handle nu, py::handle keywords, py::handle warn) {
  const std::optional<double> x = plain_number(beta_x);
  const std::optional<double> y = plain_number(beta_y);
  const double radius = x && y ? std::hypot(*x, *y) : kInfinity;
  if (radius == kInfinity) return py::none();
  return of_known_lens(lens, names().round, kappa, radius, nu, keywords, warn);
}

}  // namespace

void bind_plain(py::module_& module) {
  names();  // it imports NumPy, which no two threads may wait for inside a static's lock
  module.attr("unseen_share") = kUnseenShare;
  module.attr("tightest_tol") = kTightestTol;
  module.attr("loosest_tol") = kLoosestTol;
  module.def("at_plain", &at_plain);
  module.def("plain_field_1d", &plain_field_1d);
  module.def("plain_field_2d", &plain_field_2d);
}

}  // namespace lefschetz::bindings
