#pragma once

#include "analysis/notes/peaks.hpp"
#include "pdfx/analysis/pitch.hpp"

namespace pdfx::analysis {

/// What the note score sees of one candidate, each from about -1 to 1. A change to these needs new weights:
/// see scripts/train_notes.sh.
inline constexpr std::size_t kFeatures = 112;
using Features = std::span<float, kFeatures>;

/// The spectra of one frame after another, and all pitches in them that might be notes.
class Candidates {
 public:
  /// The signal has to be known for this many hops around a frame.
  static constexpr Frames kReachHops = 8;

  Candidates(const NoteGrid& grid, const PitchRange& range);

  /// Frames come in order from 0, and some may be left out.
  void move_to(const dsp::Tape<float>& signal, Frames frame);
  /// How far the sound is from that of the frame that was last measured, from 0 to 1.
  [[nodiscard]] float change() const;
  /// Finds the peaks of this frame.
  void measure(const dsp::Tape<float>& signal);
  /// Does that, and lists the strongest peaks, halves and thirds of the very strongest, and faint ones with a
  /// strong series, each refined on its partials.
  std::span<const float> search(const dsp::Tape<float>& signal);

  /// These two are of the frame that was last measured.
  [[nodiscard]] const Peaks& peaks() const { return peaks_; }
  void describe(float hz, Features features) const;

  /// Whether this frame is within 40 dB of the loudest of the last few seconds.
  [[nodiscard]] bool has_sound() const { return brief(0).highest_db() > std::max(loudest_db_ - 40, -300.0F); }

 private:
  static constexpr std::size_t kRing = 16;

  [[nodiscard]] const Levels& brief(Frames offset) const {
    return briefs_[static_cast<std::size_t>(frame_ + offset) % kRing];
  }
  void consider_faint_fundamentals();
  void consider(float hz);

  NoteGrid grid_;
  PitchRange range_;
  Frames frame_ = 0;
  Frames next_brief_ = 0;
  ShortTime brief_transform_;
  ShortTime long_transform_;
  /// A ring of the frames around this one, under a window of 60 ms.
  std::vector<Levels> briefs_;
  Levels measured_brief_;
  /// This frame under a window of 160 ms.
  Levels long_;
  Peaks peaks_;
  float loudest_db_ = Levels::kSilenceDb;
  std::vector<Peak> strongest_;
  /// The same, laid out for vector loops. The rest have no share.
  std::array<float, 16> strong_hz_{};
  /// Of their weight, and of their power.
  std::array<std::array<float, 16>, 2> strong_shares_{};
  std::vector<float> pitches_;
};

}  // namespace pdfx::analysis
