#include "engine/stage_input.hpp"

#include <map>
#include <mutex>

#include "pdfx/dsp/kernels.hpp"

namespace pdfx::engine {
namespace {

using stages::StageNeeds;
using stages::StageSetup;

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
dsp::Convolver hilbert_for(const StageSetup& setup) {
  constexpr std::size_t kMostKept = 16;
  static std::mutex mutex;
  static std::map<std::pair<double, Frames>, dsp::Convolver> kept;
  const std::lock_guard lock(mutex);
  const std::pair key(setup.rate_hz, setup.period_frames);
  if (const auto found = kept.find(key); found != kept.end()) return found->second;
  if (kept.size() == kMostKept) kept.clear();
  return kept
      .emplace(key, setup.period_frames > 0 ? periodic_hilbert(setup.period_frames)
                                            : dsp::design_hilbert(setup.rate_hz))
      .first->second;
}

std::optional<dsp::Convolver> convolver_for(const StageNeeds& needs, const StageSetup& setup) {
  if (needs.needs_hilbert) return hilbert_for(setup);
  return needs.companion_filter ? std::optional(dsp::Convolver(*needs.companion_filter)) : std::nullopt;
}

}  // namespace

StageInput::StageInput(const StageNeeds& needs, const StageSetup& setup, double dc_block_hz,
                       Frames past_frames)
    : source_(needs.companion_source),
      convolver_(convolver_for(needs, setup)),
      past_frames_(std::max(past_frames, convolver_ ? convolver_->history() + 2 * kTileFrames : 0)),
      dry_(past_frames_ + kTileFrames),
      centred_(dry_),
      companion_(dsp::Tape<float>::starting_at(-2 * kTileFrames)) {
  // A filter that looks ahead starts before the input does.
  companion_.pad_to(needs.needs_hilbert || source_ ? 0 : -kTileFrames);
  if (needs.modulates_input && dc_block_hz > 0) steady_offset_.emplace(setup.rate_hz);
  if (needs.needs_centred_input && dc_block_hz > 0) offset_.emplace(dc_block_hz, setup.rate_hz);
  if (needs.needs_hilbert && setup.period_frames == 0) gate_.emplace(setup.rate_hz, kHilbertReachSeconds);
  if (convolver_) reach_ = std::max(convolver_->reach(), gate_ ? gate_->reach() : 0) + kTileFrames;
}

void StageInput::reserve(Frames frames) {
  dry_.reserve(past_frames_ + frames);
  if (&centred() == &centred_) centred_.reserve(past_frames_ + frames);
  if (convolver_ || source_) companion_.reserve(past_frames_ + frames);
}

template <class Offset>
void StageInput::centre(Offset& offset) {
  while (offset.position() + offset.reach() <= dry_.end()) {
    const std::span<const float> x = dry_.view(offset.position(), kTileFrames);
    kernels::add_scaled(x, -1, offset.next(dry_), centred_.extend(kTileFrames));
    for (Frames n = std::max(length_, offset.position() - kTileFrames); steady_offset_ && n < centred_.end();
         ++n)
      centred_[n] = 0;
  }
}

void StageInput::append(std::span<const float> samples) {
  dry_.append(samples);
  if (offset_) centre(*offset_);
  if (steady_offset_) centre(*steady_offset_);
  if (source_) source_(companion_.extend(dry_.end() - companion_.end()));
}

const dsp::Tape<float>& StageInput::companion(Frames first, Frames end) {
  if (!convolver_) return companion_;
  if (gate_) {
    end = static_cast<Frames>(round_up(std::max<Frames>(end, 0), kTileFrames));
    while (gate_->position() + kTileFrames <= first) gate_->skip();
    if (companion_.end() < gate_->position()) companion_.restart_at(gate_->position());
  }
  convolver_->run_to(end, centred(), companion_);
  while (gate_ && gate_->position() < end) {
    const std::span<float> tile(&companion_[gate_->position()], kTileFrames);
    if (const std::span<const float> gain = gate_->next(centred()); !gain.empty())
      dsp::kernels::multiply(tile, gain, tile);
  }
  return companion_;
}

Frames StageInput::latency_frames() const {
  return reach_ + (offset_ ? offset_->reach() : 0) + (steady_offset_ ? steady_offset_->reach() : 0);
}

Frames StageInput::end() const { return centred().end() - reach_; }

void StageInput::release(Frames position) {
  for (dsp::Tape<float>* tape : {&dry_, &centred_, &companion_})
    tape->release_before(position - past_frames_);
}

}  // namespace pdfx::engine
