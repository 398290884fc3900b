#include "engine/voice/lanes.hpp"

#include <algorithm>
#include <cmath>

#include "stages/keys.hpp"

namespace pdfx::engine {
namespace {

namespace key = stages::key;

// A voice runs unheard in its next lane for this long, so that the stage's state there has settled. It goes
// back down only after the second time.
constexpr double kWarmUpSeconds = 0.005;
constexpr double kCoolDownSeconds = 0.05;

// The clean rate of a shape grows no faster than this.
double shape_strain(double d, double amount, double ratio) {
  return (1 + std::abs(amount) * 0.5 / std::min(d, 1 - d)) * std::max(ratio, 1.0);
}

}  // namespace

Lanes::Lanes(const stages::StageSpec& spec, StagePlace place)
    : rate_hz_(place.rate_hz),
      tile_frames_(place.tile_frames),
      usual_hz_(spec.highest_hz),
      has_shape_(spec.type->has_key(key::kShape)) {
  stages::StageSpec gentle = spec;
  stages::StageSpec high = spec;
  if (spec.type->clean_rate_hz != nullptr && spec[key::kOversample] == "auto") {
    const Extent d = extent_of(spec[key::kD]);
    if (d.min < d.max) gentle.set(key::kD, std::clamp(0.5, d.min, d.max));
    if (is_tracked(spec)) high.highest_hz = std::max(spec.highest_hz, notes::kHighestPitchHz);
    gentle_ = demand_of(gentle);
    usual_ = demand_of(spec);
    high_ = demand_of(high);
  }
  const int usual_factor = oversample_factor(spec, rate_hz_);
  const int high_factor = oversample_factor(high, rate_hz_);
  std::vector<int> factors{oversample_factor(gentle, rate_hz_)};
  while (factors.back() < usual_factor) factors.push_back(2 * factors.back());
  if (high_factor > usual_factor) factors.push_back(high_factor);
  while (usual_.rate_hz > 0 && place.has_all_factors && factors.back() < stages::kMostOversampling)
    factors.push_back(std::min(4 * factors.back(), stages::kMostOversampling));
  lanes_.reserve(factors.size());
  for (const int factor : factors) {
    place.oversample = factor;
    lanes_.emplace_back(factor <= usual_factor ? spec : high, place);
  }
}

Lanes::Demand Lanes::demand_of(const stages::StageSpec& spec) const {
  const Extent d = extent_of(spec[key::kD]);
  const double ratio =
      extent_of(spec[key::kRatio]).max * std::exp2(extent_of(spec[key::kTranspose]).max / 12);
  return {.strain = has_shape_ ? shape_strain(std::min(d.min, 1 - d.max),
                                              extent_of(spec[key::kAmount]).largest_magnitude(), ratio)
                               : db_to_gain(extent_of(spec[key::kDriveDb]).max),
          .rate_hz = spec.type->clean_rate_hz(spec)};
}

double Lanes::clean_rate_hz(const Voice& voice, const stages::Values& values) const {
  double strain = 0;
  for (const std::size_t i : {std::size_t{0}, kSegments})
    strain = std::max(strain, has_shape_ ? shape_strain(values.d[i], values.amount[i], values.ratio[i])
                                         : db_to_gain(values.drive_db[i]));
  const Demand& written = voice.highest_hz() > usual_hz_ ? high_ : usual_;
  if (&written == &high_ || strain >= written.strain)
    return written.rate_hz * std::max(strain / written.strain, 1.0);
  if (strain <= gentle_.strain) return gentle_.rate_hz;
  return std::lerp(gentle_.rate_hz, usual_.rate_hz,
                   (strain - gentle_.strain) / (usual_.strain - gentle_.strain));
}

Frames Lanes::latency_frames() const {
  Frames most = 0;
  for (const OversampledStage& lane : lanes_) most = std::max(most, lane.latency_frames());
  return most;
}

std::array<Lanes::Turn, 2> Lanes::choose(Voice& voice, const stages::NoteTile& note,
                                         const stages::Values& values) {
  if (lanes_.size() == 1) return {Turn{lanes_.data(), note.is_first}};
  const double wanted_hz = clean_rate_hz(voice, values);
  std::size_t wanted = 0;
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
