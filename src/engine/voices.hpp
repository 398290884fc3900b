#pragma once

#include "engine/oversampled_stage.hpp"

namespace pdfx::engine {

/// All the voices of one stage on one channel.
class Voices {
 public:
  Voices(const stages::StageSpec& spec, const StagePlace& place);

  /// Unless they replace the input, the voices make what is to be added to it.
  [[nodiscard]] const stages::StageNeeds& needs() const { return *needs_; }
  /// Each voice applies these to its own note.
  [[nodiscard]] bool applies_mix() const { return mix_.has_value(); }
  [[nodiscard]] bool applies_gain() const { return gain_db_.has_value(); }
  /// Whoever applies mix applies this first.
  [[nodiscard]] double wet_gain() const { return wet_gain_; }
  /// The input is read this far before and beyond a tile, and its sum is whole this much later.
  [[nodiscard]] Frames past_frames() const { return grid_ ? notes::Resynthesis::past_frames(*grid_) : 0; }
  [[nodiscard]] Frames reach_frames() const;
  [[nodiscard]] Frames latency_frames() const;

  /// With `lead_channel`, each note's phase is moved to that of this channel.
  void hear(const notes::Played& played, std::optional<std::size_t> lead_channel);
  /// Whether the tile at this position can be played yet.
  bool prepare(const StageInput& input, Frames position);
  /// Adds it to `sum`. Returns the lowest partial that a note gets in it; infinite if there is none.
  double play(StageInput& input, Frames position, dsp::Tape<float>& sum);

 private:
  static std::vector<OversampledStage> lanes_for(const stages::StageSpec& spec, const StagePlace& place,
                                                 const std::optional<notes::NoteGrid>& grid);
  void share_out(const StageInput& input, Frames position);
  double play(Voice& voice, StageInput& input, Frames position);
  OversampledStage::Blend blend_of(const stages::NoteTile& note);

  StagePlace place_;
  Frames tile_frames_;
  std::optional<notes::NoteGrid> grid_;
  /// One for the usual pitches, and one for those over `usual_hz_` if they need more oversampling.
  std::vector<OversampledStage> lanes_;
  double usual_hz_;
  double wet_gain_;
  dsp::Fixed<stages::StageNeeds> needs_;
  bool has_follower_ = false;
  std::vector<Voice> voices_;
  std::vector<Voice*> sounding_;
  stages::Modulation modulation_;
  std::optional<stages::MovingValue> mix_;
  std::optional<stages::MovingValue> gain_db_;
  std::optional<notes::Resynthesis> shares_;
  std::optional<OnsetGate> gate_;
  Frames known_until_ = std::numeric_limits<Frames>::min();
};

}  // namespace pdfx::engine
