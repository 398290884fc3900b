#include "support/chords.hpp"

#include <bit>

#include "dsp/fft.hpp"

namespace pdfx::test {
namespace {

constexpr std::size_t kFrame = 8192;
using Magnitudes = std::vector<double>;

Magnitudes magnitudes_of(std::span<const float> x) {
  dsp::RealFft<double> fft(x.size());
  for (std::size_t n = 0; n < x.size(); ++n)
    fft.signal()[n] = x[n] * square(std::sin(kPi * static_cast<double>(n) / static_cast<double>(x.size())));
  fft.forward();
  Magnitudes magnitudes;
  for (const std::complex<double> bin : fft.bins()) magnitudes.push_back(std::sqrt(std::norm(bin)));
  return magnitudes;
}

std::vector<Magnitudes> spectrogram_of(std::span<const float> x) {
  std::vector<Magnitudes> frames;
  for (std::size_t first = 0; first + kFrame <= x.size(); first += kFrame / 4)
    frames.push_back(magnitudes_of(x.subspan(first, kFrame)));
  return frames;
}

double band_db(const std::vector<Magnitudes>& frames, double hz, double rate_hz) {
  const double centre = hz / rate_hz * kFrame;
  double power = 0;
  for (const Magnitudes& frame : frames) {
    for (auto bin = std::lround(centre / std::sqrt(2)); bin < std::lround(centre * std::sqrt(2)); ++bin)
      power += square(frame.at(bin));
  }
  return power_to_db(power);
}

}  // namespace

Signal rich_note(double hz, double seconds, unsigned seed, double d) {
  const Signal phases = noise(12, std::numbers::pi_v<float>, seed);
  const auto wave = [&](double cycles) {
    const double offset = saw_offset(fraction(cycles + phases[0] / kTwoPi + 0.5), d);
    double sum = 0;
    for (int k = 1; k <= 12; ++k)
      sum += std::cos(kTwoPi * (k * cycles + offset) + phases[k - 1]) / (k * std::sqrt(k));
    return sum;
  };
  double dc = 0;
  for (int n = 0; n < 1024; ++n) dc += wave(n / 1024.0) / 1024;
  return sampled(
      [&](double t) {
        return 0.12 * (wave(hz * t) - dc) * std::min({t / 0.01, (seconds - t) / 0.01, 1.0});
      },
      seconds);
}

Signal shaped_alone(const Signal& note, double hz, double rate_hz) {
  dsp::RealFft<double> fft(std::bit_ceil(3 * note.size() / 2));
  const auto filtered = [&](const auto& x, const auto& gain_at) {
    std::ranges::fill(std::ranges::copy(x, fft.signal().begin()).out, fft.signal().end(), 0);
    fft.forward();
    const auto size = static_cast<double>(fft.size());
    for (std::size_t bin = 0; bin < fft.bins().size(); ++bin)
      fft.bins()[bin] *= gain_at(static_cast<double>(bin) * rate_hz / size) / size;
    fft.inverse();
    return std::vector(fft.signal().begin(), fft.signal().begin() + std::ssize(note));
  };
  const auto late = [](double /*at_hz*/) { return std::complex(0.0, -1.0); };
  const std::vector<double> quadrature = filtered(note, late);
  const std::vector<double> first =
      filtered(note, [&](double at_hz) { return std::exp(-square(4 * (at_hz / hz - 1))); });
  const std::vector<double> first_quadrature = filtered(first, late);
  std::vector<double> change(note.size());
  for (std::size_t n = 0; n < note.size(); ++n) {
    const double x = fraction(std::atan2(first_quadrature[n], first[n]) / kTwoPi + 0.5);
    change[n] =
        (std::complex<double>(note[n], quadrature[n]) * std::polar(1.0, kTwoPi * saw_offset(x, 0.1))).real() -
        note[n];
  }
  change = filtered(change, [&](double at_hz) { return at_hz < hz / 2 ? 0.0 : 1.0; });
  Signal shaped = note;
  for (std::size_t n = 0; n < note.size(); ++n) shaped[n] += static_cast<float>(change[n]);
  return shaped;
}

Signal in_a_room(const Signal& x, double rate_hz) {
  Signal tail = noise(std::lround(1.5 * rate_hz), 1);
  for (std::size_t n = 0; n < tail.size(); ++n)
    tail[n] *= static_cast<float>(db_to_gain(-40 * static_cast<double>(n) / rate_hz));
  tail = scaled(tail, 0.7 / rms_of(tail) / std::sqrt(tail.size()));
  tail[0] = 1;
  dsp::RealFft<double> sound(std::bit_ceil(x.size() + tail.size()));
  dsp::RealFft<double> room(sound.size());
  std::ranges::copy(x, sound.signal().begin());
  std::ranges::copy(tail, room.signal().begin());
  sound.forward();
  room.forward();
  for (std::size_t bin = 0; bin < room.bins().size(); ++bin)
    sound.bins()[bin] *= room.bins()[bin] / static_cast<double>(room.size());
  sound.inverse();
  return {sound.signal().begin(), sound.signal().begin() + std::ssize(x)};
}

double mud_db(const Signal& x, std::span<const double> notes_hz) {
  const Magnitudes bins = magnitudes_of(x);
  double mud = 0;
  double all = 0;
  for (std::size_t bin = 0; bin < bins.size(); ++bin) {
    const double hz = static_cast<double>(bin) * kRate / static_cast<double>(x.size());
    if (hz > 5000) break;
    all += square(bins[bin]);
    if (std::ranges::all_of(notes_hz,
                            [&](double note) { return note * std::abs(wrap_cycles(hz / note)) > 5.5; }))
      mud += square(bins[bin]);
  }
  return power_to_db(mud / all);
}

double foreign_db(const Signal& output, const Signal& input, const Signal& ideal) {
  const auto got = spectrogram_of(output);
  const std::array known{spectrogram_of(input), spectrogram_of(ideal)};
  double foreign = 0;
  double all = 0;
  for (std::size_t frame = 0; frame < got.size(); ++frame) {
    for (std::size_t bin = 6; bin < kFrame / 2; ++bin) {
      double near = 0;
      for (const auto& frames : known) {
        for (std::size_t i = frame > 0 ? frame - 1 : 0; i < std::min(frame + 2, got.size()); ++i)
          near = std::max({near, frames[i][bin - 1], frames[i][bin], frames[i][bin + 1]});
      }
      foreign += square(std::max(got[frame][bin] - 2 * near, 0.0));
      all += square(got[frame][bin]);
    }
  }
  return power_to_db(foreign / all);
}

double colour_db(const Signal& output, const Signal& ideal, double rate_hz, double range_db) {
  const auto got = spectrogram_of(output);
  const auto wanted = spectrogram_of(ideal);
  constexpr std::array kBandsHz{250.0, 500.0, 1000.0, 2000.0, 4000.0, 8000.0};
  double floor_db = -HUGE_VAL;
  for (const double hz : kBandsHz) floor_db = std::max(floor_db, band_db(wanted, hz, rate_hz) - range_db);
  double sum = 0;
  for (const double hz : kBandsHz)
    sum += square(std::max(band_db(got, hz, rate_hz), floor_db) -
                  std::max(band_db(wanted, hz, rate_hz), floor_db));
  return std::sqrt(sum / 6);
}

double median_of(std::vector<double> values) {
  std::ranges::sort(values);
  return values.at(values.size() / 2);
}

}  // namespace pdfx::test
