#pragma once

#include "plugin/sound.hpp"

namespace pdfx::plugin {

/// Plays a sound, and fades over to the next once that has got through its latency. It neither makes nor
/// frees one.
class Changeover {
 public:
  Changeover(std::unique_ptr<Sound> first, double rate_hz, std::size_t channels);

  /// The one that plays, or is about to.
  [[nodiscard]] const Recipe& recipe() const { return (next_ ? next_ : now_)->recipe(); }
  [[nodiscard]] std::size_t latency_frames() const { return now_->processor().latency_frames(); }
  [[nodiscard]] bool has_played() const { return has_played_; }
  [[nodiscard]] bool is_idle() const { return !next_ && !spent_; }
  /// The sound that has faded out, for the caller to free.
  std::unique_ptr<Sound>& spent() { return spent_; }

  /// Frees a sound if it is not idle.
  void begin(std::unique_ptr<Sound> next);
  void play(const Sliders& sliders, std::span<const float* const> inputs, std::span<float* const> outputs,
            std::size_t frames);
  void reset();

 private:
  void finish();

  Frames fade_frames_;
  std::unique_ptr<Sound> now_;
  std::unique_ptr<Sound> next_;
  std::unique_ptr<Sound> spent_;
  bool has_played_ = false;
  /// Negative until the fade starts.
  Frames faded_frames_ = 0;
  std::vector<std::array<float, Sound::kBlockFrames>> next_output_;
};

}  // namespace pdfx::plugin
