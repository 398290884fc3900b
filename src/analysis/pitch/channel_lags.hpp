#pragma once

#include "pdfx/analysis/pitch.hpp"
#include "pdfx/dsp/kernels.hpp"
#include "pdfx/dsp/planar.hpp"
#include "pdfx/dsp/tape.hpp"

namespace pdfx::analysis {

/// Moves a track that follows the sum of the channels to each channel's own phase, as for a note that reaches
/// spaced microphones at different times. Channels that differ only in gain or polarity keep the track as it
/// is.
class ChannelLags {
 public:
  ChannelLags(double rate_hz, std::size_t channels) : rate_hz_(rate_hz), channels_(channels) {}

  /// The track may be behind the audio. Replaces `out` with one for each channel.
  void push(const dsp::Planar& block, std::span<const TrackPoint> track,
            std::vector<std::vector<TrackPoint>>& out);

 private:
  using Partials = std::array<std::complex<float>, dsp::kernels::kDemodulatedHarmonics>;

  struct Channel {
    dsp::Tape<float> samples;
    Partials partials{};
    /// A running mean of its partials against the first channel's.
    std::array<std::complex<double>, dsp::kernels::kDemodulatedHarmonics> against_first{};
    /// Its lead over the first channel, and over the track.
    double lead_cycles = 0;
    double wanted_cycles = 0;
    double offset_cycles = 0;
  };

  void measure(const TrackPoint& point);
  static void update_lead(Channel& channel, const Partials& first);

  double rate_hz_;
  std::vector<Channel> channels_;
  /// Since the track had no depth.
  Frames points_ = 0;
  bool is_measured_ = false;
};

}  // namespace pdfx::analysis
