#include "plugin/changeover.hpp"

#include <utility>

namespace pdfx::plugin {

Changeover::Changeover(std::unique_ptr<Sound> first, double rate_hz, std::size_t channels)
    : fade_frames_(std::lround(0.02 * rate_hz)), now_(std::move(first)), next_output_(channels) {}

// A sound starts as abruptly as its input does, so it gets the time of a fade to settle.
void Changeover::begin(std::unique_ptr<Sound> next) {
  next_ = std::move(next);
  faded_frames_ = -static_cast<Frames>(next_->processor().latency_frames()) - fade_frames_;
  if (!has_played_) finish();
}

void Changeover::finish() { spent_ = std::exchange(now_, std::move(next_)); }

void Changeover::play(const Sliders& sliders, std::span<const float* const> inputs,
                      std::span<float* const> outputs, std::size_t frames) {
  for (std::size_t first = 0; first < frames; first += Sound::kBlockFrames) {
    const std::size_t count = std::min(frames - first, Sound::kBlockFrames);
    std::array<const float*, kUris.size()> in{};
    std::array<float*, kUris.size()> out{};
    std::array<float*, kUris.size()> next_out{};
    for (std::size_t c = 0; c < next_output_.size(); ++c) {
      in[c] = inputs[c] + first;
      out[c] = outputs[c] + first;
      next_out[c] = next_output_[c].data();
    }
    has_played_ = true;
    // The next goes first, since the output may be the input.
    if (next_) {
      next_->turn(sliders);
      next_->processor().process(in.data(), next_out.data(), count);
    }
    now_->turn(sliders);
    now_->processor().process(in.data(), out.data(), count);
    if (!next_) continue;
    for (std::size_t n = 0; n < count; ++n) {
      const float share =
          std::clamp(static_cast<float>(++faded_frames_) / static_cast<float>(fade_frames_), 0.0F, 1.0F);
      for (std::size_t c = 0; c < next_output_.size(); ++c)
        out[c][n] = std::lerp(out[c][n], next_out[c][n], share);
    }
    if (faded_frames_ >= fade_frames_) finish();
  }
}

void Changeover::reset() {
  if (next_) finish();
  now_->processor().reset();
  has_played_ = false;
}

}  // namespace pdfx::plugin
