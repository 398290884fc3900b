#pragma once

#include <vector>

#include "engine/voice/oversampled_stage.hpp"

namespace pdfx::engine {

/// A stage at each oversampling factor that it may need: for where its shape is gentle, for where it is
/// steep, for the highest notes, and for wherever its dials may be turned. Each voice plays in the least that
/// keeps it clean.
class Lanes {
 public:
  Lanes(const stages::StageSpec& spec, StagePlace place);

  [[nodiscard]] const stages::StageNeeds& needs() const { return lanes_.front().needs(); }
  /// See OversampledStage.
  [[nodiscard]] Frames reach_frames() const { return lanes_.back().reach_frames(); }
  [[nodiscard]] Frames latency_frames() const;

  /// The one that a voice is in, or for a new note, any.
  OversampledStage& of(const Voice& voice) { return lanes_[voice.lane]; }
  /// Shapes a voice's tile. `take` lays its input out in a lane, unless that is `taken`.
  template <class Take>
  void play(Voice& voice, const stages::NoteTile& note, const stages::Values& values,
            const OversampledStage::Blend& blend, const OversampledStage* taken, const Take& take) {
    for (const Turn& turn : choose(voice, note, values)) {
      if (turn.lane == nullptr) continue;
      if (turn.lane != taken) take(*turn.lane);
      turn.lane->shape(note, values, faded(blend, turn), turn.is_new);
    }
  }
  /// Ends the tile, and adds it to `sum`.
  void finish(Frames position, dsp::Tape<float>& sum);

 private:
  /// A voice's part in a lane, which runs from one gain to another over the tile.
  struct Turn {
    OversampledStage* lane = nullptr;
    bool is_new = false;
    double from = 1;
    double to = 1;
  };

  /// How hard some settings bend the sound, and the rate that keeps that clean.
  struct Demand {
    double strain = 1;
    double rate_hz = 0;
  };

  [[nodiscard]] Demand demand_of(const stages::StageSpec& spec) const;
  [[nodiscard]] double clean_rate_hz(const Voice& voice, const stages::Values& values) const;
  std::array<Turn, 2> choose(Voice& voice, const stages::NoteTile& note, const stages::Values& values);
  static OversampledStage::Blend faded(OversampledStage::Blend blend, const Turn& turn);

  double rate_hz_;
  Frames tile_frames_;
  double usual_hz_;
  bool has_shape_;
  /// Of the stage as it was written: where its d is gentlest, on notes up to `usual_hz_`, and on higher ones.
  Demand gentle_;
  Demand usual_;
  Demand high_;
  std::vector<OversampledStage> lanes_;
};

}  // namespace pdfx::engine
