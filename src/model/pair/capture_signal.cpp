#include "pdfx/model/capture_signal.hpp"

#include <complex>
#include <random>
#include <span>

#include "pdfx/dsp/biquad.hpp"
#include "pdfx/dsp/math.hpp"

namespace pdfx::model {
namespace {

constexpr double kEventSeconds = 0.4;
constexpr double kRestSeconds = 0.25;

// Multiples of an irrational number, which cover [0, 1) evenly over any run of events.
double spread(int event, double root) { return fraction(event * std::sqrt(root)); }

// The band above is left to the harmonics that the device adds.
double top_hz(double rate_hz) { return std::min(9000.0, rate_hz / 5); }

void add_pluck(std::span<double> out, double rate_hz, double hz, double position, double slope) {
  for (int k = 1; k * hz < top_hz(rate_hz); ++k) {
    const std::complex<double> step =
        std::polar(std::exp(-(4 + k * hz / 250) / rate_hz), kTwoPi * k * hz * (1 + 2e-5 * k * k) / rate_hz);
    std::complex<double> partial =
        std::sin(kPi * k * position) / std::pow(k, slope) * std::polar(1.0, 1.7 * k * hz);
    for (double& sample : out) sample += (partial *= step).imag();
  }
}

void add_glide(std::span<double> out, double rate_hz, double from_hz) {
  double cycles = 0;
  for (std::size_t n = 0; n < out.size(); ++n) {
    const double share = static_cast<double>(n) / static_cast<double>(out.size());
    cycles += std::min(from_hz * std::exp2(4 * share), top_hz(rate_hz)) / rate_hz;
    out[n] = std::sin(kTwoPi * cycles) / (1 + 2 * share);
  }
}

void add_noise(std::span<double> out, double rate_hz, double corner_hz, std::mt19937& random) {
  dsp::BiquadFilter limit(dsp::Biquad::design({dsp::BandKind::lowpass, top_hz(rate_hz)}, rate_hz));
  dsp::BiquadFilter tilt(dsp::Biquad::design({dsp::BandKind::lowpass1, corner_hz}, rate_hz));
  for (std::size_t n = 0; n < out.size(); ++n) {
    out[n] = limit.step(tilt.step(static_cast<double>(random()) * 0x1p-31 - 1)) *
             std::exp(-8 * static_cast<double>(n) / rate_hz);
  }
}

}  // namespace

std::vector<float> capture_signal(double rate_hz, double seconds) {
  std::vector<float> signal(std::llround(seconds * rate_hz));
  std::mt19937 random(1);
  const auto length = static_cast<std::size_t>(kEventSeconds * rate_hz);
  const auto rest = static_cast<std::size_t>(kRestSeconds * rate_hz);
  for (int event = 0; rest + (event + 1) * length + rest <= signal.size(); ++event) {
    std::vector<double> sound(length);
    const double hz = std::min(55 * std::exp2(4.5 * spread(event, 2)), top_hz(rate_hz) / 2);
    // From a pick at the bridge to a thumb at the neck.
    const double slope = 0.3 + 1.5 * spread(event, 11);
    if (event % 7 == 3) {
      add_noise(sound, rate_hz, 2 * hz, random);
    } else if (event % 7 == 6) {
      add_glide(sound, rate_hz, hz / 1.5);
    } else {
      add_pluck(sound, rate_hz, hz, 0.1 + 0.2 * spread(event, 3), slope);
      if (event % 2 == 0) add_pluck(sound, rate_hz, hz * 1.4983, 0.17, slope);
      if (event % 4 == 0) add_pluck(sound, rate_hz, hz * 2.5198, 0.23, slope);
    }
    const double peak = std::abs(std::ranges::max(sound, {}, [](double sample) { return std::abs(sample); }));
    const double gain = db_to_gain(-42 * square(spread(event, 7))) / peak;
    for (std::size_t n = 0; n < length; ++n) {
      const double fade = std::min({static_cast<double>(n) / (0.001 * rate_hz),
                                    static_cast<double>(length - n) / (0.03 * rate_hz), 1.0});
      signal[rest + event * length + n] = static_cast<float>(gain * fade * sound[n]);
    }
  }
  return signal;
}

}  // namespace pdfx::model
