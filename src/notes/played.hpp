#pragma once

#include "notes/note.hpp"
#include "notes/pitch.hpp"

// What the voices are told of the notes. Positions are frames of the input.
namespace pdfx::notes {

/// Each note has a slot, as on a string, from a little before its start until its sound has cleared.
inline constexpr std::size_t kSlots = 32;

/// One note at one moment.
struct NotePoint {
  TrackPoint track;
  /// The note gets this much of the whole signal, and this much of its share.
  float whole = 0;
  float share = 0;
  /// Its places among the notes that are held, from 1.
  float from_bottom = 1;
  float from_top = 1;
  float velocity = 0;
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

/// What has become known in one block.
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
  /// From a live tracker.
  std::vector<Period> periods{};
};

}  // namespace pdfx::notes
