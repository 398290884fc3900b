#include "notes/track/pitch_path.hpp"

namespace pdfx::notes {
namespace {

constexpr Frames kLevelLookAhead = 40;
constexpr Frames kPathLookAhead = 64;

// Costs are per frame, in units of aperiodicity.
constexpr float kUnvoicedCost = 0.45F;
constexpr float kRankCost = 0.1F;
constexpr float kVoicingChangeCost = 0.8F;
constexpr float kCostPerOctave = 2;
constexpr float kLargestJumpCost = 2;
// Sound far under the loudest nearby, such as a reverberant tail, has to repeat better to count as a note.
constexpr float kQuietFromDb = 15;
constexpr float kQuietCostPerDb = 0.015F;
constexpr float kLargestQuietCost = 0.4F;
constexpr float kLoudestDecay = 0.995F;
constexpr float kSilentPower = 1e-22F;
constexpr float kSilentPowerRatio = 1e-10F;

constexpr double kAttackPeriods = 8;
constexpr float kAttackPowerRatio = 0.2F;
constexpr float kAttackShare = 0.3F;

// A bow or a reed takes some periods to settle. Going back in time from a long note, this counts the loud,
// rough sound just before it as part of it.
class Attack {
 public:
  Pitch in_note(const Candidate& chosen, float power) {
    note_frames_ = frames_before_ > 0 ? 1 : note_frames_ + 1;
    frames_before_ = 0;
    hz_ = chosen.hz;
    note_power_ = note_frames_ == 1 ? power : std::max(power, 0.95F * note_power_);
    return {chosen.hz, 1 - chosen.aperiodicity};
  }

  Pitch before_note(float power) {
    ++frames_before_;
    const bool is_too_long = frames_before_ > kAttackShare * note_frames_ ||
                             frames_before_ * kPitchStepSeconds * hz_ > kAttackPeriods;
    if (is_too_long || power < kAttackPowerRatio * note_power_) hz_ = 0;
    return {hz_, 0};
  }

 private:
  float hz_ = 0;
  float note_power_ = 0;
  float note_frames_ = 0;
  float frames_before_ = 0;
};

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
  if (frame.power < kSilentPower + kSilentPowerRatio * loudest_power_) frame.count = 0;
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
  Attack attack;
  for (Frames frame = next_ - 1; frame >= first; --frame) {
    const Step& step = steps_[frame];
    const Pitch pitch = state > 0 ? attack.in_note(step.frame.candidates[state - 1], step.frame.power)
                                  : attack.before_note(step.frame.power);
    if (frame < end) decided[frame] = pitch;
    state = step.came_from[state];
  }
  steps_.release_before(end - 1);
}

}  // namespace pdfx::notes
