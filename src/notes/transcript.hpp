#pragma once

#include <functional>
#include "notes/note.hpp"
#include "notes/pitch.hpp"

// What the voices are told of the notes. Positions are frames of the input.
namespace pdfx::notes {

/// Each note has a slot, as on a string, from a little before its start until its sound has cleared.
inline constexpr std::size_t kSlots = 32;

/// One note at one moment.
struct NotePoint {
  TrackPoint track{};
  /// The note gets this much of the whole signal, and this much of its share.
  float whole = 0;
  float share = 0;
  /// Its places among the notes that are held, from 1.
  float from_bottom = 1;
  float from_top = 1;
  float velocity = 0;
  /// Otherwise it has been let go, and is dying away.
  bool is_held = true;
  /// Where it was struck, and where the slot took it up: later, if it was lost for a while.
  Frames start = 0;
  Frames entry = 0;
  /// Counts up with each note that a slot takes up.
  Frames serial = 0;
  std::size_t slot = 0;
};

/// How one spectrum is shared among the notes in it.
struct SharedFrame {
  /// Its window is centred on this frame of the note grid, and `hops` long.
  Frames frame = 0;
  Frames hops = 0;
  /// A bit for each slot that has a share, the first lowest.
  std::uint32_t slots = 0;
};

/// How the signal has been repeating just before a frame.
struct Period {
  Frames position = 0;
  /// 0 if it has not.
  double frames = 0;
  /// How much of it is likely to come again, from 0 to 1.
  float trust = 0;
};

/// What the voices learn in one block.
struct Played {
  /// Where frame 0 of the note grid lies, once there has been a sound.
  std::optional<Frames> origin{};
  /// Every note's points and spectra reach beyond this.
  Frames known_until = 0;
  std::vector<NotePoint> points{};
  /// For each point, if they were asked for: how far each channel is ahead of it, in cycles.
  std::vector<double> channel_leads{};
  std::vector<SharedFrame> frames{};
  /// For each of those, and each of its slots, the share of each of the grid's bins.
  std::vector<float> shares{};
  /// Only live.
  std::vector<Period> periods{};
};

/// Which notes get the whole signal, and not just their partials.
enum class Wholeness : std::uint8_t { lone_notes, always, never };

/// How a stage gets its notes from the chain's input. Stages whose settings are equal share them.
struct Listening {
  TrackSettings track;
  Wholeness wholeness = Wholeness::lone_notes;
  /// Nothing for all of them.
  std::optional<std::size_t> channel{};

  bool operator==(const Listening&) const = default;
  [[nodiscard]] std::span<const std::vector<float>> heard_of(const dsp::Planar& block) const {
    return channel ? std::span(block).subspan(*channel, 1) : block;
  }
};

using FrameReader = std::function<NoteFrame(Frames index)>;

struct StreamSetup {
  double rate_hz = 0;
  std::size_t channels = 1;
  /// The input frame at which scores and moving values see time 0.
  Frames time_origin = 0;
  /// No block is longer.
  Frames block_frames = 0;
  /// If this gives a reader, the notes are taken from that, frame by frame, and not found again.
  std::function<FrameReader(const Listening&)> earlier_notes{};
};

/// The notes that were found in one block.
struct Found {
  /// The input frame at sample 0 of the analysis signal, once there has been a sound.
  std::optional<Frames> origin;
  Frames frames_seen = 0;
  /// The next samples of that signal, from `position` on.
  Frames position = 0;
  std::vector<float> samples;
  /// The next frames, from 0 on.
  std::vector<NoteFrame> frames;

  /// Starts again with all that `mix` makes of a block, which it also appends to `signal`.
  void take_in(std::span<const std::vector<float>> block, MonoMix& mix, dsp::Tape<float>& signal) {
    position = signal.end();
    mix.push(block, signal);
    const std::span<const float> fresh = signal.view(position, signal.end() - position);
    samples.assign(fresh.begin(), fresh.end());
    origin = mix.origin();
    frames_seen = mix.frames_seen();
    frames.clear();
  }
};

/// All that has become known of the notes in one block.
struct Transcript {
  Found found;
  Played played;
};

}  // namespace pdfx::notes
