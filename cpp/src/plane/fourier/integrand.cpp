#include "plane/fourier/integrand.hpp"

#include <algorithm>
#include <cmath>

#include "plane/fourier/waves.hpp"

namespace lefschetz::detail::fourier {
namespace {

constexpr double kLongestLines = 1 << 25;  // samples on all lines that measure a band
constexpr double kFilledBand = 0.85;       // a spectrum that reaches past this share may be aliased
// These decide only the speed. The spectrum is taken at so many wavenumbers at least and at most.
constexpr double kFewestBins = 96, kMostBins = 768;

std::vector<double> evenly(double first, double step, int size) {
  std::vector<double> values(size);
  for (int k = 0; k < size; ++k) values[k] = first + step * k;
  return values;
}

/// Where lines cross this axis: at the narrowest parts, in the cutouts' edges, and at even steps.
std::vector<double> lines_across(const Integrand& f, int axis) {
  const auto [first, last] = f.window[axis].outer();
  std::vector<double> lines = evenly(first + (last - first) / 8, (last - first) / 4, 4);
  for (const Pair& place : f.lens->places) lines.push_back(place[axis]);
  for (const Window& cutout : f.cutouts) {
    lines.push_back(cutout[axis].flat[0] - cutout[axis].width / 2);
    lines.push_back(cutout[axis].flat[1] + cutout[axis].width / 2);
  }
  for (double& line : lines) line = std::min(std::max(line, f.box[axis][0]), f.box[axis][1]);
  std::ranges::sort(lines);
  lines.erase(std::unique(lines.begin(), lines.end()), lines.end());
  return lines;
}

/// Minus the quadratic that psi tends to, on a grid.
std::vector<double> less_quadratic(const Plane& plane, std::span<const double> xs,
                                   std::span<const double> ys) {
  const Local q = plane.quadratic_at({});
  std::vector<double> values;
  for (const double y : ys) {
    for (const double x : xs)
      values.push_back(-inner({x, y}, q.gradient + 0.5 * times(q.hessian, {x, y})));
  }
  return values;
}

/// The samples of each layer on each line, with those added that lie `bins` apart. Their transform
/// is that of the whole line, at `bins` wavenumbers.
std::vector<Complex> folded_lines(const Integrand& f, int axis, std::span<const double> lines,
                                  int samples, int bins, bool is_lens_alone) {
  const double step = (f.box[axis][1] - f.box[axis][0]) / samples;
  const std::size_t rows = lines.size() * f.layers();
  std::vector<Complex> folded(rows * bins);
  std::vector<Complex> waves(rows * bins);
  for (int first = 0; first < samples; first += bins) {
    const int size = std::min(bins, samples - first);
    const double start = f.box[axis][0] + step * first;
    const std::vector<double> along = evenly(start, step, size);
    const std::span<const double> x = axis == 0 ? along : lines;
    const std::span<const double> y = axis == 0 ? lines : along;
    const auto less = is_lens_alone ? less_quadratic(f.lens->plane, x, y) : std::vector<double>();
    f.waves(x, y, is_lens_alone ? less.data() : nullptr, waves.data(), lines.size() * size);
    const auto weights =
        f.weights(axis, evenly(start - f.centre[axis], step, size), !is_lens_alone);
    for (std::size_t row = 0; row < rows; ++row) {
      const std::size_t line = row % lines.size();
      const Complex* wave = &waves[(row - line) * size + (axis == 0 ? line * size : line)];
      for (int k = 0; k < size; ++k)
        folded[row * bins + k] += product(wave[axis == 0 ? k : k * lines.size()], weights[k]);
    }
  }
  return folded;
}

/// What rounding adds to the field, from the samples on these lines.
double rounding_on(const Integrand& f, int axis, std::span<const double> lines) {
  const auto [low, high] = f.box[axis];
  const std::vector<double> along = evenly(low, (high - low) / 7, 8);
  std::vector<double> psi(along.size() * lines.size());
  sample_plane(f.lens->plane, axis == 0 ? along : lines, axis == 0 ? lines : along, psi.data());
  const double height = std::max(std::ranges::max(psi), -std::ranges::min(psi));
  const double phase =
      1 + std::abs(f.strength) * height + f.nu * (high - low) * std::max(-low, high);
  if (f.length == 0) return 2 * kEpsilon * phase;
  const double across = std::hypot(high - low, lines.back() - lines.front()) / (2 * f.length);
  return 2 * kEpsilon * phase * (1 + height / f.length + across * across);
}

void take_away(const Window& cutout, std::span<const double> x, std::span<const double> y,
               Complex* wave) {
  std::vector<std::pair<std::size_t, double>> columns;
  for (std::size_t j = 0; j < y.size(); ++j) {
    const double down = cutout[1].at(y[j]);
    if (down == 0) continue;
    for (std::size_t i = columns.empty() ? 0 : x.size(); i < x.size(); ++i) {
      if (const double across = cutout[0].at(x[i]); across != 0) columns.emplace_back(i, across);
    }
    for (const auto& [i, across] : columns) wave[j * x.size() + i] *= 1 - down * across;
  }
}

}  // namespace

std::vector<Complex> Integrand::weights(int axis, std::span<const double> offsets,
                                        bool has_chirp) const {
  std::vector<double> squares(offsets.size());
  std::ranges::transform(offsets, squares.begin(), [](double u) { return u * u; });
  std::vector<Complex> found(offsets.size());
  sample_wave(squares, has_chirp ? nu / 2 : 0, found.data());
  for (std::size_t k = 0; k < found.size(); ++k)
    found[k] *= window.at(axis).at(centre.at(axis) + offsets[k]);
  return found;
}

void Integrand::waves(std::span<const double> x, std::span<const double> y, const double* screens,
                      Complex* out, std::size_t stride) const {
  const std::size_t size = x.size() * y.size();
  std::vector<double> psi(size);
  sample_plane(lens->plane, x, y, psi.data());
  for (std::size_t k = 0; k < size && screens != nullptr; ++k) psi[k] += screens[k];
  sample_wave(psi, strength, out);
  std::vector<Complex> alone(is_change ? size : 0, 1.0);
  if (is_change && screens != nullptr) sample_wave({screens, size}, strength, alone.data());
  for (const Window& cutout : cutouts) take_away(cutout, x, y, out);
  for (std::size_t k = 0; k < size && length != 0; ++k) {
    const Complex less = is_change && screens != nullptr ? screens[k] * alone[k] : 0;
    out[stride + k] = (psi[k] * out[k] - less) * (1 / length);
  }
  for (std::size_t k = 0; k < alone.size(); ++k) out[k] -= alone[k];
  for (std::size_t j = 0, k = 0; j < y.size() && length != 0; ++j) {
    const double v = (y[j] - centre[1]) / length;
    for (std::size_t i = 0; i < x.size(); ++i, ++k) {
      const double u = (x[i] - centre[0]) / length;
      out[2 * stride + k] = u * out[k];
      out[3 * stride + k] = v * out[k];
      out[4 * stride + k] = 0.5 * (u * u + v * v) * out[k];
    }
  }
  if (variation == nullptr) return;
  std::vector<double> xs(size);
  std::vector<double> ys(size);
  for (std::size_t k = 0; k < size; ++k)
    std::tie(xs[k], ys[k]) = std::pair(x[k % x.size()], y[k / x.size()]);
  std::vector<double> rows(size * variation->size());
  variation->add_real_rows(xs, ys, rows.data());
  for (std::size_t first = 0, layer = 5; first < rows.size(); first += size, ++layer) {
    for (std::size_t k = 0; k < size; ++k)
      out[layer * stride + k] = rows[first + k] / length * out[k];
  }
}

double Integrand::band(int axis, double guess, double negligible, bool is_lens_alone) const {
  const std::vector<double> lines = lines_across(*this, 1 - axis);
  const std::size_t rows = lines.size() * layers();
  const double extent = box.at(axis)[1] - box.at(axis)[0];
  negligible += rounding_on(*this, axis, lines);
  for (int doublings = 0;; ++doublings) {
    const double least = std::ldexp(extent * guess / kPi, doublings);
    if (!(least * count(lines) < kLongestLines)) return kInfinity;
    const int samples = static_cast<int>(least) + 1;
    const double step = extent / samples;
    // There are more bins where a narrow feature asks for far more samples than the chirp does.
    const double over_chirp = kPi / (step * nu * extent);
    const int half =
        static_cast<int>(std::clamp(kFewestBins * over_chirp / 2, kFewestBins, kMostBins) / 2);
    const std::vector<double> k = evenly(-kPi, kPi / half, 2 * half);
    std::vector<Complex> spectra(rows * k.size());
    DirectSums(half, 1, k)
        .transposed(folded_lines(*this, axis, lines, samples, 2 * half, is_lens_alone), {}, {},
                    spectra.data());
    const double faintest = negligible / (step * std::sqrt(nu / (2 * kPi)));
    int highest = 0;
    for (std::size_t n = 0; n < spectra.size(); ++n) {
      if (abs2(spectra[n]) > faintest * faintest)
        highest = std::max(highest, std::abs(static_cast<int>(n / rows) - half));
    }
    if (highest <= kFilledBand * half) return kPi * (highest + 1) / (half * step);
  }
}

void Integrand::sums(const Pair& rates, double offset, std::span<const double> x,
                     std::span<const double> y, Complex* out) const {
  std::array<std::vector<double>, 2> places;
  std::array<std::vector<Complex>, 2> own_weights, factors;
  std::vector<DirectSums> along;
  for (const int axis : {0, 1}) {
    const auto [low, high] = box[axis];
    const double step = 2 * kPi / rates[axis];
    const int pairs = static_cast<int>(std::max(high - low, 0.0) / (2 * step)) + 1;
    // The offsets from the centre are more exact than the positions.
    const double middle = (low + high) / 2 - centre[axis] + offset * step;
    for (int n = -pairs; n < pairs; ++n) places[axis].push_back(middle + (n + 0.5) * step);
    own_weights[axis] = weights(axis, places[axis]);
    for (double& place : places[axis]) place += centre[axis];
    std::vector<double> k, phases;
    for (const double source : axis == 0 ? x : y) {
      k.push_back(nu * (source - centre[axis]));
      phases.push_back(k.back() * (k.back() / (2 * nu) - middle) - kPi / 4);
    }
    factors[axis].resize(k.size());
    sample_wave(phases, 1, factors[axis].data());
    for (Complex& factor : factors[axis]) factor *= step * std::sqrt(nu / (2 * kPi));
    along.emplace_back(pairs, step, k);
  }
  const std::size_t size = places[0].size() * places[1].size();
  std::vector<Complex> samples(size * layers());
  std::vector<Complex> halfway(x.size() * places[1].size());
  waves(places[0], places[1], nullptr, samples.data(), size);
  for (std::size_t first = 0; first < samples.size(); first += size, out += x.size() * y.size()) {
    along[0].transposed({&samples[first], size}, own_weights[0], factors[0], halfway.data());
    along[1].transposed(halfway, own_weights[1], factors[1], out);
  }
}

}  // namespace lefschetz::detail::fourier
