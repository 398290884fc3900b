#include "engine/stage_input.hpp"

#include <map>
#include <mutex>

#include "dsp/kernels/kernels.hpp"

namespace pdfx::engine {
namespace {

constexpr double kHilbertReachSeconds = 0.043;

// For a signal that repeats, a filter as long as its period is exact.
dsp::Fir periodic_hilbert(Frames period) {
  const dsp::Harmonics quarter_turns(period / 2, {0, -2 / static_cast<double>(period)});
  const std::vector<double> response = dsp::period_of_harmonics(quarter_turns, period);
  dsp::Fir fir{std::vector<float>(period), period / 2};
  for (Frames n = 0; n < period; ++n) fir.taps[(n + fir.origin) % period] = static_cast<float>(response[n]);
  return fir;
}

// Every file would design the same filter again.
dsp::Convolver hilbert_for(const StagePlace& place) {
  constexpr std::size_t kMostKept = 16;
  static std::mutex mutex;
  static std::map<std::pair<double, Frames>, dsp::Convolver> kept;
  const std::lock_guard lock(mutex);
  const std::pair key(place.rate_hz, place.period_frames);
  if (const auto found = kept.find(key); found != kept.end()) return found->second;
  if (kept.size() == kMostKept) kept.clear();
  return kept
      .emplace(key, place.period_frames > 0 ? periodic_hilbert(place.period_frames)
                                            : dsp::design_hilbert(place.rate_hz))
      .first->second;
}

}  // namespace

StageInput::StageInput(const stages::StageNeeds& needs, const StagePlace& place, double dc_block_hz,
                       Frames past_frames, Frames reach_frames)
    : tile_frames_(place.tile_frames()),
      source_(needs.side_source),
      is_centred_((needs.needs_centred_input || needs.modulates_input) && dc_block_hz > 0),
      past_frames_(past_frames) {
  Frames history = 0;
  Frames first = -tile_frames_;
  const auto take_sizes = [&](const auto& part) {
    history = part.history();
    reach_ = part.reach();
  };
  if (place.is_live && needs.needs_hilbert) {
    take_sizes(predicted_hilbert_.emplace(place.rate_hz, tile_frames_, place.backlog_frames + past_frames));
  } else if (place.is_live && needs.side_filter) {
    first = place.first_position(needs.side_filter->origin + reach_frames) + reach_frames;
    take_sizes(prompt_convolver_.emplace(*needs.side_filter, tile_frames_, first));
  } else if (needs.needs_hilbert || needs.side_filter) {
    take_sizes(
        convolver_.emplace(needs.side_filter ? dsp::Convolver(*needs.side_filter) : hilbert_for(place)));
    if (needs.needs_hilbert && place.period_frames == 0)
      reach_ = std::max(reach_, gate_.emplace(place.rate_hz, kHilbertReachSeconds).reach());
    reach_ += tile_frames_;
  }
  past_frames_ = std::max(past_frames_, history + 2 * tile_frames_);
  centred_ = dry_ = dsp::Tape<float>(past_frames_ + 3 * tile_frames_);
  // A filter that looks ahead starts before the input does.
  side_ = dsp::Tape<float>::starting_at(-4 * tile_frames_);
  side_.pad_to(source_ || gate_ || (convolver_ && needs.needs_hilbert) ? 0
               : predicted_hilbert_                                    ? -4 * tile_frames_
                                                                       : first);

  if (!is_centred_) return;
  if (place.is_live) {
    centred_.cut_to(
        past_offset_.emplace(dc_block_hz, place.rate_hz, tile_frames_, place.first_position(0)).position());
  } else if (needs.needs_centred_input) {
    offset_.emplace(dc_block_hz, place.rate_hz);
  } else {
    steady_offset_.emplace(place.rate_hz);
  }
}

void StageInput::reserve(Frames frames) {
  const Frames count = past_frames_ + 4 * tile_frames_ + frames;
  dry_.reserve(count);
  if (is_centred_) centred_.reserve(count);
  if (reach_ > 0 || prompt_convolver_ || source_) side_.reserve(count);
}

void StageInput::hear(const notes::Played& played) {
  if (predicted_hilbert_) predicted_hilbert_->hear(played.periods);
}

template <class Offset>
void StageInput::centre(Offset& offset) {
  while (offset.position() + offset.reach() <= dry_.end()) {
    const std::span<const float> x = dry_.view(offset.position(), tile_frames_);
    kernels::add_scaled(x, -1, offset.next(dry_), centred_.extend(tile_frames_));
    for (Frames n = std::max(length_, offset.position() - tile_frames_); steady_offset_ && n < centred_.end();
         ++n)
      centred_[n] = 0;
  }
}

void StageInput::append(std::span<const float> samples) {
  dry_.append(samples);
  if (offset_) centre(*offset_);
  if (steady_offset_) centre(*steady_offset_);
  if (past_offset_) centre(*past_offset_);
  if (source_) source_.read(side_.extend(dry_.end() - side_.end()));
}

const dsp::Tape<float>& StageInput::side(Frames first, Frames end) {
  if (convolver_) convolve(first, end);
  while (prompt_convolver_ && side_.end() < end) prompt_convolver_->run(centred(), side_);
  if (predicted_hilbert_ && (side_.end() < end - 2 * tile_frames_ || (end - side_.end()) % tile_frames_ != 0))
    side_.restart_at(end - 2 * tile_frames_);
  while (predicted_hilbert_ && side_.end() < end) predicted_hilbert_->run(centred(), side_);
  return side_;
}

void StageInput::convolve(Frames first, Frames end) {
  if (gate_) {
    end = whole_tiles(std::max<Frames>(end, 0));
    while (gate_->position() + kTileFrames <= first) gate_->skip();
    if (side_.end() < gate_->position()) side_.restart_at(gate_->position());
  }
  if (convolver_) convolver_->run_to(end, centred(), side_);
  while (gate_ && gate_->position() < end) {
    const std::span<float> tile(&side_[gate_->position()], kTileFrames);
    if (const std::span<const float> gain = gate_->next(centred()); !gain.empty())
      dsp::kernels::multiply(tile, gain, tile);
  }
}

Frames StageInput::centred_latency_frames() const {
  return (offset_ ? offset_->reach() : 0) + (steady_offset_ ? steady_offset_->reach() : 0);
}

void StageInput::release(Frames position) {
  for (dsp::Tape<float>* tape : {&dry_, &centred_}) tape->release_before(position - past_frames_);
  side_.release_before(position - 2 * tile_frames_);
  if (predicted_hilbert_) predicted_hilbert_->release(position - 2 * tile_frames_);
}

}  // namespace pdfx::engine
