// Just enough of a test framework that the tests need nothing but a compiler.
#pragma once

#include <complex>
#include <stdexcept>
#include <string>

namespace lefschetz::testing {

bool add_test(const char* name, void (*body)()) noexcept;

/// Each ends the test if it fails.
void check(bool holds, const char* claim, const char* file, int line);
void check_near(std::complex<double> found, std::complex<double> expected, double tolerance,
                const char* file, int line);

/// Whether `action` throws an Error whose message holds `part`.
template <typename Error, typename Action>
bool throws(const std::string& part, Action action) {
  try {
    static_cast<void>(action());
  } catch (const Error& error) {
    return std::string(error.what()).find(part) != std::string::npos;
  }
  return false;
}

}  // namespace lefschetz::testing

#define TEST(name)                                                            \
  void name();                                                                \
  const bool name##_is_added = ::lefschetz::testing::add_test(#name, (name)); \
  void name()

#define CHECK(...) ::lefschetz::testing::check((__VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__)

/// Takes what was found, what was expected and an absolute tolerance.
#define CHECK_NEAR(...) ::lefschetz::testing::check_near(__VA_ARGS__, __FILE__, __LINE__)

/// The expression throws std::invalid_argument, with `part` in its message.
#define CHECK_REFUSED(part, ...) \
  CHECK(::lefschetz::testing::throws<std::invalid_argument>(part, [&] { return __VA_ARGS__; }))
