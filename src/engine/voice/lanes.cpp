#include "engine/voice/lanes.hpp"

#include <algorithm>
#include <cmath>

#include "stages/keys.hpp"

namespace pdfx::engine {
namespace {

// A voice runs unheard in its next lane for this long, so that the stage's state there has settled. It goes
// back down only after the second time.
constexpr double kWarmUpSeconds = 0.005;
constexpr double kCoolDownSeconds = 0.05;

// The clean rate of a shape grows no faster than this.
double shape_strain(double d, double amount, double ratio) {
  return (1 + std::abs(amount) * 0.5 / std::min(d, 1 - d)) * std::max(ratio, 1.0);
}

}  // namespace

Lanes::Lanes(const stages::StageSpec& spec, stages::StageSetup setup,
             const std::optional<notes::NoteGrid>& grid)
    : rate_hz_(setup.rate_hz),
      tile_frames_(setup.tile_frames),
      usual_hz_(spec.highest_hz),
      has_shape_(spec.type->has_key(stages::key::kShape)) {
  namespace key = stages::key;
  std::vector<int> factors{oversample_factor(spec, rate_hz_)};
  stages::StageSpec high = spec;
  if (spec.type->clean_rate_hz != nullptr && spec[key::kOversample] == "auto") {
    usual_rate_hz_ = spec.type->clean_rate_hz(spec);
    const Extent d = extent_of(spec[key::kD]);
    usual_strain_ = has_shape_ ? shape_strain(std::min(d.min, 1 - d.max),
                                              extent_of(spec[key::kAmount]).largest_magnitude(),
                                              extent_of(spec[key::kRatio]).max *
                                                  std::exp2(extent_of(spec[key::kTranspose]).max / 12))
                               : db_to_gain(extent_of(spec[key::kDriveDb]).max);
    high.highest_hz = std::max(spec.highest_hz, notes::kHighestPitchHz);
    if (const int factor = oversample_factor(high, rate_hz_); is_tracked(spec) && factor > factors.back())
      factors.push_back(factor);
    high_lane_ = factors.size() - 1;
    high_rate_hz_ = spec.type->clean_rate_hz(high);
    // Live, they are all there anyway, so that the latency and the samples do not depend on who plays.
    while ((setup.dials != nullptr || setup.is_live) && factors.back() < stages::kMostOversampling)
      factors.push_back(std::min(4 * factors.back(), stages::kMostOversampling));
  }
  lanes_.reserve(factors.size());
  for (const int factor : factors) {
    setup.oversample = factor;
    lanes_.emplace_back(lanes_.empty() ? spec : high, setup, grid);
  }
}

Frames Lanes::latency_frames() const {
  Frames most = 0;
  for (const OversampledStage& lane : lanes_) most = std::max(most, lane.latency_frames());
  return most;
}

std::array<Lanes::Turn, 2> Lanes::choose(Voice& voice, const stages::NoteTile& note,
                                         const stages::Values& values) {
  if (lanes_.size() == 1) return {Turn{lanes_.data(), note.is_first}};
  const double strain = has_shape_ ? shape_strain(values.d.back(), values.amount.back(), values.ratio.back())
                                   : db_to_gain(values.drive_db.back());
  const bool is_high = voice.highest_hz() > usual_hz_;
  const double wanted_hz = (is_high ? high_rate_hz_ : usual_rate_hz_) * strain / usual_strain_;
  std::size_t wanted = is_high ? high_lane_ : 0;
  while (wanted + 1 < lanes_.size() && 1.0001 * lanes_[wanted].factor() * rate_hz_ < wanted_hz) ++wanted;

  if (note.is_first) voice.lane = wanted;
  if (std::exchange(voice.next_lane, wanted) != wanted || wanted == voice.lane) voice.waited_frames = 0;
  const Turn present{&lanes_[voice.lane], note.is_first};
  if (wanted == voice.lane) return {present};
  const bool is_new = voice.waited_frames == 0;
  if (static_cast<double>(std::exchange(voice.waited_frames, voice.waited_frames + tile_frames_)) <
      (wanted > voice.lane ? kWarmUpSeconds : kCoolDownSeconds) * rate_hz_)
    return {present, {&lanes_[wanted], is_new, 0, 0}};
  voice.lane = wanted;
  return {Turn{present.lane, false, 1, 0}, {&lanes_[wanted], false, 0, 1}};
}

OversampledStage::Blend Lanes::faded(OversampledStage::Blend blend, const Turn& turn) {
  for (std::size_t i = 0; turn.from + turn.to < 2 && i <= kSegments; ++i) {
    const double gain = std::lerp(turn.from, turn.to, static_cast<double>(i) / kSegments);
    blend.wet[i] *= gain;
    blend.dry[i] *= gain;
  }
  return blend;
}

void Lanes::finish(Frames position, dsp::Tape<float>& sum) {
  for (OversampledStage& lane : lanes_) lane.finish(position, sum);
}

}  // namespace pdfx::engine
