#pragma once

#include "analysis/notes/note_search.hpp"
#include "analysis/notes/sharing.hpp"
#include "analysis/pitch/histogram.hpp"

namespace pdfx::analysis {

/// The notes of one frame that are shaped.
struct UsedNotes {
  /// In frames of the input.
  Frames position = 0;
  NoteFrame frame;
  /// Otherwise the sound is shaped whole, on the tracker's pitch.
  bool is_split = false;
};

/// Where the phases of a block of audio come from.
struct Phases {
  /// These two are on their way through the steps that find the rest.
  Heard heard;
  std::vector<NoteFrame> notes;
  /// For the whole signal.
  std::vector<TrackPoint> track;
  /// The same for each channel, if they were asked for. See ChannelLags.
  std::vector<std::vector<TrackPoint>> channel_tracks;
  Parts parts;
  std::vector<UsedNotes> used;
};

struct NoteSummary {
  /// Shares of the frames with sound: several notes are held at once, notes are taken apart, and anything is
  /// shaped.
  double chord_share = 0;
  double split_share = 0;
  double shaped_share = 0;
  /// Of the time that notes are held, the score hears them.
  double heard_share = 0;
  /// Of the notes that are shaped.
  double median_hz = 0;
};

/// Decides how the notes of a stream are shaped, in constant memory. Where the tracker follows the only note,
/// that note gets the whole signal. Elsewhere each note gets its share.
class NoteFinder {
 public:
  struct Settings {
    /// The notes come from a file, which also says where there is none.
    bool are_given = false;
    /// Even a note that sounds alone is taken out of the rest.
    bool always_splits = false;
    /// Otherwise the notes are only listed.
    bool shares_them = true;
  };

  NoteFinder(const Settings& settings, double rate_hz);

  /// Takes what a NoteSearch and the tracker made of a block, and fills in the rest with what has become
  /// known.
  void push(bool is_last, Phases& phases);

  [[nodiscard]] NoteSummary summary() const;

 private:
  [[nodiscard]] Frames position_of(Frames frame) const {
    return origin_ + frame * grid_.hop * grid_.clock.decimation;
  }
  void sample_track();
  void weigh(Frames frame);
  void decide(Frames frame, Phases& phases);
  void count(const UsedNotes& used, Frames frame);
  void release_track(double end, Phases& phases);

  Settings settings_;
  NoteGrid grid_;
  Frames origin_ = 0;
  dsp::Tape<float> signal_;
  dsp::Tape<NoteFrame> notes_;
  dsp::Tape<TrackPoint> track_;
  Frames next_sampled_point_ = 0;
  Frames next_released_point_ = 0;
  /// These three are by frame. The evidence is for taking the notes apart; against it, if negative.
  dsp::Tape<Pitch> tracked_;
  dsp::Tape<float> evidence_;
  dsp::Tape<float> splits_;
  Sharing sharing_;
  double sounding_frames_ = 0;
  double held_notes_ = 0;
  /// Not yet divided by those.
  NoteSummary counts_;
  PitchHistogram pitches_;
};

}  // namespace pdfx::analysis
