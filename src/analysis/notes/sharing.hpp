#pragma once

#include <deque>
#include <map>
#include <memory>

#include "analysis/notes/combs.hpp"
#include "analysis/notes/note.hpp"
#include "analysis/notes/note_phase.hpp"

namespace pdfx::analysis {

/// A note, or that part of it which is shaped apart from the rest of the sound.
struct Part {
  Frames id = 0;
  /// In samples of the tracker's signal. It is silent before.
  Frames start = 0;
  float hz = 0;
};

/// How one spectrum is shared among the notes in it.
struct SharedFrame {
  /// Its window is centred on this frame of the grid, and `hops` long.
  Frames frame = 0;
  Frames hops = 0;
  std::vector<Part> parts{};
  /// For each part, its share of each of the grid's bins.
  std::vector<float> shares{};
};

/// Its position is in samples of the tracker's signal.
struct PartPoint {
  Frames part_id = 0;
  TrackPoint point;
  bool is_last = false;
};

/// What a channel needs in order to take the notes out of one block.
struct Parts {
  std::vector<std::shared_ptr<const SharedFrame>> frames;
  std::vector<PartPoint> points;
  /// All is known before this frame of the grid.
  Frames settled_frame = std::numeric_limits<int>::min();
};

/// Works out each note's share of the spectrum, and its phase. Windows are short around the start of a note,
/// and long where notes hold, so that close partials come apart.
class Sharing {
 public:
  /// Notes, splits and the signal have to be known for so many frames before and after next_frame().
  static constexpr Frames kPastHops = 32;
  static constexpr Frames kAheadHops = NoteGrid::kLongestHops / 2 + NoteSource::kEarlyHops;

  explicit Sharing(const NoteGrid& grid) : grid_(grid) {}

  [[nodiscard]] Frames next_frame() const { return frame_; }
  /// `splits` is 1 in the frames whose notes are taken apart.
  void step(const dsp::Tape<float>& signal, const dsp::Tape<NoteFrame>& notes, const dsp::Tape<float>& splits,
            Parts& out);

 private:
  /// A note as the frames around show it.
  struct Nearby {
    /// In the nearest of them.
    Note note;
    Frames last_frame = 0;
    float lowest_hz = HUGE_VALF;
    float highest_hz = 0;
  };

  struct Voice {
    Part part;
    Nearby nearby;
    Comb comb;
    NotePhase phase;
    /// At the latest point of its phase.
    float hz = 0;
    /// It is in no further frame; and then, its last point is out.
    bool is_over = false;
    bool is_done = false;
    Frames end_frame = 0;
  };

  void look_around(const dsp::Tape<NoteFrame>& notes);
  [[nodiscard]] Frames choose_hops() const;
  [[nodiscard]] float presence(const Nearby& nearby, Frames hops) const;
  Voice& voice_for(const Nearby& nearby, Frames hops);
  void share(const dsp::Tape<float>& signal, Frames hops, Parts& out);
  void follow_phases(const dsp::Tape<NoteFrame>& notes, const dsp::Tape<float>& splits, Parts& out);

  NoteGrid grid_;
  Frames frame_ = -1;
  Frames last_id_ = 0;
  std::vector<Nearby> nearby_;
  std::deque<Voice> voices_;
  std::vector<Voice*> present_;
  std::vector<Comb*> combs_;
  CombFit fit_;
  std::vector<std::complex<float>> own_bins_;
  /// By their length in hops.
  std::map<Frames, ShortTime> transforms_;
  std::vector<TrackPoint> points_;
};

}  // namespace pdfx::analysis
