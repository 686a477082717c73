// Runs the tests whose names hold the first argument, or all of them.
#include "harness.hpp"

#include <cstdlib>
#include <iostream>
#include <sstream>
#include <string_view>
#include <vector>

#include "kernels/interface.hpp"

namespace lefschetz::testing {
namespace {

constexpr int kSkipped = 77;  // as CMakeLists.txt tells CTest

struct Test {
  std::string_view name;
  void (*body)();
};

/// No std::exception, so that the code under test cannot take it for an error of its own.
struct Failure {
  std::string message;
};

std::vector<Test>& all_tests() {
  static std::vector<Test> tests;
  return tests;
}

bool passes(const Test& test) {
  try {
    test.body();
    return true;
  } catch (const Failure& failure) {
    std::cout << "FAILED " << test.name << "\n  " << failure.message << '\n';
  } catch (const std::exception& error) {
    std::cout << "FAILED " << test.name << "\n  it threw: " << error.what() << '\n';
  }
  return false;
}

int run_tests(std::string_view filter) {
  const std::string_view chosen = kernels::best().name;
  const char* wanted = std::getenv("LEFSCHETZ_ISA");  // NOLINT(concurrency-mt-unsafe): no threads
  if (wanted != nullptr && *wanted != '\0' && chosen != wanted &&
      wanted != std::string("baseline")) {
    std::cout << "This machine lacks " << wanted << ".\n";
    return kSkipped;
  }
  int passed = 0;
  int failed = 0;
  for (const Test& test : all_tests()) {
    if (test.name.find(filter) != std::string_view::npos) ++(passes(test) ? passed : failed);
  }
  std::cout << passed << " passed, " << failed << " failed with the " << chosen << " kernels\n";
  return failed == 0 && passed > 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}

}  // namespace

bool add_test(const char* name, void (*body)()) noexcept {
  all_tests().push_back({name, body});
  return true;
}

void check(bool holds, const char* claim, const char* file, int line) {
  if (!holds) throw Failure{std::string(file) + ':' + std::to_string(line) + ": " + claim};
}

void check_near(std::complex<double> found, std::complex<double> expected, double tolerance,
                const char* file, int line) {
  if (std::abs(found - expected) <= tolerance) return;
  std::ostringstream claim;
  claim.precision(17);
  claim << found << " is not within " << tolerance << " of " << expected;
  check(false, claim.str().c_str(), file, line);
}

}  // namespace lefschetz::testing

int main(int argc, char** argv) { return lefschetz::testing::run_tests(argc > 1 ? argv[1] : ""); }
