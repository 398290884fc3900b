#include "pdfx/stages/runner.hpp"

#include "pdfx/analysis/tracker.hpp"
#include "pdfx/dsp/denormals.hpp"
#include "pdfx/dsp/planar.hpp"

namespace pdfx::stages {
namespace {

dsp::Oversampling oversampling_for(const StageSetup& setup) {
  return {setup.rate_hz, setup.oversample, kTileFrames};
}

std::optional<dsp::Convolver> convolver_for(const StageNeeds& needs) {
  if (!needs.companion_filter) return std::nullopt;
  return dsp::Convolver(*needs.companion_filter);
}

}  // namespace

StageRunner::StageRunner(const StageSpec& spec, double rate_hz)
    : setup_{rate_hz, oversample_factor(spec, rate_hz)},
      stage_(spec.type->make(spec, setup_)),
      needs_(stage_->needs()),
      is_tracked_(is_tracked(spec)),
      mixes_earlier_dry_(spec.number("mix_back") > 0),
      convolver_(convolver_for(needs_)),
      input_up_(oversampling_for(setup_)),
      down_(oversampling_for(setup_), needs_.delay_samples),
      past_frames_(std::max(down_.latency_frames(), convolver_ ? convolver_->history() : 0)),
      input_(past_frames_ + kTileFrames),
      companion_(dsp::Tape<float>::starting_at(-kTileFrames)),
      earlier_dry_(past_frames_ + kTileFrames),
      high_input_(needs_.delay_samples + 1, setup_.tile_samples()),
      high_wet_(setup_.tile_samples()),
      wet_(kTileFrames),
      scratch_(kTileFrames),
      dc_pole_(spec.type->has_key("dc_block_hz")
                   ? static_cast<float>(std::exp(-kTwoPi * spec.number("dc_block_hz") / rate_hz))
                   : 1),
      mix_(spec.control("mix"), rate_hz),
      gain_db_(spec.control("gain_db"), rate_hz) {
  if (convolver_ || needs_.companion_source) companion_up_.emplace(oversampling_for(setup_));
  if (needs_.companion_source) companion_.pad_to(0);
}

void StageRunner::process(std::vector<float>& audio, bool is_last) {
  const dsp::FlushDenormals flush;
  input_.append(audio);
  audio.clear();
  if (is_last) {
    length_ = input_.end();
    const Frames end = *length_ + down_.latency_frames() + kTileFrames + input_up_.latency_frames();
    input_.pad_to(end + (convolver_ ? convolver_->reach() : 0));
    if (mixes_earlier_dry_) earlier_dry_.pad_to(end);
  }
  fill_companion();
  for (; is_tile_ready(); position_ += kTileFrames) {
    run_stage();
    const Frames start = position_ - down_.latency_frames();
    finish_tile(start);
    const Frames skip = std::clamp<Frames>(-start, 0, kTileFrames);
    const Frames end = length_ ? std::clamp(*length_ - start, skip, kTileFrames) : kTileFrames;
    audio.insert(audio.end(), wet_.begin() + skip, wet_.begin() + end);
  }
  input_.release_before(position_ - past_frames_);
  earlier_dry_.release_before(position_ - past_frames_);
  companion_.release_before(position_);
  track_.release_before(track_index_);
}

void StageRunner::fill_companion() {
  if (convolver_) convolver_->run(input_, companion_);
  if (needs_.companion_source) needs_.companion_source(companion_.extend(input_.end() - companion_.end()));
}

bool StageRunner::is_tile_ready() const {
  if (length_) return position_ - down_.latency_frames() < *length_;
  const Frames end = position_ + kTileFrames;
  if (is_tracked_ && (track_.end() == 0 || track_[track_.end() - 1].position <= static_cast<double>(end)))
    return false;
  return (companion_up_ ? companion_ : input_).end() >= end + input_up_.latency_frames() &&
         input_.end() >= end + input_up_.latency_frames();
}

void StageRunner::interpolate_track() {
  auto position = static_cast<double>(position_);
  for (analysis::TrackPoint& knot : track_knots_) {
    while (track_[track_index_ + 1].position <= position) ++track_index_;
    knot = analysis::track_between(track_[track_index_], track_[track_index_ + 1], position, setup_.rate_hz);
    position += kKnotFrames;
  }
}

// Leaves the stage's wet signal, or its difference from the input, in wet_.
void StageRunner::run_stage() {
  // Reading ahead by the upsampler's latency puts its output in time with the tile.
  const Frames ahead = position_ + input_up_.latency_frames();
  high_input_.push(input_up_.process(input_.view(ahead, kTileFrames)));
  Tile tile{position_, input_.view(position_, kTileFrames), high_input_.delayed(0), {}, {}};
  if (companion_up_) tile.companion = companion_up_->process(companion_.view(ahead, kTileFrames));
  if (is_tracked_) {
    interpolate_track();
    tile.track = track_knots_;
  }
  stage_->process(tile, high_wet_);
  if (!needs_.replaces_input)
    dsp::kernels::add_scaled(high_wet_, -1, high_input_.delayed(needs_.delay_samples), high_wet_);
  down_.process(high_wet_, wet_);
}

void StageRunner::finish_tile(Frames position) {
  namespace kernels = dsp::kernels;
  const std::span<const float> dry = input_.view(position, kTileFrames);
  if (dc_pole_ < 1) {
    std::span<const float> added = wet_;
    if (needs_.replaces_input) {
      kernels::clamp(dry, 1, scratch_);
      kernels::add_scaled(wet_, -1, scratch_, scratch_);
      added = scratch_;
    }
    dc_ = kernels::one_pole(added, dc_pole_, 1 - dc_pole_, dc_, scratch_);
    kernels::add_scaled(wet_, -1, scratch_, wet_);
  }
  if (!needs_.replaces_input) kernels::add_scaled(wet_, 1, dry, wet_);
  kernels::blend(mixes_earlier_dry_ ? earlier_dry_.view(position, kTileFrames) : dry, wet_,
                 mix_ramp_.through(mix_.next(position, dry)), wet_);
  kernels::multiply(wet_, gain_ramp_.through(gains_of(gain_db_.next(position, dry))), wet_);
  kernels::clamp(wet_, dsp::kLargestSample, wet_);
}

}  // namespace pdfx::stages
