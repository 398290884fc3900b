#pragma once

#include "chain/chain.hpp"
#include "dsp/planar.hpp"
#include "notes/tally.hpp"

namespace pdfx::chain {

inline constexpr double kLowestRateHz = 8000;
inline constexpr double kHighestRateHz = 384'000;

/// Throws SignalError if the rate is out of that range.
void require_rate(double rate_hz);

struct Stream {
  double rate_hz = 0;
  std::size_t channels = 1;
  /// Fills each channel with up to this many frames. Fewer mean the end.
  std::function<void(Frames, dsp::Planar&)> read;
  std::function<void(std::span<const double> interleaved)> write;
  /// The frame at which moving values see time 0.
  Frames time_origin = 0;
  /// See notes::TrackSettings.
  double root_hz = 0;
};

/// None of these changes the audio.
struct RenderOptions {
  std::size_t threads = 1;
  /// 0 picks a size.
  Frames block_frames = 0;
  /// Fills in PitchSummary::notes, which grows with the length of the audio.
  bool lists_notes = false;
};

struct PitchSummary {
  double median_hz = 0;
  /// Of the time that there is sound.
  double voiced_share = 0;
  double voiced_loudness_share = 0;
  bool has_sound = false;
  /// The share of the sound that has several notes at once.
  double chord_share = 0;
  /// The share that was shaped note by note.
  double split_share = 0;
  /// Of the time that notes are held, the share in which they can be heard. It tells whether a file of notes
  /// fits the audio.
  double heard_share = 0;
  /// Those that were shaped, if they were asked for and the chain finds notes.
  std::optional<std::vector<notes::PlayedNote>> notes{};
  /// None, or one for each of those.
  std::vector<notes::Expression> expressions{};
};

/// Streams audio through a chain in constant memory. The output is as long as the input and in time with it.
/// Returns what the listener found, if a stage needed it. Throws SignalError if the rate is out of range.
std::optional<PitchSummary> render(const Chain& chain, const Stream& stream,
                                   const RenderOptions& options = {});

/// The same for audio in memory, whose channels are of one length.
dsp::Planar render(const Chain& chain, const dsp::Planar& audio, double rate_hz,
                   const RenderOptions& options = {});

PitchSummary summary_of(const notes::Tally& tally, bool lists_notes);

/// A chain, and where its output goes.
struct Destination {
  const Chain& chain;
  std::function<void(std::span<const double> interleaved)> write;
};

/// As render() for each, in one pass, in which the notes are found once. Stream::write is not used.
std::vector<std::optional<PitchSummary>> render_together(std::span<const Destination> destinations,
                                                         const Stream& stream, const RenderOptions& options);

}  // namespace pdfx::chain
