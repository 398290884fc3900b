#pragma once

#include "io/midi.hpp"
#include "io/plot/plot.hpp"
#include "notes/pitch.hpp"
#include "reports/channels.hpp"

namespace pdfx::reports {

struct PitchRequest {
  notes::PitchRange range;
  /// Without it, all together.
  ChannelChoice channel;
  /// A row for each note of a chord.
  bool lists_notes = false;
  /// Those notes as a Standard MIDI File, in place of the rows.
  bool is_midi = false;
  double bpm = io::kUsualBpm;
};

/// Writes the pitch as CSV, at every notes::kPitchStepSeconds. `plot` may be null.
void write_pitch(const PitchRequest& request, io::AudioReader& input, io::OutputFile& output,
                 io::PlotFile* plot, const io::Log& log);

}  // namespace pdfx::reports
