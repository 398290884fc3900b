#pragma once

#include "engine/lane.hpp"

namespace pdfx::engine {

/// Where a stage runs, and what it is given.
struct StagePlace {
  double rate_hz = 0;
  std::size_t channel = 0;
  /// The frame at which moving values see time 0.
  Frames time_origin = 0;
  /// If not 0, the signal repeats with this period.
  Frames period_frames = 0;
  /// It is told of notes. Otherwise all of the signal is one note that never ends.
  bool has_notes = false;
  /// Those may have shares, and not only the whole signal.
  bool has_shares = false;
  /// Part of the wet signal is made elsewhere, such as a path from another channel.
  bool takes_added = false;
  /// Its input and its notes come in bursts, and ahead of each other, by no more than this.
  Frames backlog_frames = 0;
};

/// All the voices of one stage on one channel.
class Voices {
 public:
  Voices(const stages::StageSpec& spec, const StagePlace& place);

  /// Unless they replace the input, the voices make what is to be added to it.
  [[nodiscard]] const stages::StageNeeds& needs() const { return needs_; }
  /// Each voice applies these to its own note.
  [[nodiscard]] bool applies_mix() const { return mix_.has_value(); }
  [[nodiscard]] bool applies_gain() const { return gain_db_.has_value(); }
  /// The input is read this far before and beyond a tile, and its sum is whole this much later.
  [[nodiscard]] Frames past_frames() const { return grid_ ? Shares::past_frames(*grid_) : 0; }
  [[nodiscard]] Frames reach_frames() const;
  [[nodiscard]] Frames latency_frames() const;

  /// With `lead_channel`, each note's phase is moved to that of this channel.
  void hear(const analysis::Played& played, std::optional<std::size_t> lead_channel);
  /// Whether the tile at this position can be played yet.
  bool prepare(const StageInput& input, Frames position);
  /// Adds it to `sum`. Returns the lowest pitch in it; infinite if there is none.
  double play(StageInput& input, Frames position, dsp::Tape<float>& sum);

 private:
  void share_out(const StageInput& input, Frames position);
  void play(Voice& voice, StageInput& input, Frames position);
  Lane::Blend blend_of(const stages::NoteTile& note);

  StagePlace place_;
  std::optional<analysis::NoteGrid> grid_;
  /// One for the usual pitches, and one for those over `usual_hz_` if they need more oversampling.
  std::vector<Lane> lanes_;
  double usual_hz_;
  stages::StageNeeds needs_;
  bool has_follower_ = false;
  std::vector<Voice> voices_;
  std::vector<Voice*> sounding_;
  stages::Modulation modulation_;
  std::optional<stages::MovingValue> mix_;
  std::optional<stages::MovingValue> gain_db_;
  std::optional<Shares> shares_;
  std::optional<OnsetGate> gate_;
  Frames known_until_ = std::numeric_limits<Frames>::min();
};

}  // namespace pdfx::engine
