// How lefschetz-core reads its flags and their values.
#include <cmath>
#include <string>
#include <string_view>
#include <vector>

#include "commands.hpp"
#include "harness.hpp"
#include "values.hpp"

namespace lefschetz::cli {
namespace {

Flags flags_of(const std::vector<std::string_view>& words) {
  return {words, {"--kappa", "--output"}};
}

TEST(a_value_may_start_with_a_minus_sign) {
  CHECK(flags_of({"--kappa", "-500"}).get("--kappa", parse_number) == -500);
  CHECK(flags_of({"--kappa=-1e-3"}).get("--kappa", parse_number) == -1e-3);
  CHECK(flags_of({"-o", "-"}).has("--output"));
}

TEST(a_malformed_flag_is_named) {
  CHECK_REFUSED("'--kapa' is not a flag", flags_of({"--kapa", "1"}));
  CHECK_REFUSED("--kappa needs a value", flags_of({"--kappa", "-o", "x"}));
  CHECK_REFUSED("--kappa is given twice", flags_of({"--kappa", "1", "--kappa", "2"}));
  CHECK_REFUSED("--kappa is required", flags_of({}).get("--kappa", parse_number));
  CHECK_REFUSED("--kappa: 'x'", flags_of({"--kappa", "x"}).get("--kappa", parse_number));
}

TEST(only_finite_decimal_numbers_are_numbers) {
  CHECK(parse_number(" +.5E1\r") == 5);
  for (const char* text : {"", "-", "1e", "1 2", "nan", "inf", "0x10", "1f"}) {
    CHECK_REFUSED("not a finite number", parse_number(text));
  }
  CHECK_REFUSED("decimal mark", parse_number("1,5"));
  CHECK_REFUSED("too large", parse_number("1e999"));
}

TEST(a_range_holds_both_ends) {
  const Range linear = parse_range("-10:10:2001");
  CHECK(linear.count == 2001 && linear[0] == -10 && linear[1000] == 0 && linear[2000] == 10);
  const Range logarithmic = parse_range("-1:-1e4:5:log");
  for (int k = 0; k < 5; ++k) CHECK_NEAR(logarithmic[k] / std::pow(10.0, k), -1.0, 1e-15);
}

TEST(a_malformed_range_is_refused) {
  for (const char* text : {"0:1:0", "0:1:-2", "0:1:2.5", "0:1:1e30", "0:1:"}) {
    CHECK_REFUSED("COUNT must be", parse_range(text));
  }
  CHECK_REFUSED("START:STOP:COUNT", parse_range("0:1"));
  CHECK_REFUSED("START:STOP:COUNT", parse_range("1:2:3:4"));
  CHECK_REFUSED("too wide", parse_range("-1e308:1e308:3"));
  CHECK_REFUSED("pass 0", parse_range("0:1:3:log"));
}

TEST(lenses_are_read_by_name) {
  CHECK_NEAR(Lens::from_text("Lorentzian").psi(2.0), 0.2, 1e-15);
  CHECK_NEAR(Lens::from_text("rational:0,1/1,0,1").psi(2.0), 0.4, 1e-15);
  CHECK_NEAR(Lens::from_text("simg:1").psi(2.0), 1.0 / 3, 1e-15);
  CHECK_NEAR(Lens::from_text("simg").psi(2.0), 1.0 / 7, 1e-15);
  CHECK_NEAR(Lens::from_text("gaussian").psi(2.0), std::exp(-2.0), 1e-15);
  CHECK_REFUSED("no lens 'lorenzian'", Lens::from_text("lorenzian"));
  CHECK_REFUSED("kmax", Lens::from_text("simg:0"));
  CHECK_REFUSED("does not fit", Lens::from_text("gaussian:2"));
  CHECK_REFUSED("NUMERATOR/DENOMINATOR", Lens::from_text("rational:1"));
}

// The slowest input that the fuzzer found: its one image lies at x = 10^9.
TEST(a_prism_beyond_double_precision_is_marked_as_failed) {
  const Field field = field_1d(Lens::from_text("rational:\t 0,1/1e-9"), {1, 0.5, 2});
  CHECK(!field.accurate && field.error > 0 && std::isnan(field.value.real()));
}

TEST(a_message_shows_no_control_characters_and_no_endless_text) {
  CHECK(in_quotes("a\x1b[0m\n") == "'a?[0m?'");
  CHECK(in_quotes(std::string(100000, 'x')).size() < 200);
}

}  // namespace
}  // namespace lefschetz::cli
