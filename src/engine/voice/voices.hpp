#pragma once

#include "engine/voice/lanes.hpp"

namespace pdfx::engine {

/// All the voices of one stage, or of one layer of an oscillator, on one channel.
class Voices {
 public:
  /// The dry side of a mix that runs over notes is for the first layer to add.
  Voices(const stages::Layer& layer, const StagePlace& place, bool is_first);

  /// Unless they replace the input, the voices make what is to be added to it.
  [[nodiscard]] const stages::StageNeeds& needs() const { return *needs_; }
  /// Each voice applies these to its own note.
  [[nodiscard]] bool applies_mix() const { return mix_.has_value(); }
  [[nodiscard]] bool applies_gain() const { return gain_db_.has_value(); }
  /// Whoever applies mix applies this first.
  [[nodiscard]] double wet_gain() const { return wet_gain_; }
  /// The input is read this far before and beyond a tile, and its sum is whole this much later.
  [[nodiscard]] Frames past_frames() const;
  [[nodiscard]] Frames reach_frames() const;
  [[nodiscard]] Frames latency_frames() const;

  /// With `lead_channel`, each note's phase is moved to that of this channel.
  void hear(const notes::Played& played, std::optional<std::size_t> lead_channel);
  /// Whether the tile at this position can be played yet.
  bool prepare(const StageInput& input, Frames position);
  /// Adds it to `sum`. Returns the lowest partial that a note gets in it; infinite if there is none.
  double play(StageInput& input, Frames position, dsp::Tape<float>& sum);

 private:
  Voice& voice_for(const notes::NotePoint& point);
  void share_out(const StageInput& input, Frames position);
  double play(Voice& voice, StageInput& input, Frames position);
  OversampledStage::Blend blend_of(const stages::NoteTile& note);
  void add_dry(const StageInput& input, Frames position, dsp::Tape<float>& sum);

  StagePlace place_;
  Frames tile_frames_;
  std::optional<notes::NoteGrid> grid_;
  Lanes lanes_;
  double wet_gain_;
  dsp::Fixed<stages::StageNeeds> needs_;
  bool has_follower_ = false;
  std::vector<Voice> voices_;
  std::vector<Voice*> sounding_;
  stages::NoteMemory fresh_memory_;
  stages::Modulation modulation_;
  std::optional<stages::MovingValue> mix_;
  std::optional<stages::MovingValue> gain_db_;
  /// Only in a stage that generates, whose notes outlast their slots. For each slot, its note and that one's
  /// voice.
  std::optional<LevelMeter> meter_;
  std::array<std::pair<Frames, std::size_t>, notes::kSlots> slots_{};
  stages::MovingValue layer_gain_db_;
  /// There, the whole input is under a mix that runs over notes, as far as the wettest of them leaves room.
  bool adds_dry_;
  double wettest_mix_ = 0;
  Knots dry_gains_{};
  Ramp dry_ramp_;
  std::optional<notes::Resynthesis> shares_;
  std::optional<OnsetGate> gate_;
  Frames known_until_ = std::numeric_limits<Frames>::min();
};

}  // namespace pdfx::engine
