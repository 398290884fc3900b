#include "engine/stage_loop.hpp"

#include "dsp/denormals.hpp"
#include "stages/keys.hpp"

namespace pdfx::engine {
namespace {

bool is_always(const stages::Control& control, double value) {
  return stages::is_constant(control) && extent_of(control).min == value;
}

std::vector<Voices> voices_of(const stages::StageSpec& spec, const StagePlace& place) {
  std::vector<Voices> layers;
  layers.reserve(stages::kMostLayers);
  for (const stages::Layer& layer : layers_of(spec)) layers.emplace_back(layer, place, layers.empty());
  return layers;
}

}  // namespace

StageLoop::StageLoop(const stages::StageSpec& spec, const StagePlace& place)
    : place_(place),
      tile_frames_(place.tile_frames),
      layers_(voices_of(spec, place)),
      low_cut_(place.has_low_cut ? std::make_optional<LowCut>(place.rate_hz) : std::nullopt),
      sum_latency_(static_cast<Frames>(
          round_up(most(&Voices::latency_frames), std::max<Frames>(place.slack_frames, 1)))),
      latency_(sum_latency_ + (low_cut_ ? low_cut_->delay() : 0)),
      input_(voices().needs(), place, dc_block_hz(spec),
             std::max({latency_, most(&Voices::past_frames), 4 * tile_frames_}), most(&Voices::reach_frames)),
      position_(place.first_position(reach_frames())),
      sum_(latency_ + 3 * tile_frames_),
      scratch_(tile_frames_),
      wet_ramp_(1, tile_frames_),
      mix_ramp_(1, tile_frames_),
      gain_ramp_(1, tile_frames_) {
  namespace key = stages::key;
  input_.reserve(input_latency_frames() + place.backlog_frames);
  sum_.reserve(latency_ + 4 * tile_frames_);
  // The low cut leaves a slow DC blocker nothing to do.
  if (dc_block_hz(spec) > (low_cut_ ? LowCut::kSlowHz : 0))
    added_dc_.emplace(dc_block_hz(spec), place.rate_hz, place.period_frames);
  if (auto knobs = stages::KnobTurns::of(spec, place)) knobs_.emplace(std::move(*knobs));
  if (!voices().applies_mix() && (place.dials != nullptr || !is_always(spec[key::kMix], 1)))
    mix_.emplace(spec, key::kMix, place).make_room(memory_);
  if (!voices().applies_gain() && (place.dials != nullptr || knobs_ || !is_always(spec[key::kGainDb], 0)))
    gain_db_.emplace(spec, key::kGainDb, place).make_room(memory_);
  const Frames waiting = input_latency_frames() + 3 * tile_frames_ + place.backlog_frames;
  if (spec[key::kMixBack] > 0) earlier_dry_.emplace(latency_ + 2 * tile_frames_).reserve(waiting);
  if (place.takes_added) added_.emplace(latency_ + 2 * tile_frames_).reserve(waiting);
}

Frames StageLoop::most(Frames (Voices::*frames)() const) const {
  Frames longest = 0;
  for (const Voices& layer : layers_) longest = std::max(longest, (layer.*frames)());
  return longest;
}

Frames StageLoop::reach_frames() const {
  const Frames shares =
      place_.has_shares ? notes::Resynthesis::reach_frames(notes::NoteGrid(place_.rate_hz)) : 0;
  return std::max({input_.latency_frames() + most(&Voices::reach_frames),
                   input_.centred_latency_frames() + shares, place_.notes_wait_frames});
}

Frames StageLoop::input_latency_frames() const { return reach_frames() + latency_ + place_.slack_frames; }

void StageLoop::push_dry(std::span<const float> samples) {
  if (earlier_dry_) earlier_dry_->append(samples);
}

void StageLoop::push_added(std::span<const float> added) {
  if (added_) added_->append(added);
}

void StageLoop::end_at(Frames length) {
  length_ = length;
  input_.end_at(length);
}

void StageLoop::process(std::vector<float>& audio) {
  const dsp::FlushDenormals flush;
  input_.append(audio);
  audio.clear();
  while ((!added_ || added_->end() >= position_ + tile_frames_) &&
         std::ranges::all_of(layers_, [&](Voices& layer) { return layer.prepare(input_, position_); })) {
    play_tile(audio);
    position_ += tile_frames_;
    input_.release(position_);
    sum_.release_before(position_ - latency_ - tile_frames_);
  }
  if (added_) added_->release_before(position_ - sum_latency_);
  if (earlier_dry_) earlier_dry_->release_before(position_ - latency_);
}

void StageLoop::play_tile(std::vector<float>& audio) {
  sum_.pad_to(position_ + tile_frames_);
  double lowest_hz = HUGE_VAL;
  for (Voices& layer : layers_) lowest_hz = std::min(lowest_hz, layer.play(input_, position_, sum_));

  const Frames summed = position_ - sum_latency_;
  const std::span<float> sum(&sum_[summed], tile_frames_);
  if (added_) kernels::add_scaled(sum, 1, added_->view(summed, tile_frames_), sum);
  if (low_cut_ && summed >= 0) low_cut_->step(sum_, lowest_hz);

  const Frames start = position_ - latency_;
  const std::span<float> wet(&sum_[start], tile_frames_);
  finish_tile(start, wet);
  if (start <= -tile_frames_) return;
  std::ranges::fill(wet.subspan(std::clamp(length_, start, start + tile_frames_) - start), 0.0F);
  audio.insert(audio.end(), wet.begin() + std::max<Frames>(-start, 0), wet.end());
}

// wet - DC(wet - g x) + g (dry - x), for the centred input x and the rest gain g.
void StageLoop::block_dc(DcEstimator& estimator, std::span<const float> dry, std::span<const float> x,
                         std::span<float> wet) {
  const stages::StageNeeds& needs = voices().needs();
  const auto rest_gain = static_cast<float>(needs.rest_gain);
  if (needs.replaces_input) {
    kernels::clamp(x, 1, scratch_);
    kernels::add_scaled(wet, -rest_gain, scratch_, scratch_);
  } else {
    kernels::add_scaled(wet, 1 - rest_gain, x, scratch_);
  }
  estimator.estimate(scratch_, scratch_);
  kernels::add_scaled(wet, -1, scratch_, wet);
  if (!needs.needs_centred_input) return;
  kernels::add_scaled(dry, -1, x, scratch_);
  kernels::clamp(scratch_, 1, scratch_);
  kernels::add_scaled(wet, needs.replaces_input ? rest_gain : rest_gain - 1, scratch_, wet);
}

void StageLoop::finish_tile(Frames position, std::span<float> wet) {
  const std::span<const float> dry = input_.dry().view(position, tile_frames_);
  if (added_dc_) block_dc(*added_dc_, dry, input_.centred().view(position, tile_frames_), wet);
  if (!voices().needs().replaces_input) kernels::add_scaled(wet, 1, dry, wet);
  const stages::NoteTile all{.memory = &memory_, .position = position - place_.time_origin, .input = dry};
  Knots wet_db{};
  if (knobs_) {
    knobs_->advance(all.position);
    knobs_->add_change(stages::key::kWetDb, wet_db);
  }
  if ((knobs_ || voices().wet_gain() != 1) && !voices().applies_mix())
    kernels::multiply(wet, wet_ramp_.through(stages::gains_of(wet_db, voices().wet_gain())), wet);
  if (mix_) {
    mix_->advance(all.position);
    const Knots& mix = mix_->of(all);
    if (!is_all(mix, 1))
      kernels::blend(earlier_dry_ ? earlier_dry_->view(position, tile_frames_) : dry, wet,
                     mix_ramp_.through(mix), wet);
  }
  if (gain_db_) {
    gain_db_->advance(all.position);
    Knots gain_db = gain_db_->of(all);
    if (knobs_) knobs_->add_change(stages::key::kGainDb, gain_db);
    if (!is_all(gain_db, 0)) kernels::multiply(wet, gain_ramp_.through(stages::gains_of(gain_db)), wet);
  }
  kernels::clamp(wet, dsp::kLargestSample, wet);
}

}  // namespace pdfx::engine
