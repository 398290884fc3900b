#include "tasks/synth.hpp"

#include <fmt/format.h>

#include "chain/time/timeline.hpp"
#include "dsp/oscillator.hpp"
#include "io/plot/panels.hpp"
#include "model/pair/capture_signal.hpp"
#include "stages/keys.hpp"
#include "stages/phase_bend.hpp"

namespace pdfx::tasks {
namespace {

Generator from_samples(std::vector<float> signal) {
  const Frames length = std::ssize(signal);
  return {[signal = std::move(signal)](Frames n) { return signal[n]; }, length};
}

}  // namespace

Generator oscillator(const stages::StageSpec& spec, double freq_hz, double rate_hz, double seconds) {
  const dsp::Wavetable table =
      dsp::band_limited_shape({stages::shape_of(spec), spec.number(stages::key::kD)},
                              spec.number(stages::key::kAmount), rate_hz / 2 / freq_hz);
  return {[table, step = freq_hz / rate_hz](Frames n) { return table(step * static_cast<double>(n)); },
          std::llround(seconds * rate_hz)};
}

Generator capture(double rate_hz, double seconds) {
  return from_samples(model::capture_signal(rate_hz, seconds));
}

Generator wavetable(const chain::Chain& chain, Frames cycle_frames, Frames count, double rate_hz) {
  const auto& model = chain.stages.front().model;
  const double peak = model ? db_to_gain(model->level_dbfs) : 1;
  dsp::Planar sines{std::vector<float>(cycle_frames * count)};
  for (Frames n = 0; n < cycle_frames * count; ++n)
    sines[0][n] = static_cast<float>(
        -peak * std::cos(kTwoPi * static_cast<double>(n % cycle_frames) / static_cast<double>(cycle_frames)));
  Generator table = from_samples(
      render_in_memory(chain, sines, rate_hz, {.loops = {}, .cycle_frames = cycle_frames}, {}).front());
  table.metadata.home = io::Container::wav;
  table.metadata.chunks = io::wavetable_chunks(cycle_frames);
  return table;
}

io::Figure wavetable_figure(const std::string& title, const Generator& table, Frames cycle_frames) {
  constexpr Frames kMostDrawn = 24;
  const Frames count = table.length / cycle_frames;
  const Frames drawn = std::min(count, kMostDrawn);
  io::Series stack;
  for (Frames i = 0; i < drawn; ++i) {
    const double depth = static_cast<double>(i) / static_cast<double>(std::max<Frames>(drawn - 1, 1));
    const Frames first = std::lround(depth * static_cast<double>(count - 1)) * cycle_frames;
    for (Frames n = 0; n < cycle_frames; ++n)
      stack.points.push_back({static_cast<double>(n) / static_cast<double>(cycle_frames) + 0.4 * depth,
                              table.sample(first + n) + 5 * depth});
    stack.points.push_back({stack.points.back().x, std::nan("")});
  }
  return {title,
          {{fmt::format("{} of {} frames, the first in front", drawn, count),
            {"phase (cycles)"},
            {"amplitude, with later frames raised"},
            {stack}}}};
}

io::Delivery write_generated(const Generator& generator, double gain, const io::AudioFormat& format,
                             io::OutputFile& output) {
  const auto produce = [&](const io::SampleSink& sink) {
    std::vector<double> block;
    for (Frames n = 0; n < generator.length; ++n) {
      // A full-scale sine is no over, though the wavetable may read a hair above 1.
      const double sample = gain * generator.sample(n);
      block.push_back(std::abs(sample) < 1 + 1e-6 ? std::clamp(sample, -1.0, 1.0) : sample);
      if (block.size() < 16384 && n + 1 < generator.length) continue;
      sink(block);
      block.clear();
    }
  };
  io::DeliverySettings settings{format, generator.length};
  // No guard stands behind floating point, but a synthesiser expects a table to stay within full scale.
  if (is_float(format.encoding) && !generator.metadata.chunks.empty()) {
    for (Frames n = 0; n < generator.length; ++n)
      settings.gain = std::min(settings.gain, 1 / std::max(std::abs(gain * generator.sample(n)), 1.0));
  }
  return deliver(produce, settings, generator.metadata, output);
}

}  // namespace pdfx::tasks
