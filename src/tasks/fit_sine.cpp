#include <fmt/format.h>

#include "io/text/model_file.hpp"
#include "model/sine/sine_fit.hpp"
#include "pdfx/error.hpp"
#include "reports/channels.hpp"
#include "reports/model_score.hpp"
#include "reports/sine_tables.hpp"
#include "tasks/fit_job.hpp"

namespace pdfx::tasks {
namespace {

measure::SteadyTone tone_in(const Source& source, const FitRequest& request) {
  return model::find_test_tone(reports::channel_reader(source.file, source.channel),
                               source.file.format().rate_hz, request.freq_hz,
                               request.sine.harmonics.value_or(0));
}

[[noreturn]] void refuse_recording(const io::AudioReader& file, std::string_view reason) {
  throw IoError(
      fmt::format("{}: cannot be fitted: {}; record a second or more of a steady sine through the pedal "
                  "(pdfx synth tone.wav --shape sine --freq 146.8), or give what was played with --dry{}",
                  file.name(), reason,
                  file.format().channels == 2
                      ? "; if one of its two channels is the dry signal, name that with --dry-channel"
                      : ""));
}

void finish_sine_fit(const Source& source, const measure::SteadyTone& found,
                     const model::SineFitOptions& options, FitJob& job) {
  const std::string& name = source.file.name();
  const double rate_hz = source.file.format().rate_hz;
  model::SineModel model = fit_sine(found.tone, options);
  model::RecordingConditions& recording = model.recording;
  recording.file = io::Path(name).filename().string();
  recording.rate_hz = rate_hz;
  recording.channel = static_cast<int>(source.channel) + 1;
  recording.start_seconds = static_cast<double>(found.start) / rate_hz;
  recording.duration_seconds = static_cast<double>(found.length) / rate_hz;
  const auto methods = reports::play_methods(model, found.tone.harmonics);
  model.errors = {methods[0].error_db, methods[1].error_db, methods[2].error_db, methods[3].error_db};

  warn_if_clipped(source.file,
                  reports::channel_reader(source.file, source.channel)(found.start, found.length), job.log);
  if (options.harmonics > model.harmonics.size())
    job.log.warn(
        fmt::format("{}: only {} harmonics fit under half its sample rate", name, model.harmonics.size()));
  job.log.note(fmt::format(
      "{}: frequency {:.3f} Hz, THD {:.1f}%, noise floor {:.1f} dB, {} harmonics; used {:.2f} to {:.2f} s of "
      "channel {}",
      name, recording.frequency_hz, recording.thd_percent, recording.noise_floor_db, model.harmonics.size(),
      recording.start_seconds, recording.start_seconds + recording.duration_seconds, recording.channel));
  job.log.note(
      fmt::format("{}: error of waveshaper {:.1f} dB, phaseshaper {:.1f} dB, allpass {:.1f} dB ({:.1f} dB by "
                  "the paper's mapping)",
                  name, methods[0].error_db, methods[1].error_db, methods[2].error_db, methods[3].error_db));
  job.model.append(io::format_sine_model(model));
  if (job.curves) reports::write_curves(model, *job.curves);
  if (job.power_series) reports::write_power_series(model.waveshaper, *job.power_series, job.log);
  if (job.plot) job.plot->draw(reports::sine_figure(model, methods));
}

}  // namespace

// Another channel may hold the dry sine, hum or crosstalk.
void fit_sine_recording(io::AudioReader& recording, FitJob& job) {
  const std::optional<std::size_t> asked = job.request.channel.asked(recording);
  const std::vector<double> powers = reports::channel_powers(recording);
  const auto loudest = static_cast<std::size_t>(std::ranges::max_element(powers) - powers.begin());
  std::optional<measure::SteadyTone> best;
  std::size_t best_channel = 0;
  std::string reason;
  for (std::size_t channel = 0; channel < powers.size(); ++channel) {
    if (asked ? channel != *asked : powers[channel] < 1e-3 * powers[loudest]) continue;
    try {
      measure::SteadyTone found = tone_in({recording, channel}, job.request);
      // What is distorted and stands clear of the noise. A later channel has to be well ahead.
      const auto merit = [](const measure::Tone& tone) {
        return tone.power(2) * std::min(tone.thd_percent(), 3.0);
      };
      if (best && merit(found.tone) < 2 * merit(best->tone)) continue;
      best = std::move(found);
      best_channel = channel;
    } catch (const SignalError& error) {
      if (reason.empty() || channel == loudest) reason = error.what();
    }
  }
  if (!best) refuse_recording(recording, reason);
  finish_sine_fit({recording, best_channel}, *best, job.request.sine, job);
}

bool fit_sine_pair(const Source& wet, const Source& dry, FitJob& job) {
  measure::SteadyTone input;
  try {
    input = tone_in(dry, job.request);
  } catch (const SignalError&) {
    return false;
  }
  if (input.tone.thd_n_percent() > 3 || input.energy_share < 0.9) return false;
  try {
    const measure::SteadyTone output = tone_in(wet, job.request);
    if (std::abs(output.tone.f0_hz / input.tone.f0_hz - 1) > 0.01) {
      throw IoError(fmt::format(
          "{}: does not belong with {}: it holds {:.1f} Hz, and the dry sine is {:.1f} Hz; check the files",
          wet.file.name(), dry.file.name(), output.tone.f0_hz, input.tone.f0_hz));
    }
    // The phase of each at the middle of the wet tone. The dry one runs on from its own middle.
    const auto middle_seconds = [](const measure::SteadyTone& steady, const Source& source) {
      const Frames middle = steady.start + steady.length / 2;
      return static_cast<double>(middle) / source.file.format().rate_hz;
    };
    const double dry_cycles = input.tone.cycles[input.length / 2] +
                              std::arg(input.tone.harmonics[0]) / kTwoPi +
                              input.tone.f0_hz * (middle_seconds(output, wet) - middle_seconds(input, dry));
    model::SineFitOptions options = job.request.sine;
    options.level_dbfs = std::clamp(gain_to_db(std::abs(input.tone.harmonics[0])), -120.0, 60.0);
    options.origin_cycles = fraction(output.tone.cycles[output.length / 2] - dry_cycles);
    job.log.note(fmt::format("{}: is a sine at {:.2f} dBFS, so this is a sine fit", dry.file.name(),
                             options.level_dbfs));
    finish_sine_fit(wet, output, options, job);
  } catch (const SignalError& error) {
    refuse_recording(wet.file, error.what());
  }
  return true;
}

}  // namespace pdfx::tasks
