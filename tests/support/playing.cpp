#include "support/playing.hpp"

#include "dsp/fft.hpp"

namespace pdfx::test {
namespace {

std::vector<double> windowed_magnitudes(std::span<const float> x) {
  dsp::RealFft<double> fft(x.size());
  for (std::size_t n = 0; n < x.size(); ++n)
    fft.signal()[n] = x[n] * (1 - std::cos(kTwoPi * static_cast<double>(n) / static_cast<double>(x.size())));
  fft.forward();
  std::vector<double> magnitudes;
  for (const std::complex<double> bin : fft.bins()) magnitudes.push_back(std::abs(bin));
  return magnitudes;
}

}  // namespace

double hz_of(double key) { return 440 * std::exp2((key - 69) / 12); }

Signal music(const std::vector<Played>& notes, double seconds, double rate_hz) {
  return sampled(
      [&](double t) {
        double sum = 0;
        for (const Played& note : notes) {
          const double age = t - note.start_seconds;
          if (age < 0 || t > note.end_seconds) continue;
          const double level = note.peak * std::min({age / 0.004, (note.end_seconds - t) / 0.02, 1.0}) *
                               std::exp(-note.decay * age);
          const double phase = kTwoPi * hz_of(note.key) * age;
          for (int k = 1; k <= note.partials; ++k) sum += level * std::sin(k * phase) / (k * k);
        }
        return sum;
      },
      seconds, rate_hz);
}

Signal glide(const std::vector<double>& keys, double seconds) {
  double cycles = 0;
  return sampled(
      [&](double t) {
        const double place = t / seconds * static_cast<double>(keys.size() - 1);
        const auto step = static_cast<std::size_t>(place);
        cycles += hz_of(std::lerp(keys[step], keys[step + 1], place - static_cast<double>(step))) / kRate;
        return 0.2 * std::min({t / 0.004, (seconds - t) / 0.02, 1.0}) * std::sin(kTwoPi * cycles);
      },
      seconds);
}

std::span<const float> part_of(const Signal& x, double from_seconds, double to_seconds, double rate_hz) {
  return std::span(x).subspan(std::lround(from_seconds * rate_hz),
                              std::lround((to_seconds - from_seconds) * rate_hz));
}

double miss_db(const Signal& output, const Signal& input, const Signal& ideal) {
  constexpr std::size_t kSize = 4096;
  double missed = 1e-30;
  double wanted = 0;
  for (std::size_t first = 0; first + kSize <= input.size(); first += kSize / 4) {
    const std::vector<double> y = windowed_magnitudes(std::span(output).subspan(first, kSize));
    const std::vector<double> x = windowed_magnitudes(std::span(input).subspan(first, kSize));
    const std::vector<double> goal = windowed_magnitudes(std::span(ideal).subspan(first, kSize));
    for (std::size_t bin = 6; bin < kSize / 4; ++bin) {
      const double loudness = std::pow(goal[bin], 0.6);
      missed += square(std::pow(y[bin], 0.6) - loudness);
      wanted += square(std::pow(x[bin], 0.6) - loudness);
    }
  }
  return 10 * std::log10(missed / wanted);
}

double centroid_hz(std::span<const float> x, double rate_hz) {
  const std::vector<double> magnitudes = windowed_magnitudes(x);
  double moment = 0;
  for (std::size_t bin = 0; bin < magnitudes.size(); ++bin)
    moment += static_cast<double>(bin) * magnitudes[bin];
  return moment / std::reduce(magnitudes.begin(), magnitudes.end()) * rate_hz / static_cast<double>(x.size());
}

Signal PlayingTest::processed(const std::string& path, const std::string& flags) {
  succeed(fmt::format("pdfx process '{}' processed.wav --encoding float32 {}", path, flags));
  return read_audio("processed.wav").channels.at(0);
}

Signal PlayingTest::processed_at(const Condition& condition, const std::string& path,
                                 const std::string& flags) {
  succeed(fmt::format("sox '{}' -e float there.wav gain {} rate {}", path, condition.level_db - 12,
                      condition.rate_hz));
  write_audio("there.wav", {scaled(read_audio("there.wav").channels.at(0), db_to_gain(12))},
              condition.rate_hz);
  write_audio("there.wav", {scaled(processed("there.wav", flags), db_to_gain(-12))}, condition.rate_hz);
  succeed(fmt::format("sox there.wav back.wav rate {}", kRate));
  Signal back = scaled(read_audio("back.wav").channels.at(0), db_to_gain(12 - condition.level_db));
  back.resize(read_audio(path).channels.at(0).size());
  return back;
}

std::vector<Played> PlayingTest::notes_in(const std::string& path, const std::string& flags) {
  processed(path, "--report notes.jsonl " + flags);
  const std::string report = read_file("notes.jsonl");
  std::vector<Played> notes;
  for (std::size_t at = 0; (at = report.find("\"start_s\"", at)) != std::string::npos; ++at) {
    const std::size_t first = report.rfind('{', at);
    const std::string note = report.substr(first, report.find('}', at) - first);
    const double start = json_number(note, "start_s");
    notes.push_back({start, start + json_number(note, "length_s"),
                     69 + 12 * std::log2(json_number(note, "f0_hz") / 440)});
  }
  return notes;
}

}  // namespace pdfx::test
