#pragma once

#include "dsp/planar.hpp"
#include "dsp/tape.hpp"
#include "notes/follow/partials.hpp"
#include "notes/transcript.hpp"

namespace pdfx::notes {

/// How far each channel is ahead of a note's phase, which follows their mix, as for a note that reaches
/// spaced microphones at different times. Channels that differ only in gain or polarity have no lead. It is
/// measured while a note has the whole signal.
class ChannelLags {
 public:
  /// The notes are at most `backlog_frames` behind the audio.
  ChannelLags(double rate_hz, std::size_t channels, Frames backlog_frames);

  /// Fills in Played::channel_leads. `signal` is the analysis signal.
  void push(const dsp::Planar& block, const dsp::Tape<float>& signal, Played& played);

 private:
  struct Channel {
    dsp::Tape<float> samples;
    Partials partials{};
    /// A running mean of its partials against the first channel's.
    std::array<std::complex<double>, dsp::kernels::kDemodulatedHarmonics> against_first{};
    /// Its lead over the first channel, and over the track.
    double lead_cycles = 0;
    double wanted_cycles = 0;
    /// For each slot, that lead as it is smoothed.
    std::array<double, kSlots> offset_cycles{};
  };

  void follow(const NotePoint& point, const dsp::Tape<float>& signal, Frames origin);
  void measure(const TrackPoint& point, const dsp::Tape<float>& signal, Frames origin);
  static void update_lead(Channel& channel, const Partials& first);

  double rate_hz_;
  std::vector<Channel> channels_;
  /// A running mean of the mix's fundamental against the first channel's.
  std::complex<double> mix_against_first_;
  /// The note that each slot had last, and the newest that has been measured, with its points since then.
  std::array<Frames, kSlots> serials_{};
  Frames measured_serial_ = 0;
  Frames points_ = 0;
};

}  // namespace pdfx::notes
