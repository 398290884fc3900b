#pragma once

#include "chain/notes/note_raiser.hpp"
#include "pdfx/stages/runner.hpp"
#include "stages/lane.hpp"

namespace pdfx::chain {

/// Runs a stage on each note of one channel, on that note's phase and with the oversampling that it needs.
/// What the stage adds to them is summed, and brought to the channel's rate once.
class NoteShaper {
 public:
  NoteShaper(stages::StageSpec spec, const stages::Placement& placement);

  /// Replaces `added` with as much as is ready. It goes on from the last call, starting at frame 0.
  void process(const NoteSplitter::Pieces& pieces, const analysis::Phases& phases, std::vector<float>& added);

 private:
  struct Voice {
    Frames start = 0;
    stages::Lane lane;
    NoteRaiser::Centred note;
    /// For a stage that reads a signal of its own in place of the imaginary part.
    std::optional<dsp::Upsampler> source_up{};
  };

  /// The points of a note come before its audio does.
  struct Track {
    explicit Track(double rate_hz) : reader(rate_hz) {}

    stages::TrackReader reader;
    std::optional<Frames> end;
  };

  /// The notes with one oversampling factor take turns in its buffers, which so stay in the cache.
  struct Bus {
    NoteRaiser up;
    dsp::Downsampler down;
    dsp::Buffer input;
    dsp::Buffer companion;
    dsp::Buffer added;
    dsp::Buffer sum;
    Frames last_used = 0;
  };

  void add_points(std::span<const analysis::PartPoint> points);
  Track& track_of(Frames id) { return tracks_.try_emplace(id, rate_hz_).first->second; }
  Voice& voice_for(const NoteSplitter::Piece& piece);
  Bus& bus_for(const stages::Lane& lane);
  stages::Tile tile_of(Voice& voice, Bus& bus);
  void shape(Voice& voice, Track& track);
  void mix_tile(std::vector<float>& added);

  stages::StageSpec spec_;
  stages::Placement placement_;
  analysis::NoteGrid grid_;
  /// Notes are shaped at an ordinary rate, which is this many times the splitter's and `octaves_` times
  /// less than the channel's. Positions count at that rate, from the first sound.
  Frames factor_;
  Frames octaves_;
  double rate_hz_;
  Frames origin_ = 0;
  Frames position_;
  bool has_follower_;
  /// Both by the id of the part.
  std::map<Frames, Track> tracks_;
  std::map<Frames, Voice> voices_;
  std::map<int, Bus> buses_;
  dsp::Tape<float> sum_;
  dsp::Buffer scratch_ = dsp::Buffer(stages::kTileFrames);
  dsp::Upsampler up_;
  Frames last_used_;
  /// In frames of the channel.
  Frames written_ = 0;
};

}  // namespace pdfx::chain
