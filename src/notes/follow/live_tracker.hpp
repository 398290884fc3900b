#pragma once

#include "dsp/buffer.hpp"
#include "notes/follow/partials.hpp"
#include "notes/played.hpp"
#include "notes/track/period_finder.hpp"

namespace pdfx::notes {

/// The source of notes that does not look ahead. It hears one note at a time, from its second period on, and
/// gives it the whole signal. A chord is no note.
class LiveTracker {
 public:
  /// A note that ends and the next take turns in these.
  static constexpr std::size_t kLiveSlots = 2;

  /// It looks at the input after every `hop_frames`, a multiple of PeriodFinder::kHop. No block is longer
  /// than `block_frames`.
  LiveTracker(const PitchRange& range, double rate_hz, Frames hop_frames, Frames block_frames);

  /// Replaces what is in `out` with all that is known up to the end of the last whole hop.
  void push(std::span<const std::vector<float>> block, Played& out);

 private:
  struct Phase {
    double hz = 0;
    /// At the middle of the last window, which lay at this sample.
    Frames centre = 0;
    Partials partials{};
    double common_cycles = 0;
    /// These fade with time.
    Phasor anchors{};
    float anchor_power = 0;
    float power = 0;
    std::optional<double> offset_cycles{};
    /// The sample from which the signal has had this pitch.
    Frames first = 0;
  };

  void step(Played& out);
  bool hear_attack(std::span<const float> hop);
  void follow(const Pitch& pitch);
  [[nodiscard]] float presence_of(const Pitch& pitch) const;
  [[nodiscard]] TrackPoint track_at(Frames position) const;
  void play(float presence, bool is_new, Played& out);

  double rate_hz_;
  Frames hop_frames_;
  Frames decimation_;
  /// Of the signal that is analysed.
  double low_rate_hz_;
  dsp::Buffer lowpass_;
  dsp::Tape<float> input_;
  dsp::Tape<float> signal_;
  /// The end of the last hop, in input frames.
  Frames now_ = 0;
  PeriodFinder finder_;
  Recent<float, 16> peaks_;
  /// Where the last attack was, and the peak since then.
  Frames attack_ = std::numeric_limits<int>::min();
  float attack_peak_ = 0;
  Phase phase_;
  /// The last point of the note that sounds; its `whole` is 0 if none does.
  NotePoint point_;
};

}  // namespace pdfx::notes
