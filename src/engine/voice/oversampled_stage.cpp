#include "engine/voice/oversampled_stage.hpp"

#include <utility>

namespace pdfx::engine {
namespace {

// Stages that replace their input come in long rows, as in a model of a pedal, and their latencies add up.
dsp::Oversampling oversampling_of(const StagePlace& place, const stages::StageNeeds& needs) {
  return {.rate_hz = place.rate_hz,
          .factor = place.oversample,
          .block_frames = static_cast<std::size_t>(place.tile_frames),
          .is_low_latency = place.filter_lead_frames && needs.replaces_input && !needs.needs_hilbert,
          .strict_band = place.strict_band};
}

}  // namespace

// Reading ahead by the upsampler's latency puts its output in time with the tile. After a rest, the tile
// before fills its filters.
std::span<const float> OversampledStage::Upsampled::at(const dsp::Tape<float>& signal, Frames wanted) {
  for (position = std::max(position, wanted - 2 * tile_frames); position < wanted;) {
    position += tile_frames;
    samples = up.process(signal.view(position + up.latency_frames(), tile_frames));
  }
  return samples;
}

OversampledStage::OversampledStage(const stages::StageSpec& spec, const StagePlace& place)
    : stage_(spec.type->make(spec, place)),
      needs_((*stage_)->needs()),
      subtracts_dry_(!needs_->replaces_input || (place.has_notes && !spec.type->generates)),
      tile_frames_(place.tile_frames),
      oversample_(place.oversample),
      whole_{dsp::Upsampler(oversampling_of(place, *needs_)), tile_frames_},
      own_input_(1, place.tile_samples()),
      own_side_(place.tile_samples()),
      base_input_(tile_frames_),
      wet_(place.tile_samples()),
      last_inputs_(place.voices),
      ramp_(place.oversample, tile_frames_),
      wet_sum_(place.tile_samples()),
      dry_sum_(needs_->delay_samples, subtracts_dry_ ? place.tile_samples() : 0),
      idle_tiles_(std::numeric_limits<int>::max()),
      down_(oversampling_of(place, *needs_), needs_->delay_samples) {
  if (needs_->needs_hilbert || needs_->side_filter || needs_->side_source) whole_side_ = whole_;
  if (place.has_shares) share_upsampler_.emplace(notes::NoteGrid(place.rate_hz), place.oversample);
}

void OversampledStage::take(const Voice& voice, Frames position, StageInput& input,
                            notes::Resynthesis* shares) {
  const std::span<float> own = own_input_.next();
  input_ = own;
  if (const Knots* levels = voice.levels()) {
    std::ranges::copy(ramp_.through(*levels), own.begin());
    return;
  }
  const bool has_share = share_upsampler_ && shares != nullptr && !is_all(voice.share, 0);
  const bool has_whole = !has_share || !is_all(voice.whole, 0);
  side_ = own_side_;
  if (has_share) {
    share_upsampler_->read(*shares, voice.slot(), position, own, own_side_);
    add(own, voice.share, true, own);
    if (needs_->needs_hilbert) add(own_side_, voice.share, true, own_side_);
  }
  const bool has_all = !has_share && is_all(voice.whole, 1);
  if (has_all) {
    input_ = whole_.at(input.centred(), position);
  } else if (has_whole) {
    add(whole_.at(input.centred(), position), voice.whole, !has_share, own);
  }
  // A side signal that is not the input's Hilbert transform is the same for every voice.
  if (!whole_side_ || (needs_->needs_hilbert && !has_whole)) return;
  const std::span<const float> side = whole_side_->at(
      input.side(position - tile_frames_, position + tile_frames_ + reach_frames()), position);
  if (needs_->needs_hilbert && !has_all) {
    add(side, voice.whole, !has_share, own_side_);
  } else {
    side_ = side;
  }
}

std::span<const float> OversampledStage::base_input() {
  for (std::size_t n = 0; n < base_input_.size(); ++n) base_input_[n] = input_[n * oversample_];
  return base_input_;
}

void OversampledStage::shape(const stages::NoteTile& note, const stages::Values& values, const Blend& blend,
                             bool is_new) {
  own_input_.set_last(is_new ? 0 : last_inputs_[note.voice]);
  last_inputs_[note.voice] = input_.back();
  const bool is_first = voices_++ == 0;
  const std::span<float> wet = is_first ? wet_sum_ : wet_;
  (*stage_)->process({input_, side_, &values, note.voice, is_new}, wet);
  add(wet, blend.wet, is_first, wet_sum_);
  if (!subtracts_dry_) return;
  if (is_first) dry_tile_ = dry_sum_.next();
  add(input_, blend.dry, is_first, dry_tile_);
}

// sum += samples times gains; or for the first, just that.
void OversampledStage::add(std::span<const float> samples, const Knots& gains, bool is_first,
                           std::span<float> sum) {
  if (!is_all(gains, 1)) {
    const std::span<const float> ramp = ramp_.through(gains);
    is_first ? kernels::multiply(samples, ramp, sum) : kernels::add_product(samples, ramp, sum);
  } else if (!is_first) {
    kernels::add_scaled(sum, 1, samples, sum);
  } else if (samples.data() != sum.data()) {
    std::copy_n(samples.data(), samples.size(), sum.data());
  }
}

void OversampledStage::finish(Frames position, dsp::Tape<float>& sum) {
  idle_tiles_ = std::exchange(voices_, 0) > 0 ? 0 : idle_tiles_ + 1;
  // By then the stage's delay and the downsampler have nothing left to give.
  if ((idle_tiles_ - 1) * tile_frames_ > 2 * latency_frames()) return;
  if (idle_tiles_ > 0) {
    std::ranges::fill(wet_sum_, 0.0F);
    std::ranges::fill(dry_sum_.next(), 0.0F);
  }
  if (subtracts_dry_) kernels::add_scaled(wet_sum_, -1, dry_sum_.delayed(needs_->delay_samples), wet_sum_);
  down_.process(wet_sum_, base_input_);
  const std::span<float> tile(&sum[position - latency_frames()], tile_frames_);
  kernels::add_scaled(tile, 1, base_input_, tile);
}

}  // namespace pdfx::engine
