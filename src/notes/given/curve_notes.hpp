#pragma once

#include <memory>

#include "notes/note.hpp"
#include "notes/note_grid.hpp"
#include "notes/pitch.hpp"

namespace pdfx::notes {

/// Each unbroken stretch of a pitch curve is a note that sounds alone.
class CurveNotes final : public NoteSource {
 public:
  CurveNotes(const NoteGrid& grid, std::shared_ptr<const PitchCurve> curve)
      : grid_(grid), curve_(std::move(curve)) {}

  std::optional<float> hear(const dsp::Tape<float>& /*signal*/, Frames /*frame*/) override { return {}; }
  NoteFrame settle(const dsp::Tape<float>& signal, Frames frame) override;

 private:
  [[nodiscard]] Pitch pitch_at(Frames sample) const { return curve_->at(seconds_at(grid_, sample)); }
  [[nodiscard]] Frames start_before(Frames sample) const;

  NoteGrid grid_;
  std::shared_ptr<const PitchCurve> curve_;
  Note note_;
  float loudest_ = 0;
};

}  // namespace pdfx::notes
