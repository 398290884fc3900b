#include "reports/channels.hpp"

#include <fmt/format.h>

#include "pdfx/error.hpp"

namespace pdfx::reports {

measure::SignalReader channel_reader(io::AudioReader& input, std::size_t channel) {
  return [&input, channel](Frames start, Frames count) {
    if (start < input.frames_read() || start == 0) input.rewind();
    input.skip(start - input.frames_read());
    std::vector<float> samples;
    for (dsp::Planar block; input.read(std::min<Frames>(count - std::ssize(samples), 16384), block) > 0;) {
      samples.insert(samples.end(), block[channel].begin(), block[channel].end());
    }
    return samples;
  };
}

std::vector<double> channel_powers(io::AudioReader& input) {
  if (input.format().channels == 1) return {1};
  std::vector<double> powers(input.format().channels);
  std::vector<double> sums(powers.size());
  input.rewind();
  for (dsp::Planar block; input.read(16384, block) > 0;) {
    for (std::size_t c = 0; c < powers.size(); ++c) {
      for (const double sample : block[c]) {
        sums[c] += sample;
        powers[c] += sample * sample;
      }
    }
  }
  const auto frames = static_cast<double>(std::max<Frames>(input.frames_read(), 1));
  for (std::size_t c = 0; c < powers.size(); ++c)
    powers[c] = std::max(powers[c] / frames - square(sums[c] / frames), 0.0);
  return powers;
}

std::size_t sounding_channel(io::AudioReader& input) {
  const std::vector<double> powers = channel_powers(input);
  return std::ranges::find_if(
             powers, [least = 0.01 * std::ranges::max(powers)](double power) { return power >= least; }) -
         powers.begin();
}

std::optional<std::size_t> ChannelChoice::asked(const io::AudioReader& input) const {
  if (!number) return std::nullopt;
  if (*number > input.format().channels) {
    throw UsageError(fmt::format("{}: has {} channel(s), so there is no {} {}; they count from 1",
                                 input.name(), input.format().channels, flag, *number));
  }
  return *number - 1;
}

std::size_t ChannelChoice::or_sounding(io::AudioReader& input) const {
  const std::optional<std::size_t> channel = asked(input);
  return channel ? *channel : sounding_channel(input);
}

void require_analysis_rate(const io::AudioReader& input) {
  const double rate_hz = input.format().rate_hz;
  if (rate_hz < 4000 || rate_hz > 1e6) {
    throw IoError(fmt::format(
        "{}: its sample rate of {} Hz is outside 4 kHz to 1 MHz; resample it with: sox IN -r 48k OUT",
        input.name(), rate_hz));
  }
}

void log_warnings(const io::AudioReader& input, const io::Log& log) {
  for (const std::string& warning : input.warnings()) log.warn(input.name() + ": " + warning);
}

std::array<double, 6> harmonic_row(const measure::Tone& tone, std::size_t k) {
  const auto number = static_cast<double>(k);
  const double amplitude = std::abs(tone.harmonics[k - 1]);
  return {number,
          number * tone.f0_hz,
          amplitude,
          gain_to_db(amplitude),
          gain_to_db(amplitude) - gain_to_db(std::abs(tone.harmonics[0])),
          tone.relative_phase_rad(k)};
}

void write_harmonics(io::CsvWriter& csv, const measure::Tone& tone, std::size_t count,
                     const std::optional<std::string>& file) {
  for (std::size_t k = 1; k <= std::min(count, tone.harmonics.size()); ++k) {
    if (file) csv.text(*file);
    csv.numbers(harmonic_row(tone, k)).end_row();
  }
}

}  // namespace pdfx::reports
