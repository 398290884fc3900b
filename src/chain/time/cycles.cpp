#include "chain/time/cycles.hpp"

#include <algorithm>
#include <numeric>

#include "chain/interleaver.hpp"
#include "engine/engine.hpp"
#include "notes/key_numbers.hpp"
#include "stages/keys.hpp"

namespace pdfx::chain {
namespace {

namespace key = stages::key;

constexpr Frames kBlockFrames = 2048;
// A chain has settled when a block changes its output by less than this share of the peak. One that is
// modulated by other audio never does.
constexpr float kSettledShare = 1e-5F;
constexpr double kLongestSettleSeconds = 1;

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

float largest_magnitude(std::span<const float> x) {
  return std::abs(std::ranges::max(x, {}, [](float sample) { return std::abs(sample); }));
}

// A table is one note at full velocity, one beat long, whose time runs from 0 to 1. A sidechain has no such
// clock, so every follower hears the cycle.
double value_in_table(const stages::Control& control, double time, double hz, std::span<const float> cycle) {
  const float peak = largest_magnitude(cycle);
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
  spec.highest_hz = std::max(hz, stages::kUsualHighestHz);
  return spec;
}

// Its note has always had the whole signal.
notes::NotePoint point_of(const CyclePhase& phase, Frames position, Frames size, double rate_hz) {
  const double cycles_per_frame = phase.periods / static_cast<double>(size);
  const double cycles = cycles_per_frame * static_cast<double>(position);
  return {.track = {static_cast<double>(position),
                    cycles + phase.start_cycles,
                    cycles,
                    static_cast<float>(cycles_per_frame * rate_hz),
                    1,
                    {}},
          .whole = 1,
          .velocity = 127,
          .entry = std::numeric_limits<int>::min(),
          .serial = 1};
}

bool are_alike(std::span<const float> a, std::span<const float> b) {
  const float most = kSettledShare * largest_magnitude(b);
  return std::ranges::equal(a, b, [&](float x, float y) { return std::abs(x - y) <= most; });
}

// One frame of a table, repeated until the chain has settled on it.
dsp::Planar shape_frame(std::vector<stages::StageSpec> specs, double time, double rate_hz,
                        const dsp::Planar& frame, bool may_hold_several) {
  const Frames size = std::ssize(frame.front());
  const std::vector<float>& loudest = *std::ranges::max_element(frame, {}, [](const std::vector<float>& x) {
    return std::inner_product(x.begin(), x.end(), x.begin(), 0.0);
  });
  const CyclePhase shared = phase_of(loudest, may_hold_several);
  for (stages::StageSpec& spec : specs)
    spec = frozen(spec, time, shared.periods * rate_hz / static_cast<double>(size), loudest);

  engine::Engine::Setup setup{{.rate_hz = rate_hz,
                               .channels = frame.size(),
                               .block_frames = size * ((kBlockFrames + size - 1) / size)}};
  setup.period_frames = size;
  setup.given_notes = [&](const notes::Listening& listening, Frames end, notes::Played& out) {
    const CyclePhase phase =
        listening.channel ? phase_of(frame[*listening.channel], may_hold_several) : shared;
    out = {.known_until = end};
    if (end == setup.block_frames) out.points.push_back(point_of(phase, -kBlockFrames, size, rate_hz));
    out.points.push_back(point_of(phase, end, size, rate_hz));
  };
  const engine::Engine engine(std::array{engine::Engine::Stages(specs)}, setup);
  engine::Block block = engine.make_block();
  for (std::size_t c = 0; c < frame.size(); ++c) {
    while (std::ssize(block.input[c]) < setup.block_frames)
      std::ranges::copy(frame[c], std::back_inserter(block.input[c]));
  }
  // A stage's filter, and the mean that it takes away, are each a period long.
  const Frames most = 3 * size * std::ssize(specs) + std::lround(kLongestSettleSeconds * rate_hz);
  dsp::Planar output(frame.size());
  Frames first = setup.block_frames;
  for (;; first += setup.block_frames) {
    while (std::ranges::any_of(output, [&](const auto& own) { return std::ssize(own) < first + size; })) {
      engine.process(block);
      for (std::size_t c = 0; c < frame.size(); ++c)
        std::ranges::copy(block.outputs[0][c], std::back_inserter(output[c]));
    }
    const auto has_settled = [&](std::span<const float> own) {
      return are_alike(own.subspan(first - setup.block_frames, size), own.subspan(first, size));
    };
    if (first >= most || std::ranges::all_of(output, has_settled)) break;
  }
  for (std::vector<float>& own : output) own = {own.begin() + first, own.begin() + first + size};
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
    if (index < count) frame = shape_frame(specs, time, job.source.rate_hz, frame, count == 1);
    interleaver.push(frame, job.source.length(), job.write);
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
