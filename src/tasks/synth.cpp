#include "tasks/synth.hpp"

#include <fmt/format.h>

#include "chain/time/scores.hpp"
#include "chain/time/tail.hpp"
#include "chain/time/timeline.hpp"
#include "dsp/kernels/kernels.hpp"
#include "engine/engine.hpp"
#include "io/plot/panels.hpp"
#include "notes/given/score_player.hpp"
#include "pdfx/error.hpp"
#include "stages/keys.hpp"

namespace pdfx::tasks {
namespace {

// A tone is exact to single precision at this rate or over.
constexpr double kExactRateHz = 1.5e6;
constexpr Frames kScoreBlockFrames = 4096;
constexpr double kLongestScoreSeconds = 86'400;

// The first stage plays the notes, and the others take that as a recording.
Generator played(chain::Chain chain, const std::shared_ptr<const notes::PitchCurve>& notes, double rate_hz,
                 Frames length, bool rings_on) {
  if (!chain.stages.front().type->generates)
    throw UsageError(fmt::format(
        "pdfx synth plays a chain that starts with an oscillator, not with {}; try --preset cz_lead",
        chain.stages.front().type->name));
  const stages::StageSpec oscillator = chain.stages.front();
  chain.stages.erase(chain.stages.begin());
  const auto produce = [=](const io::SampleSink& sink) {
    notes::ScorePlayer player(notes, rate_hz);
    engine::Engine::Setup setup{{.rate_hz = rate_hz, .block_frames = kScoreBlockFrames}};
    setup.given_notes = [&](const notes::Listening&, Frames end, notes::Played& out) {
      player.play_to(end, out);
    };
    setup.plays_score = true;
    const engine::Engine engine(std::array{engine::Engine::Stages(&oscillator, 1)}, setup);
    engine::Block step = engine.make_block();
    step.input.front().resize(kScoreBlockFrames);
    dsp::Tape<float> ready;
    const auto read = [&, position = Frames{0}](Frames count, dsp::Planar& block) mutable {
      count = std::min(count, length - position);
      for (; ready.end() < position + count; ready.append(step.outputs[0][0])) engine.process(step);
      const std::span<const float> samples = ready.view(position, count);
      block.front().assign(samples.begin(), samples.end());
      ready.release_before(position += count);
    };
    const chain::Stream stream{rate_hz, 1, read, sink};
    rings_on ? render_with_tail(chain, stream, {}) : render(chain, stream);
  };
  return {produce, length};
}

}  // namespace

Generator tone(chain::Chain chain, double freq_hz, double rate_hz, double seconds) {
  namespace key = stages::key;
  stages::StageSpec& spec = chain.stages.front();
  const auto unless_given = [&](std::string_view name, stages::Value value) {
    if (spec.type->generates && !spec.has(name)) spec.set(name, std::move(value));
  };
  unless_given(key::kAttackMs, 0.0);
  unless_given(key::kDcBlockHz, 0.0);
  unless_given(key::kOversample, std::to_string(std::max(stages::factor_for(kExactRateHz, rate_hz),
                                                         oversample_factor(spec, rate_hz))));
  spec.set(key::kFreq, freq_hz);
  const notes::PitchCurve note{
      .readings = {}, .notes = {{0, seconds + 1, freq_hz}}, .expressions = {{.velocity = 127}}};
  return played(std::move(chain), std::make_shared<notes::PitchCurve>(note), rate_hz,
                std::llround(seconds * rate_hz), false);
}

Generator score(chain::Chain chain, double rate_hz) {
  const std::shared_ptr<const notes::PitchCurve> notes = chain.stages.front().pitch_curve;
  if (!notes || notes->notes.empty())
    throw UsageError("--pitch-file: lists no notes for the first stage; give a MIDI file or a CSV of notes");
  set_tempo(chain, notes->bpm);
  double seconds = 0;
  for (const notes::PlayedNote& note : notes->notes)
    seconds = std::max(seconds, note.start_seconds + note.length_seconds);
  if (seconds > kLongestScoreSeconds)
    throw UsageError("--pitch-file: lasts longer than a day; check that its times are in seconds");
  seconds += chain::ring_seconds(chain.stages.front());
  return played(std::move(chain), notes, rate_hz, std::llround(seconds * rate_hz), true);
}

Generator from_samples(std::vector<float> samples) {
  const Frames length = std::ssize(samples);
  const auto produce = [samples = std::move(samples)](const io::SampleSink& sink) {
    constexpr std::size_t kBlockFrames = 16384;
    for (std::span<const float> rest = samples; !rest.empty();) {
      const std::span<const float> block = rest.first(std::min(rest.size(), kBlockFrames));
      sink(std::vector<double>(block.begin(), block.end()));
      rest = rest.subspan(block.size());
    }
  };
  return {produce, length};
}

std::vector<float> wavetable(const chain::Chain& chain, Frames cycle_frames, Frames count, double rate_hz) {
  const auto& model = chain.stages.front().model;
  const double peak = model ? db_to_gain(model->level_dbfs) : 1;
  dsp::Planar sines{std::vector<float>(cycle_frames * count)};
  for (Frames n = 0; n < cycle_frames * count; ++n)
    sines[0][n] = static_cast<float>(
        -peak * std::cos(kTwoPi * static_cast<double>(n % cycle_frames) / static_cast<double>(cycle_frames)));
  return render_in_memory(chain, sines, rate_hz, {.loops = {}, .cycle_frames = cycle_frames}, {}).front();
}

io::Figure wavetable_figure(const std::string& title, std::span<const float> table, Frames cycle_frames) {
  constexpr Frames kMostDrawn = 24;
  const Frames count = std::ssize(table) / cycle_frames;
  const Frames drawn = std::min(count, kMostDrawn);
  io::Series stack;
  for (Frames i = 0; i < drawn; ++i) {
    const double depth = static_cast<double>(i) / static_cast<double>(std::max<Frames>(drawn - 1, 1));
    const Frames first = std::lround(depth * static_cast<double>(count - 1)) * cycle_frames;
    for (Frames n = 0; n < cycle_frames; ++n)
      stack.points.push_back({static_cast<double>(n) / static_cast<double>(cycle_frames) + 0.4 * depth,
                              table[first + n] + 5 * depth});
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
    generator.produce([&](std::span<const double> samples) {
      block.assign(samples.begin(), samples.end());
      // A full-scale sine is no over, though it may be rounded to a hair above 1.
      for (double& sample : block)
        sample = std::abs(sample *= gain) < 1 + 1e-6 ? std::clamp(sample, -1.0, 1.0) : sample;
      sink(block);
    });
  };
  io::DeliverySettings settings{format, generator.length};
  // No guard stands behind floating point, but a synthesiser expects a table to stay within full scale.
  if (is_float(format.encoding) && !generator.metadata.chunks.empty())
    produce([&](std::span<const double> block) {
      settings.gain = std::min(settings.gain, 1 / std::max(dsp::kernels::peak_of(block), 1.0));
    });
  return deliver(produce, settings, generator.metadata, output);
}

}  // namespace pdfx::tasks
