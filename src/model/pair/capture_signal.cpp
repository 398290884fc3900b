#include "model/pair/capture_signal.hpp"

#include <complex>
#include <numeric>
#include <random>
#include <span>

#include "dsp/biquad.hpp"
#include "dsp/math.hpp"
#include "model/pair/spoilt_take.hpp"

// A device is fitted best where it is played most, so this is mostly like a guitar: plucked notes and chords
// through a pickup, at the levels of playing. The rest covers what other instruments and quiet moments need.
namespace pdfx::model {
namespace {

constexpr double kRestSeconds = 0.2;
// A signal of this many events or more starts and ends with the same two.
constexpr int kRepeatedFrom = 16;

// Multiples of an irrational number, which cover [0, 1) evenly over any run of events.
double spread(int event, double root) { return fraction(event * std::sqrt(root)); }

// The band above is left to the harmonics that the device adds.
double top_hz(double rate_hz) { return std::min(9000.0, rate_hz / 5); }

struct Touch {
  /// Along the string.
  double pick_position = 0;
  /// Partial k has a level of k to minus this.
  double slope = 0;
  double pickup_hz = 0;
  double decay_per_second = 0;
};

void add_pluck(std::span<double> out, double rate_hz, double hz, const Touch& touch) {
  for (int k = 1; k * hz < top_hz(rate_hz); ++k) {
    const std::complex<double> step = std::polar(std::exp(-(touch.decay_per_second + k * hz / 400) / rate_hz),
                                                 kTwoPi * k * hz * (1 + 2e-5 * k * k) / rate_hz);
    const std::complex<double> pickup(1 - square(k * hz / touch.pickup_hz), 0.7 * k * hz / touch.pickup_hz);
    std::complex<double> partial = std::sin(kPi * k * touch.pick_position) / std::pow(k, touch.slope) *
                                   std::polar(1.0, 1.7 * k * k * hz) / pickup;
    for (double& sample : out) sample += (partial *= step).imag();
  }
}

void add_glide(std::span<double> out, double rate_hz, double from_hz) {
  double cycles = 0;
  for (std::size_t n = 0; n < out.size(); ++n) {
    const double share = static_cast<double>(n) / static_cast<double>(out.size());
    cycles += std::min(from_hz * std::exp2(4 * share), top_hz(rate_hz)) / rate_hz;
    out[n] = std::sin(kTwoPi * cycles) / (1 + 4 * share);
  }
}

void add_noise(std::span<double> out, double rate_hz, double corner_hz, std::mt19937 random) {
  dsp::BiquadFilter limit(dsp::Biquad::design({dsp::BandKind::lowpass, top_hz(rate_hz)}, rate_hz));
  dsp::BiquadFilter tilt(dsp::Biquad::design({dsp::BandKind::lowpass1, corner_hz}, rate_hz));
  for (std::size_t n = 0; n < out.size(); ++n) {
    out[n] = limit.step(tilt.step(static_cast<double>(random()) * 0x1p-31 - 1)) *
             std::exp(-10 * static_cast<double>(n) / rate_hz);
  }
}

std::vector<double> sound_of(int event, double rate_hz, std::size_t length) {
  std::vector<double> sound(length);
  const double hz = std::min(55 * std::exp2(3.6 * spread(event, 2)), top_hz(rate_hz) / 2);
  if (event % 14 == 3) {
    add_noise(sound, rate_hz, 4 * hz, std::mt19937(event));
  } else if (event % 14 == 10) {
    add_glide(sound, rate_hz, hz);
  } else {
    // From a pick at the bridge to a thumb at the neck, and from ringing to muted.
    const Touch touch{0.08 + 0.2 * spread(event, 3), 0.2 + 1.3 * spread(event, 11),
                      900 * std::exp2(2.4 * spread(event, 13)), 1 + 12 * square(square(spread(event, 17)))};
    constexpr std::array kRatios{1.0, 1.4983, 2.0031, 2.5198, 2.9966};
    const std::size_t strings = std::array{1, 2, 1, 3, 1, 5}.at(event % 6);
    for (std::size_t i = 0; i < strings; ++i)
      add_pluck(std::span(sound).subspan(i * length / 50), rate_hz, hz * kRatios.at(i), touch);
  }
  return sound;
}

}  // namespace

std::vector<float> capture_signal(double rate_hz, double seconds) {
  std::vector<float> signal(std::llround(seconds * rate_hz));
  const auto length = static_cast<std::size_t>(kCaptureEventSeconds * rate_hz);
  const auto rest = static_cast<std::size_t>(kRestSeconds * rate_hz);
  const auto count = static_cast<int>((signal.size() - std::min(2 * rest, signal.size())) / length);
  for (int place = 0; place < count; ++place) {
    const int event = count >= kRepeatedFrom && place >= count - 2 ? place - (count - 2) : place;
    const std::vector<double> sound = sound_of(event, rate_hz, length);
    const double peak = std::abs(std::ranges::max(sound, {}, [](double sample) { return std::abs(sample); }));
    const double quietness = spread(event, 7);
    const double gain = db_to_gain(-16 * quietness - 26 * std::pow(quietness, 10)) / peak;
    for (std::size_t n = 0; n < length; ++n) {
      const double fade = std::min({static_cast<double>(n) / (0.002 * rate_hz),
                                    static_cast<double>(length - n) / (0.03 * rate_hz), 1.0});
      signal[rest + place * length + n] = static_cast<float>(gain * fade * sound[n]);
    }
  }
  return signal;
}

}  // namespace pdfx::model
