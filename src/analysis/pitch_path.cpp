#include "pdfx/analysis/pitch_path.hpp"

#include "tune.hpp"

namespace pdfx::analysis {
namespace {

constexpr Frames kLevelLookAhead = 40;
constexpr Frames kPathLookAhead = 64;

// Costs are per frame, in units of aperiodicity.
TUNE(kUnvoicedCost, 0.45);
TUNE(kRankCost, 0.15);
TUNE(kVoicingChangeCost, 0.8);
TUNE(kCostPerOctave, 2.0);
TUNE(kLargestJumpCost, 2.0);
// Sound far under the loudest nearby, such as a reverberant tail, has to repeat better to count as a note.
TUNE(kQuietFromDb, 15);
TUNE(kQuietCostPerDb, 0.015);
TUNE(kLargestQuietCost, 0.4);
TUNE(kLoudestDecay, 0.995);
constexpr float kSilentPower = 1e-11F;

}  // namespace

void PitchPath::push(const Periodicity& frame, dsp::Tape<Pitch>& decided) {
  steps_.push({frame});
  loudest_power_ = std::max(loudest_power_ * kLoudestDecay, frame.power);
  if (next_ + kLevelLookAhead < steps_.end()) advance();
  if (next_ - decided.end() >= 2 * kPathLookAhead) decide(next_ - kPathLookAhead, decided);
}

void PitchPath::finish(dsp::Tape<Pitch>& decided) {
  while (next_ < steps_.end()) advance();
  decide(next_, decided);
}

void PitchPath::advance() {
  const Periodicity& before = steps_[next_ - 1].frame;
  Step& step = steps_[next_++];
  Periodicity& frame = step.frame;
  if (frame.power < kSilentPower) frame.count = 0;
  const float quiet_db = 3.0103F * std::log2((loudest_power_ + kSilentPower) / (frame.power + kSilentPower));
  const float quiet_cost = std::clamp(kQuietCostPerDb * (quiet_db - kQuietFromDb), 0.0F, kLargestQuietCost);

  std::array<float, kStates> costs{};
  for (std::size_t to = 0; to <= frame.count; ++to) {
    float best = costs_[0] + (to == 0 ? 0 : kVoicingChangeCost);
    for (std::size_t from = 1; from <= before.count; ++from) {
      const float move = to == 0 ? kVoicingChangeCost
                                 : std::min(kCostPerOctave * std::abs(frame.candidates[to - 1].octaves -
                                                                      before.candidates[from - 1].octaves),
                                            kLargestJumpCost);
      if (costs_[from] + move < best) {
        best = costs_[from] + move;
        step.came_from[to] = static_cast<std::uint8_t>(from);
      }
    }
    const Candidate& first = frame.candidates[0];
    costs[to] =
        best + (to == 0 ? kUnvoicedCost - quiet_cost
                        : first.aperiodicity + kRankCost * (frame.candidates[to - 1].rank - first.rank));
  }
  const float least = std::ranges::min(std::span(costs).first(frame.count + 1));
  std::ranges::transform(costs, costs_.begin(), [&](float cost) { return cost - least; });
}

void PitchPath::decide(Frames end, dsp::Tape<Pitch>& decided) {
  const Frames first = decided.end();
  decided.pad_to(end);
  const std::span<const float> last_costs = std::span(costs_).first(steps_[next_ - 1].frame.count + 1);
  auto state = static_cast<std::size_t>(std::ranges::min_element(last_costs) - last_costs.begin());
  for (Frames frame = next_ - 1; frame >= first; --frame) {
    const Step& step = steps_[frame];
    if (frame < end && state > 0) {
      const Candidate& chosen = step.frame.candidates[state - 1];
      decided[frame] = {chosen.hz, 1 - chosen.aperiodicity};
    }
    state = step.came_from[state];
  }
  steps_.release_before(end - 1);
}

}  // namespace pdfx::analysis
