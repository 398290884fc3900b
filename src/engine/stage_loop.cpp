#include "engine/stage_loop.hpp"

#include "pdfx/dsp/denormals.hpp"
#include "stages/keys.hpp"

namespace pdfx::engine {
namespace {

bool is_always(const stages::Control& control, double value) {
  return stages::is_constant(control) && extent_of(control).min == value;
}

double dc_block_hz(const stages::StageSpec& spec) {
  return spec.type->has_key(stages::key::kDcBlockHz) ? spec[stages::key::kDcBlockHz] : 0;
}

double lowest_multiple(const stages::StageSpec& spec, const StagePlace& place) {
  const stages::Control& ratio = spec[stages::key::kRatio];
  if (!place.has_notes || !stages::is_constant(ratio) || spec[stages::key::kFreeRun] ||
      spec.has(stages::key::kFreq) || dc_block_hz(spec) == 0)
    return 0;
  const double rest = std::abs(wrap_cycles(extent_of(ratio).min));
  return rest == 0 ? 1 : rest;
}

}  // namespace

StageLoop::StageLoop(const stages::StageSpec& spec, const StagePlace& place)
    : place_(place),
      voices_(spec, place),
      lowest_multiple_(lowest_multiple(spec, place)),
      low_cut_(lowest_multiple_ > 0 ? std::make_optional<LowCut>(place.rate_hz) : std::nullopt),
      sum_latency_(whole_tiles(voices_.latency_frames())),
      latency_(sum_latency_ + (low_cut_ ? low_cut_->delay() : 0)),
      input_(voices_.needs(), {place.rate_hz, 1, place.channel, place.period_frames}, dc_block_hz(spec),
             std::max({latency_, voices_.past_frames(), 4 * kTileFrames})),
      sum_(latency_ + 2 * kTileFrames) {
  namespace key = stages::key;
  input_.reserve(input_latency_frames() + place.backlog_frames);
  sum_.reserve(latency_ + 4 * kTileFrames);
  // The low cut leaves a slow DC blocker nothing to do.
  if (dc_block_hz(spec) > (low_cut_ ? LowCut::kSlowHz : 0))
    added_dc_.emplace(dc_block_hz(spec), place.rate_hz);
  if (!voices_.applies_mix() && !is_always(spec[key::kMix], 1)) mix_.emplace(spec[key::kMix], place.rate_hz);
  if (!voices_.applies_gain() && !is_always(spec[key::kGainDb], 0))
    gain_db_.emplace(spec[key::kGainDb], place.rate_hz);
  const Frames waiting = input_latency_frames() + place.backlog_frames;
  if (spec[key::kMixBack] > 0) earlier_dry_.emplace(latency_ + kTileFrames).reserve(waiting);
  if (place.takes_added) added_.emplace(latency_ + kTileFrames).reserve(waiting);
}

Frames StageLoop::input_latency_frames() const {
  const Frames shares = place_.has_shares ? Shares::reach_frames(analysis::NoteGrid(place_.rate_hz)) : 0;
  return latency_ + kTileFrames + input_.latency_frames() + std::max(voices_.reach_frames(), shares);
}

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

void StageLoop::finish(std::vector<float>& audio, Frames length) {
  end_at(length);
  const Frames written = std::max<Frames>(position_ - latency_, 0);
  const Frames padding = input_latency_frames() + kTileFrames;
  audio.resize(audio.size() + padding);
  if (earlier_dry_) earlier_dry_->pad_to(length + padding);
  if (added_) added_->pad_to(length + padding);
  hear({.origin = {},
        .known_until = length + padding,
        .points = {},
        .channel_leads = {},
        .frames = {},
        .shares = {}});
  process(audio);
  audio.resize(length - written);
}

void StageLoop::process(std::vector<float>& audio) {
  const dsp::FlushDenormals flush;
  input_.append(audio);
  audio.clear();
  while ((!added_ || added_->end() >= position_ + kTileFrames) && voices_.prepare(input_, position_)) {
    play_tile(audio);
    position_ += kTileFrames;
    input_.release(position_);
    sum_.release_before(position_ - latency_ - kTileFrames);
  }
  if (added_) added_->release_before(position_ - sum_latency_);
  if (earlier_dry_) earlier_dry_->release_before(position_ - latency_);
}

void StageLoop::play_tile(std::vector<float>& audio) {
  sum_.pad_to(position_ + kTileFrames);
  const double lowest_hz = voices_.play(input_, position_, sum_);

  const Frames summed = position_ - sum_latency_;
  const std::span<float> sum(&sum_[summed], kTileFrames);
  if (added_) kernels::add_scaled(sum, 1, added_->view(summed, kTileFrames), sum);
  if (low_cut_ && summed >= 0) low_cut_->step(sum_, lowest_multiple_ * lowest_hz);

  const Frames start = position_ - latency_;
  const std::span<float> wet(&sum_[start], kTileFrames);
  finish_tile(start, wet);
  if (start < 0) return;
  std::ranges::fill(wet.subspan(std::clamp<Frames>(length_ - start, 0, kTileFrames)), 0.0F);
  audio.insert(audio.end(), wet.begin(), wet.end());
}

// wet - DC(wet - g x) + g (dry - x), for the centred input x and the rest gain g.
void StageLoop::block_dc(DcEstimator& estimator, std::span<const float> dry, std::span<const float> x,
                         std::span<float> wet) {
  const stages::StageNeeds& needs = voices_.needs();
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
  const std::span<const float> dry = input_.dry().view(position, kTileFrames);
  if (added_dc_) block_dc(*added_dc_, dry, input_.centred().view(position, kTileFrames), wet);
  if (!voices_.needs().replaces_input) kernels::add_scaled(wet, 1, dry, wet);
  const stages::NoteTile all{.position = position - place_.time_origin, .input = dry};
  if (mix_) {
    mix_->advance(all.position);
    kernels::blend(earlier_dry_ ? earlier_dry_->view(position, kTileFrames) : dry, wet,
                   mix_ramp_.through(mix_->of(all)), wet);
  }
  if (gain_db_) {
    gain_db_->advance(all.position);
    kernels::multiply(wet, gain_ramp_.through(stages::gains_of(gain_db_->of(all))), wet);
  }
  kernels::clamp(wet, dsp::kLargestSample, wet);
}

}  // namespace pdfx::engine
