#include "measure/harmonics/tone.hpp"

#include <fmt/format.h>

#include "dsp/fir_design.hpp"
#include "dsp/solve/spline.hpp"
#include "measure/harmonics/spectrum.hpp"
#include "notes/pitch_track.hpp"
#include "pdfx/error.hpp"

namespace pdfx::measure {
namespace {

constexpr std::size_t kUsualHarmonics = 800;
// The phase is refined with the low harmonics first, since the high ones lock only once it is nearly right.
constexpr std::array<std::size_t, 4> kRefiningHarmonics{6, 24, 48, 48};
constexpr std::size_t kMostSplinePieces = 1000;

// A step of phase, bent so that it stays under a tenth of a cycle.
double limited(double cycles) {
  const double x = 10 * cycles;
  return 0.1 * (std::abs(x) < 0.05 ? x - x * x * x / 3 : std::tanh(x));
}

// A phase for each sample, and the harmonics that fit it best.
class ToneFit {
 public:
  ToneFit(std::span<const float> x, std::vector<double> cycles)
      : x_(x.begin(), x.end()),
        cycles_(std::move(cycles)),
        weights_(dsp::hann_window(x.size())),
        residual_(x.size()) {}

  [[nodiscard]] double noise_power() const {
    double sum = 0;
    for (std::size_t n = 0; n < x_.size(); ++n) sum += weights_[n] * square(residual_[n]);
    return 2 * sum / length();
  }

  void solve(std::size_t most_harmonics) {
    double fastest = 0;
    for (std::size_t n = x_.size() / 16; n < x_.size() * 15 / 16; ++n)
      fastest = std::max(fastest, cycles_[n + 1] - cycles_[n]);
    // A harmonic within a bin of the Nyquist frequency cannot be told from its own image.
    const double room = std::clamp((0.5 - 1 / length()) / fastest, 1.0, static_cast<double>(most_harmonics));
    sum_ = solve_harmonics(x_, cycles_, weights_, static_cast<std::size_t>(room));
    const dsp::Wavetable wave(sum_.dc, sum_.harmonics);
    for (std::size_t n = 0; n < x_.size(); ++n) residual_[n] = x_[n] - wave(cycles_[n]);
  }

  // One Gauss-Newton step on a frequency that is constant.
  void refine_frequency() {
    const std::vector<double> slope = slopes();
    const auto time = [&](std::size_t n) { return static_cast<double>(n) - length() / 2; };
    double along = 0;
    double norm = 1e-300;
    for (std::size_t n = 0; n < x_.size(); ++n) {
      along += weights_[n] * time(n) * slope[n] * residual_[n];
      norm += weights_[n] * square(time(n) * slope[n]);
    }
    const double step = std::clamp(along / norm, -0.5 / length(), 0.5 / length());
    for (std::size_t n = 0; n < x_.size(); ++n) cycles_[n] += step * time(n);
  }

  // One Gauss-Newton step on a phase that moves smoothly.
  void refine_phase(std::size_t pieces) {
    const std::vector<double> level = follow_level(pieces);
    std::vector<double> slope = slopes();
    for (std::size_t n = 0; n < x_.size(); ++n) slope[n] *= 1 + level[n];
    const std::vector<double> step = dsp::fit_spline(residual_, slope, pieces);
    for (std::size_t n = 0; n < x_.size(); ++n) cycles_[n] += limited(step[n]);
  }

  // Takes a smooth change of level out of the residual, and returns that change.
  std::vector<double> follow_level(std::size_t pieces) {
    std::vector<double> wave(x_.size());
    for (std::size_t n = 0; n < x_.size(); ++n) wave[n] = x_[n] - sum_.dc - residual_[n];
    std::vector<double> change = dsp::fit_spline(residual_, wave, pieces);
    for (std::size_t n = 0; n < x_.size(); ++n) residual_[n] -= change[n] * wave[n];
    return change;
  }

  Tone finish(double rate_hz) {
    double advance = 0;
    double total = 0;
    for (std::size_t n = 1; n < x_.size(); ++n) {
      advance += weights_[n] * (cycles_[n] - cycles_[n - 1]);
      total += weights_[n];
    }
    return {rate_hz * advance / total, sum_.dc,       std::move(sum_.harmonics),
            std::move(cycles_),        noise_power(), median_noise_amplitude(residual_)};
  }

 private:
  [[nodiscard]] double length() const { return static_cast<double>(x_.size()); }

  // The derivative of the fitted wave by its phase in cycles.
  [[nodiscard]] std::vector<double> slopes() const {
    dsp::Harmonics derivative = sum_.harmonics;
    for (std::size_t k = 0; k < derivative.size(); ++k)
      derivative[k] *= std::complex(0.0, kTwoPi * static_cast<double>(k + 1));
    std::vector<double> slope(x_.size());
    std::ranges::transform(cycles_, slope.begin(), dsp::Wavetable(0, derivative));
    return slope;
  }

  std::vector<double> x_;
  std::vector<double> cycles_;
  std::vector<double> weights_;
  std::vector<double> residual_;
  HarmonicSum sum_;
};

// From the strongest of the first harmonics.
std::vector<double> constant_phase(std::span<const float> x, double rate_hz, double near_hz) {
  const PeakFinder listener(x, rate_hz);
  PeakFinder::Peak best{near_hz, 0};
  for (int k = 1; k <= 8 && k * near_hz < rate_hz / 2; ++k) {
    const PeakFinder::Peak peak =
        listener.strongest(0.96 * k * near_hz, std::min(1.04 * k * near_hz, rate_hz / 2));
    if (peak.power > best.power) best = {peak.hz / k, peak.power};
  }
  std::vector<double> cycles(x.size());
  for (std::size_t n = 0; n < x.size(); ++n) cycles[n] = best.hz / rate_hz * static_cast<double>(n);
  return cycles;
}

// The note's phase, smoothed. Empty if it does not hold the pitch through most of the signal.
std::vector<double> tracked_phase(std::span<const float> x, double rate_hz, double near_hz,
                                  std::size_t pieces) {
  const notes::PitchRange range{std::max(near_hz / 1.3, notes::kLowestPitchHz),
                                std::min(near_hz * 1.3, notes::kHighestPitchHz)};
  if (range.min_hz >= range.max_hz) return {};
  const std::vector<notes::TrackPoint> track = notes::track_signal(x, rate_hz, range);
  if (track.size() < 2) return {};
  std::vector<double> cycles(x.size());
  std::size_t point = 0;
  std::size_t voiced = 0;
  for (std::size_t n = 1; n < x.size(); ++n) {
    const auto position = static_cast<double>(n);
    while (point + 2 < track.size() && track[point + 1].position <= position) ++point;
    const notes::TrackPoint& from = track[point];
    const notes::TrackPoint& to = track[point + 1];
    const double step = (to.cycles - from.cycles) / (to.position - from.position);
    // A note that is struck again starts its count anew.
    const bool is_voiced = from.depth > 0 && to.depth > 0 && range.contains(step * rate_hz);
    voiced += is_voiced ? 1 : 0;
    cycles[n] = cycles[n - 1] + (is_voiced ? step : near_hz / rate_hz);
  }
  if (2 * voiced < x.size()) return {};
  return dsp::fit_spline(cycles, std::vector(x.size(), 1.0), pieces);
}

}  // namespace

double Tone::power(std::size_t first, std::size_t last) const {
  double sum = 0;
  for (std::size_t k = first; k <= std::min(last, harmonics.size()); ++k)
    sum += std::norm(harmonics[k - 1]) / 2;
  return sum;
}

double Tone::thd_percent(std::size_t last) const {
  return 100 * std::sqrt(power(2, last) / std::max(power(1, 1), 1e-30));
}
double Tone::thd_n_percent() const {
  return 100 * std::sqrt((power(2) + noise_power) / std::max(power(1, 1), 1e-30));
}
double Tone::noise_floor_db() const { return power_to_db(noise_power / std::max(power(), 1e-30)); }

double Tone::relative_phase_rad(std::size_t k) const {
  return wrap_radians(std::arg(harmonics[k - 1]) - static_cast<double>(k) * std::arg(harmonics[0]));
}

Tone measure_tone(std::span<const float> x, double rate_hz, double near_hz, std::size_t least_harmonics) {
  const double seconds = static_cast<double>(x.size()) / rate_hz;
  if (near_hz >= rate_hz / 2)
    throw SignalError(fmt::format("{} Hz is not below half its sample rate; lower --freq", near_hz));
  if (seconds * near_hz < kFewestPeriods || x.size() < 32) {
    throw SignalError(fmt::format("too few periods: {:.1f} of {:.1f} Hz; use a longer stretch",
                                  seconds * near_hz, near_hz));
  }
  const std::size_t count = std::clamp(least_harmonics, kUsualHarmonics, kMostMeasuredHarmonics);
  ToneFit fixed(x, constant_phase(x, rate_hz, near_hz));
  for (const std::size_t harmonics : kRefiningHarmonics) {
    fixed.solve(harmonics);
    fixed.refine_frequency();
  }
  fixed.solve(count);

  // Pieces of 15 ms follow a fast vibrato. Fewer than three periods each would start to follow the waveform.
  const auto pieces =
      std::min(static_cast<std::size_t>(seconds / std::max(0.015, 3 / near_hz)), kMostSplinePieces);
  std::vector<double> cycles =
      pieces > 0 ? tracked_phase(x, rate_hz, near_hz, pieces) : std::vector<double>();
  if (cycles.empty()) return fixed.finish(rate_hz);
  ToneFit moving(x, std::move(cycles));
  for (const std::size_t harmonics : kRefiningHarmonics) {
    moving.solve(harmonics);
    moving.refine_phase(pieces);
  }
  moving.solve(count);
  moving.follow_level(pieces);
  // The moving fit has more freedom, so it has to do clearly better.
  return (moving.noise_power() < 0.7 * fixed.noise_power() ? moving : fixed).finish(rate_hz);
}

}  // namespace pdfx::measure
