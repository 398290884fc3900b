#pragma once

#include "engine/stage_loop.hpp"
#include "notes/given/score_player.hpp"

namespace pdfx::engine {

/// An oscillator with no input, which plays a score. A note of velocity 127 has a peak of 1.
class ScoreRender {
 public:
  ScoreRender(const stages::StageSpec& oscillator, std::shared_ptr<const notes::PitchCurve> score,
              double rate_hz)
      : player_(std::move(score), rate_hz),
        loop_(stages::checked(oscillator), {.rate_hz = rate_hz,
                                            .has_notes = has_notes(oscillator),
                                            .plays_score = true,
                                            .backlog_frames = kStepFrames}) {}

  /// Fills `samples` with the next ones.
  void read(std::span<float> samples) {
    while (ready_.end() < position_ + std::ssize(samples)) {
      player_.play_to(fed_ += kStepFrames, played_);
      loop_.hear(played_);
      block_.assign(kStepFrames, 0);
      loop_.process(block_);
      ready_.append(block_);
    }
    std::ranges::copy(ready_.view(position_, std::ssize(samples)), samples.begin());
    ready_.release_before(position_ += std::ssize(samples));
  }

 private:
  static constexpr Frames kStepFrames = 4096;

  notes::ScorePlayer player_;
  StageLoop loop_;
  notes::Played played_;
  std::vector<float> block_;
  Frames fed_ = 0;
  Frames position_ = 0;
  dsp::Tape<float> ready_;
};

}  // namespace pdfx::engine
