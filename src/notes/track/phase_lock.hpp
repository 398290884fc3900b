#pragma once

#include <array>
#include <complex>

#include "notes/listen/tracker_input.hpp"
#include "notes/pitch.hpp"

namespace pdfx::notes {

/// Turns a pitch track into a phase that is locked to the signal. From frame to frame the phase advances
/// with all the strong harmonics together, so a weak or noisy fundamental cannot shake it. The fundamental,
/// averaged over a long time, only says where a cycle starts.
class PhaseLock {
 public:
  /// Points start this many frames before the first sound, to leave room for the fade.
  static constexpr Frames kLeadIn = 8;
  /// The pitch has to be known this many frames on either side of a point.
  static constexpr Frames kPitchReach = 40;

  explicit PhaseLock(const AnalysisClock& clock);

  /// Appends the points that the pitch so far allows, with their positions in samples of `signal`.
  /// `length` is that of the signal, or beyond any frame while it is unknown.
  void run(const dsp::Tape<float>& signal, const dsp::Tape<Pitch>& pitches, Frames length,
           std::vector<TrackPoint>& out);

  /// The first frame whose signal and pitch are still to be read.
  [[nodiscard]] Frames next_frame() const { return frames_.end(); }

 private:
  using Amplitudes = std::array<std::complex<float>, dsp::kernels::kDemodulatedHarmonics>;

  struct Frame {
    /// Frames near one unbroken stretch of pitch share a number; 0 is far from any.
    Frames note = 0;
    /// Points to where a cycle starts, relative to `point.cycles`.
    std::complex<float> anchor;
    TrackPoint point;
    /// As the window sees it: ahead of the truth by `spread` times its second derivative, in frames.
    double seen_cycles = 0;
    /// 0 where nothing was measured.
    double spread = 0;
  };

  void place_in_note(const dsp::Tape<Pitch>& pitches, Frames length, Frame& frame);
  void follow_harmonics(const dsp::Tape<float>& signal, const dsp::Tape<Pitch>& pitches, Frames length,
                        Frame& frame);
  void undo_spread(Frames index);
  void apply_anchor(Frames index);

  AnalysisClock clock_;
  dsp::Tape<Frame> frames_;
  Frames nearest_voiced_ = 0;
  Frames notes_ = 0;
  Amplitudes previous_{};
  double common_cycles_ = 0;
  double offset_cycles_ = 0;
  Frames note_age_ = 0;
  Frames next_anchored_ = -kLeadIn;
};

}  // namespace pdfx::notes
