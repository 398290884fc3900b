#include <fmt/core.h>

#include "cli/console.hpp"
#include "cli/fit.hpp"
#include "cli/measure.hpp"
#include "cli/panels.hpp"
#include "pdfx/error.hpp"
#include "pdfx/io/model_file.hpp"
#include "pdfx/model/sine_fit.hpp"
#include "pdfx/stages/model_score.hpp"

namespace pdfx::cli {
namespace {

constexpr std::size_t kCurvePoints = 1024;

std::optional<std::size_t> asked_harmonics(const Arguments& arguments) {
  return arguments.count("--harmonics", 1, analysis::kMostMeasuredHarmonics);
}

analysis::SteadyTone tone_in(const Arguments& arguments, const Source& source) {
  const std::optional<double> near_hz = arguments.number("--freq", {1, 500'000});
  return model::find_test_tone(channel_reader(source.file, source.channel), source.file.format().rate_hz,
                               near_hz, asked_harmonics(arguments).value_or(0));
}

[[noreturn]] void refuse_recording(const io::AudioReader& file, std::string_view reason) {
  throw IoError(
      fmt::format("{}: cannot be fitted: {}; record a second or more of a steady sine through the pedal "
                  "(pdfx synth tone.wav --shape sine --freq 146.8), or give what was played with --dry",
                  file.name(), reason));
}

// The model's functions over one cycle of the input, from its trough.
struct Curves {
  explicit Curves(const model::SineModel& model) {
    const auto at = [](const model::PhaseTable& table, double x) {
      const double position = fraction(x) * static_cast<double>(table.cycles.size());
      const auto left = static_cast<std::size_t>(position);
      return std::lerp(table.cycles[left % table.cycles.size()],
                       table.cycles[(left + 1) % table.cycles.size()], fraction(position));
    };
    for (std::size_t n = 0; n <= kCurvePoints; ++n) {
      const double x = static_cast<double>(n) / kCurvePoints;
      u.push_back(2 * x - 1);
      offset.push_back(at(model.phaseshaper, x));
      lag.push_back(at(model.allpass.lag, x));
      paper_lag.push_back(at(model.allpass_paper.lag, x));
    }
    in_phase = model.waveshaper.in_phase(u);
    quadrature = model.waveshaper.quadrature(u);
  }

  std::vector<double> u;
  std::vector<double> in_phase;
  std::vector<double> quadrature;
  std::vector<double> offset;
  std::vector<double> lag;
  std::vector<double> paper_lag;
};

void write_curves(const Curves& curves, io::OutputFile& file) {
  io::CsvWriter csv(file);
  csv.names(
         "input,in_phase,quadrature,phase_cycles,offset_cycles,allpass_lag_cycles,allpass_paper_lag_cycles")
      .end_row();
  for (std::size_t n = 0; n < curves.u.size(); ++n) {
    csv.numbers({curves.u[n], curves.in_phase[n], curves.quadrature[n], (curves.u[n] + 1) / 2,
                 curves.offset[n], curves.lag[n], curves.paper_lag[n]})
        .end_row();
  }
}

void write_power_series(dsp::ChebyshevShaper shaper, io::OutputFile& file) {
  constexpr std::size_t kHighestOrder = 40;
  if (shaper.a.size() > kHighestOrder) {
    console::warn(
        fmt::format("{}: has only the first {} of {} harmonics, since rounding ruins a longer power series",
                    file.file().name(), kHighestOrder, shaper.a.size()));
    shaper.a.resize(kHighestOrder);
    shaper.b.resize(kHighestOrder);
  }
  const std::vector<double> in_phase = shaper.in_phase_powers();
  std::vector<double> quadrature = shaper.quadrature_powers();
  quadrature.resize(in_phase.size());
  file.append("power,in_phase,quadrature\n");
  for (std::size_t power = 0; power < in_phase.size(); ++power)
    file.append(fmt::format("{},{},{}\n", power, in_phase[power], quadrature[power]));
}

io::Figure sine_figure(const model::SineModel& model, const Curves& curves,
                       std::span<const stages::PlayedMethod> methods) {
  const double hz = model.recording.frequency_hz;
  const auto wave = [&](std::string name, const dsp::Harmonics& harmonics, io::Mark mark) {
    const dsp::Wavetable table(0, harmonics);
    std::vector<double> samples;
    for (const double u : curves.u) samples.push_back(table(u / 2));
    return series_of(std::move(name), samples, 0, 1000 / hz / kCurvePoints, mark);
  };
  io::Figure figure{
      fmt::format("{}: {:.2f} Hz, {} harmonics", model.recording.file, hz, model.harmonics.size()), {}, 2};
  for (const stages::PlayedMethod& method : methods) {
    figure.panels.push_back({fmt::format("{}: error {:.1f} dB", method.name, method.error_db),
                             {"time (ms)"},
                             {"amplitude (full scale = 1)"},
                             {wave("recording", model.harmonics, io::Mark::line),
                              wave("model", method.harmonics, io::Mark::dashes)}});
  }
  std::vector<double> quadrature_part;
  for (std::size_t n = 0; n < curves.u.size(); ++n)
    quadrature_part.push_back(curves.quadrature[n] * std::sqrt(1 - square(curves.u[n])));
  constexpr double kStep = 1.0 / kCurvePoints;
  figure.panels.push_back({"Transfer curve",
                           {"input (the sine's peak = 1)"},
                           {"output (full scale = 1)"},
                           {series_of("in phase", curves.in_phase, -1, 2 * kStep),
                            series_of("quadrature", quadrature_part, -1, 2 * kStep)}});
  figure.panels.push_back({"Phase function",
                           {"phase of the input (cycles)"},
                           {"offset (cycles)"},
                           {series_of("", curves.offset, 0, kStep)}});
  return figure;
}

void finish_sine_fit(const Arguments& arguments, const Source& source, const analysis::SteadyTone& found,
                     model::SineFitOptions options, FitOutputs& outputs) {
  const std::string& name = source.file.name();
  const double rate_hz = source.file.format().rate_hz;
  options.harmonics = asked_harmonics(arguments);
  options.phase_method = arguments.choice<model::PhaseMethod>("--phase-method", model::kPhaseMethodNames)
                             .value_or(options.phase_method);
  model::SineModel model = fit_sine(found.tone, options);
  model::RecordingConditions& recording = model.recording;
  recording.file = io::Path(name).filename().string();
  recording.rate_hz = rate_hz;
  recording.channel = static_cast<int>(source.channel) + 1;
  recording.start_seconds = static_cast<double>(found.start) / rate_hz;
  recording.duration_seconds = static_cast<double>(found.length) / rate_hz;
  const auto methods = stages::play_methods(model, found.tone.harmonics);
  model.errors = {methods[0].error_db, methods[1].error_db, methods[2].error_db, methods[3].error_db};

  warn_if_clipped(source.file, channel_reader(source.file, source.channel)(found.start, found.length));
  if (options.harmonics > model.harmonics.size())
    console::warn(
        fmt::format("{}: only {} harmonics fit under half its sample rate", name, model.harmonics.size()));
  console::note(fmt::format(
      "{}: frequency {:.3f} Hz, THD {:.1f}%, noise floor {:.1f} dB, {} harmonics; used {:.2f} to {:.2f} s of "
      "channel {}",
      name, recording.frequency_hz, recording.thd_percent, recording.noise_floor_db, model.harmonics.size(),
      recording.start_seconds, recording.start_seconds + recording.duration_seconds, recording.channel));
  console::note(
      fmt::format("{}: error of waveshaper {:.1f} dB, phaseshaper {:.1f} dB, allpass {:.1f} dB ({:.1f} dB by "
                  "the paper's mapping)",
                  name, methods[0].error_db, methods[1].error_db, methods[2].error_db, methods[3].error_db));
  outputs.model.append(io::format_sine_model(model));
  if (outputs.curves) write_curves(Curves(model), *outputs.curves);
  if (outputs.power_series) write_power_series(model.waveshaper, *outputs.power_series);
  if (outputs.plot) outputs.plot->draw(sine_figure(model, Curves(model), methods));
}

}  // namespace

// Another channel may hold the dry sine, hum or crosstalk.
void fit_sine_recording(const Arguments& arguments, io::AudioReader& recording, FitOutputs& outputs) {
  const model::SineFitOptions options{arguments.number("--level", {-120, 60}).value_or(0)};
  const std::optional<std::size_t> asked = asked_channel(arguments, recording);
  const std::vector<double> powers = channel_powers(recording);
  const auto loudest = static_cast<std::size_t>(std::ranges::max_element(powers) - powers.begin());
  std::optional<analysis::SteadyTone> best;
  std::size_t best_channel = 0;
  std::string reason;
  for (std::size_t channel = 0; channel < powers.size(); ++channel) {
    if (asked ? channel != *asked : powers[channel] < 1e-3 * powers[loudest]) continue;
    try {
      analysis::SteadyTone found = tone_in(arguments, {recording, channel});
      // What is distorted and stands clear of the noise. A later channel has to be well ahead.
      const auto merit = [](const analysis::Tone& tone) {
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
  finish_sine_fit(arguments, {recording, best_channel}, *best, options, outputs);
}

bool fit_sine_pair(const Arguments& arguments, const Source& wet, const Source& dry, FitOutputs& outputs) {
  analysis::SteadyTone input;
  try {
    input = tone_in(arguments, dry);
  } catch (const SignalError&) {
    return false;
  }
  if (input.tone.thd_n_percent() > 3 || input.energy_share < 0.9) return false;
  try {
    const analysis::SteadyTone output = tone_in(arguments, wet);
    if (std::abs(output.tone.f0_hz / input.tone.f0_hz - 1) > 0.01) {
      throw IoError(fmt::format(
          "{}: does not belong with {}: it holds {:.1f} Hz, and the dry sine is {:.1f} Hz; check the files",
          wet.file.name(), dry.file.name(), output.tone.f0_hz, input.tone.f0_hz));
    }
    // The phase of each at the middle of the wet tone. The dry one runs on from its own middle.
    const auto middle_seconds = [](const analysis::SteadyTone& steady, const Source& source) {
      const Frames middle = steady.start + steady.length / 2;
      return static_cast<double>(middle) / source.file.format().rate_hz;
    };
    const double dry_cycles = input.tone.cycles[input.length / 2] +
                              std::arg(input.tone.harmonics[0]) / kTwoPi +
                              input.tone.f0_hz * (middle_seconds(output, wet) - middle_seconds(input, dry));
    model::SineFitOptions options{std::clamp(gain_to_db(std::abs(input.tone.harmonics[0])), -120.0, 60.0)};
    options.origin_cycles = fraction(output.tone.cycles[output.length / 2] - dry_cycles);
    console::note(fmt::format("{}: is a sine at {:.2f} dBFS, so this is a sine fit", dry.file.name(),
                              options.level_dbfs));
    finish_sine_fit(arguments, wet, output, options, outputs);
  } catch (const SignalError& error) {
    refuse_recording(wet.file, error.what());
  }
  return true;
}

}  // namespace pdfx::cli
