#include "chain/time/cycles.hpp"

#include <algorithm>
#include <numeric>

#include "chain/interleaver.hpp"
#include "engine/stage_loop.hpp"
#include "engine/true_stereo.hpp"
#include "notes/key_numbers.hpp"
#include "stages/keys.hpp"

namespace pdfx::chain {
namespace {

namespace key = stages::key;

constexpr double kSettleSeconds = 0.1;
// For filters and envelopes.
constexpr double kLongSettleSeconds = 1;

struct CyclePhase {
  /// How many periods the cycle holds.
  double periods = 1;
  double start_cycles = 0;
};

// A sampler's loop of a few periods may be all of its file. A table's frame is one period, whatever it holds.
CyclePhase phase_of(std::span<const float> cycle, bool may_hold_several) {
  const dsp::Harmonics harmonics = dsp::harmonics_of_period(std::vector<double>(cycle.begin(), cycle.end()));
  const auto power_at_multiples = [&](std::size_t step) {
    double power = 0;
    for (std::size_t k = step; k <= harmonics.size(); k += step) power += std::norm(harmonics[k - 1]);
    return power;
  };
  const double total = power_at_multiples(1);
  std::size_t periods = 1;
  for (std::size_t step = 2; may_hold_several && step <= harmonics.size(); ++step) {
    if (power_at_multiples(step) > 0.998 * total && std::norm(harmonics[step - 1]) > 0.01 * total)
      periods = step;
  }
  const std::complex<double> fundamental = harmonics[periods - 1];
  return {static_cast<double>(periods),
          std::norm(fundamental) > 1e-8 * total ? std::arg(fundamental) / kTwoPi + 0.5 : 0};
}

// A table is one note at full velocity, one beat long, whose time runs from 0 to 1. A sidechain has no such
// clock, so every follower hears the cycle.
double value_in_table(const stages::Control& control, double time, double hz, std::span<const float> cycle) {
  const float peak = std::abs(std::ranges::max(cycle, {}, [](float sample) { return std::abs(sample); }));
  const std::array<double, stages::kOverNames.size()> by_over{time, time, key_of_hz(hz), 127, 1, 1};
  double value = 1;
  stages::for_each_factor(control, [&](const stages::Control& factor) {
    const auto* envelope = std::get_if<stages::Envelope>(&factor);
    if (const auto* follower = std::get_if<stages::Follower>(&factor)) {
      value *= std::lerp(follower->min, follower->max, std::min(peak / db_to_gain(follower->full_db), 1.0));
    } else if (const auto* lfo = std::get_if<stages::Lfo>(&factor); lfo != nullptr && lfo->beats > 0) {
      stages::Lfo per_table = *lfo;
      per_table.rate_hz = 1 / lfo->beats;
      value *= stages::value_at(per_table, time);
    } else if (const auto* number = std::get_if<double>(&factor)) {
      value *= *number;
    } else {
      value *= stages::value_at(
          factor, envelope != nullptr ? by_over.at(static_cast<std::size_t>(envelope->over)) : time);
    }
  });
  return value;
}

// The stage as it stands at one moment, with all that would not repeat taken out.
stages::StageSpec frozen(stages::StageSpec spec, double time, double hz, std::span<const float> cycle) {
  for (const std::string_view name :
       std::initializer_list<std::string_view>{key::kFreq, key::kPitchFile, key::kNotes})
    spec.unset(name);
  for (auto& [name, value] : spec.given) {
    if (const auto* control = std::get_if<stages::Control>(&value))
      value = value_in_table(*control, time, hz, cycle);
  }
  for (stages::StageSpec& layer : spec.layers) layer = frozen(layer, time, hz, cycle);
  if (spec.type->generates) spec.set(key::kAttackMs, 0.0);
  if (spec.has(key::kTranspose))
    spec.set(key::kTranspose,
             12 * std::log2(std::max(std::round(std::exp2(spec.number(key::kTranspose) / 12)), 1.0)));
  if (spec.has(key::kRatio))
    spec.set(key::kRatio, std::clamp(std::round(spec.number(key::kRatio)), 1.0, 999.0));
  if (spec.type->has_key(key::kDcBlockHz)) spec.set(key::kDcBlockHz, 0.0);
  return spec;
}

std::vector<float> repeated(std::span<const float> cycle, Frames count) {
  std::vector<float> samples;
  for (Frames i = 0; i < count; ++i) samples.insert(samples.end(), cycle.begin(), cycle.end());
  return samples;
}

std::vector<float> run_periodic(stages::StageSpec spec, engine::StagePlace place, const CyclePhase& phase,
                                std::span<const float> cycle, std::span<const float> dry,
                                std::span<const float> added = {}) {
  const Frames size = std::ssize(cycle);
  const double hz = phase.periods * place.rate_hz / static_cast<double>(size);
  const bool is_slow = spec.has(key::kBands) || spec.has(key::kBiasFollow) || spec.has(key::kSections);
  const Frames settling =
      2 + static_cast<Frames>((is_slow ? kLongSettleSeconds : kSettleSeconds) * place.rate_hz) / size;
  // An oscillator's level is measured over a few periods to each side.
  const Frames count = settling + (spec.type->generates ? 8 : 2) + 2 * stages::kTileFrames / size;
  spec.highest_hz = std::max(hz, stages::kUsualHighestHz);
  place.has_notes = is_tracked(spec);
  engine::StageLoop loop(spec, place);
  notes::Played note;
  for (const Frames position : {-4 * stages::kTileFrames, (count + 1) * size + 4 * stages::kTileFrames}) {
    const double cycles = phase.periods * static_cast<double>(position) / static_cast<double>(size);
    const notes::TrackPoint point{
        static_cast<double>(position), cycles + phase.start_cycles, cycles, static_cast<float>(hz), 1, {}};
    note.points.push_back(engine::endless_note(point));
  }
  loop.hear(note);
  loop.push_dry(repeated(dry, count));
  loop.push_added(repeated(added, count));
  std::vector<float> samples = repeated(cycle, count);
  loop.finish(samples, count * size);
  return {samples.begin() + settling * size, samples.begin() + (settling + 1) * size};
}

// The input's own DC stays, unless the stage made all of it quieter.
void remove_added_dc(std::span<const float> input, std::span<float> output) {
  const auto mean = [](std::span<const float> x) {
    return std::accumulate(x.begin(), x.end(), 0.0) / static_cast<double>(x.size());
  };
  const auto energy = [](std::span<const float> x) {
    return std::inner_product(x.begin(), x.end(), x.begin(), 1e-300);
  };
  const auto added = static_cast<float>(
      mean(output) - mean(input) * std::min(std::sqrt(energy(output) / energy(input)), 1.0));
  for (float& sample : output) sample -= added;
}

// One frame of a table through one stage. Moving values are frozen and DC is removed for each stage anew,
// from its whole cycle, which a stream cannot do.
dsp::Planar shape_frame(const stages::StageSpec& spec, double time, const engine::StagePlace& place,
                        std::span<const CyclePhase> phases, const dsp::Planar& input,
                        const dsp::Planar& dry) {
  dsp::Planar output;
  for (std::size_t c = 0; c < input.size(); ++c) {
    const stages::StageSpec still = frozen(
        spec, time, phases[c].periods * place.rate_hz / static_cast<double>(place.period_frames), input[c]);
    engine::StagePlace own = place;
    own.channel = c;
    std::vector<float> crossed;
    if (engine::is_true_stereo(spec, input.size())) {
      own.channel = engine::path_between(1 - c, c);
      crossed = run_periodic(engine::cross_path(still), own, phases[c], input[1 - c], {});
      own.channel = engine::path_between(c, c);
      own.takes_added = true;
    }
    output.push_back(run_periodic(still, own, phases[c], input[c], dry[c], crossed));
    if (spec.type->has_key(key::kDcBlockHz) && spec[key::kDcBlockHz] > 0)
      remove_added_dc(input[c], output[c]);
  }
  return output;
}

}  // namespace

std::optional<PitchSummary> render_cycles(const Chain& chain, Frames cycle_frames, const Job& job) {
  std::vector<stages::StageSpec> specs;
  std::ranges::transform(chain.stages, std::back_inserter(specs), stages::checked);
  const Frames count = job.source.length() / cycle_frames;
  dsp::Planar frame;
  Interleaver interleaver(job.source.channels);
  for (Frames index = 0; index <= count; ++index) {
    job.source.read(index * cycle_frames, cycle_frames, frame);
    const double time = static_cast<double>(index) / static_cast<double>(std::max<Frames>(count - 1, 1));
    const std::vector<float>& loudest = *std::ranges::max_element(frame, {}, [](const std::vector<float>& x) {
      return std::inner_product(x.begin(), x.end(), x.begin(), 0.0);
    });
    // The input of each stage, and then the output.
    std::vector<dsp::Planar> signals{frame};
    for (const stages::StageSpec& spec : std::span(specs).first(index < count ? specs.size() : 0)) {
      std::vector<CyclePhase> phases;
      for (const std::vector<float>& own : frame)
        phases.push_back(phase_of(spec[key::kTracking] == "shared" ? loudest : own, count == 1));
      const std::size_t back = std::min(static_cast<std::size_t>(spec[key::kMixBack]), signals.size() - 1);
      signals.push_back(shape_frame(spec, time,
                                    {.rate_hz = job.source.rate_hz, .period_frames = cycle_frames}, phases,
                                    signals.back(), signals[signals.size() - 1 - back]));
    }
    interleaver.push(signals.back(), job.source.length(), job.write);
  }
  if (std::ranges::none_of(specs, stages::is_tracked)) return std::nullopt;
  const double hz = job.source.rate_hz / static_cast<double>(cycle_frames);
  PitchSummary summary{.median_hz = hz, .voiced_share = 1, .voiced_loudness_share = 1, .has_sound = true};
  if (job.options.lists_notes) {
    summary.notes = {{0, static_cast<double>(count) / hz, hz}};
    summary.expressions = {{.velocity = 127}};
  }
  return summary;
}

void add_cycle_warnings(const Chain& chain, std::vector<std::string>& warnings) {
  const auto any_stage = [&](auto test) { return std::ranges::any_of(chain.stages, test); };
  if (any_stage(
          [](const stages::StageSpec& spec) { return spec.has(key::kFreq) || spec.has(key::kPitchFile); }))
    warnings.emplace_back(
        "is made of single cycles, whose pitch is their length, so freq and pitch_file are not used");
  if (any_stage([](const stages::StageSpec& spec) {
        return !stages::is_constant(spec[key::kRatio]) || fraction(extent_of(spec[key::kRatio]).min) != 0;
      }))
    warnings.emplace_back("is made of single cycles, so the ratio is rounded to a whole number");
  if (any_stage(
          [](const stages::StageSpec& spec) { return spec.has(key::kTranspose) || spec.has(key::kLayers); }))
    warnings.emplace_back("is made of single cycles, so an oscillator is transposed to the nearest harmonic");
}

}  // namespace pdfx::chain
