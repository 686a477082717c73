// lefschetz-core: the diffraction integral from the shell, with no Python.
#include <algorithm>
#include <cstdio>
#include <exception>
#include <map>
#include <new>
#include <stdexcept>
#include <string>
#include <tuple>
#include <vector>

#include "commands.hpp"
#include "output.hpp"
#include "values.hpp"

namespace lefschetz::cli {
namespace {

constexpr int kDone = 0;
constexpr int kFailed = 1;
constexpr int kBadUsage = 2;

constexpr std::string_view kHelp = R"(usage: lefschetz-core COMMAND FLAGS

The diffraction integral along Lefschetz thimbles:
  E = sqrt(nu / 2 pi i) * integral of exp(i nu phi) dx,  phi = (x - beta)^2 / 2 - kappa psi(x)

commands:
  field      E, as CSV with the columns kappa,beta,nu,re,im,magnification,error
               --lens LENS --kappa RANGE --beta RANGE --nu RANGE
               [--limits FROM:TO] [--tol TOL] [--method METHOD] [--threads N] [-o FILE]
  map        E behind a lens in the plane, as CSV with the columns
             kappa,nu,beta_y,beta_x,re,im,magnification,error
               --lens LENS --kappa RANGE --beta-x RANGE [--beta-y RANGE] --nu RANGE
               [--tol TOL] [--method auto|surface] [--threads N] [-o FILE]
  thimbles   the images and the integration contour, as JSON; with --nu also E
               --lens LENS --kappa X --beta X
               [--limits FROM:TO] [--nu X] [--tol TOL] [--method METHOD] [-o FILE]
  radial     the same for one ray of the polar integral of a round lens; with --nu also
             the integral of r exp(i nu phi) dr along it
               --lens LENS --kappa X --beta-x X [--beta-y X] --theta RADIANS
               [--nu X] [--tol TOL] [--method METHOD] [-o FILE]

values:
  LENS       one of the lenses below. Coefficients ascend: 1 / (1 + x^2) is
             rational:1/1,0,1. Weigh, add and group them, and append
             .shifted(DX[,DY]), .scaled(WIDTH[,WIDTH_Y]) or .rotated(RADIANS)
  RANGE      a number, or START:STOP:COUNT with both ends; a final :log spaces it
             logarithmically. Commas join several. Ranges give every combination,
             and the last column varies fastest
  FROM:TO    the ends of the integral; -inf:inf by default
  TOL        the error is at most TOL * max(1, |E|); 1e-10 by default
  METHOD     auto (the default), contour, image-flow or domain-flow
  N          all that the job may use, by default; the result does not depend on it
  FILE       is replaced only by a finished result; standard output by default

  -h, --help   this text
  --version    the version

examples:
  lefschetz-core field --lens simg:4 --kappa -10 --beta -10:10:2001 --nu 3
  lefschetz-core field --lens gaussian --kappa 5 --beta 0:4:41 --nu 1:100:9:log -o spectrum.csv
  lefschetz-core field --lens rational:0,1/1,0,1 --kappa 2 --beta 1 --nu 30 --limits 0:inf
  lefschetz-core map --lens "sie:0.7 + shear:0.03" --kappa -1 --beta-x 0:0.3:4 --nu 1,1e4
  lefschetz-core thimbles --lens lorentzian --kappa 10 --beta 5
  lefschetz-core radial --lens simg --kappa -10 --beta-x 2 --theta 0.5 --nu 3

exit status: 0 done, 1 accuracy not reached or work failed, 2 bad usage or input
)";

void run(Words words) {
  const auto has = [&](std::string_view word) { return std::ranges::count(words, word) > 0; };
  if (has("--help") || has("-h")) {
    std::string help = std::string(kHelp) + "\nlenses:\n";
    for (const std::string& usage : Lens::usages()) help.append("  ").append(usage).append("\n");
    Output("-").write(help);
    return;
  }
  if (has("--version")) {
    Output("-").write("lefschetz-core " LEFSCHETZ_VERSION "\n");
    return;
  }
  const std::map<std::string_view, void (*)(Words)> commands{
      {"field", run_field}, {"map", run_map}, {"thimbles", run_thimbles}, {"radial", run_radial}};
  if (words.empty() || !commands.contains(words[0])) {
    throw std::invalid_argument(
        (words.empty() ? "A command is needed" : "There is no command " + in_quotes(words[0])) +
        "; there are field, map, thimbles and radial. --help shows examples.");
  }
  commands.at(words[0])(words.subspan(1));
}

int complain(const char* message, int status) {
  std::ignore = std::fprintf(stderr, "lefschetz-core: %s\n", message);
  return status;
}

}  // namespace
}  // namespace lefschetz::cli

int main(int argc, char** argv) {
  namespace cli = lefschetz::cli;
  try {
    cli::handle_signals();
    cli::run(std::vector<std::string_view>(argv + std::min(argc, 1), argv + argc));
    return cli::kDone;
  } catch (const cli::ReaderLeft&) {
    return cli::kDone;  // it has all that it wanted
  } catch (const std::invalid_argument& error) {
    return cli::complain(error.what(), cli::kBadUsage);
  } catch (const std::bad_alloc&) {
    return cli::complain("There is not enough memory.", cli::kFailed);
  } catch (const std::exception& error) {
    return cli::complain(error.what(), cli::kFailed);
  }
}
