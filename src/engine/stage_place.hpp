#pragma once

#include "engine/tiles.hpp"
#include "stages/stage.hpp"

namespace pdfx::engine {

/// Where a stage runs, what it is given, and how much time it has. Its oversampling is not chosen yet.
struct StagePlace : stages::StageSetup {
  /// The frame at which moving values see time 0.
  Frames time_origin = 0;
  /// It is told of notes, with a point for each so often. Otherwise all of the signal is one note that never
  /// ends.
  bool has_notes = false;
  Frames point_frames = 0;
  /// Those may have shares, and not only the whole signal.
  bool has_shares = false;
  /// Part of the wet signal is made elsewhere, such as a path from another channel.
  bool takes_added = false;
  /// Its input and its notes come in bursts, and ahead of each other, by no more than this.
  Frames backlog_frames = 0;

  /// A tile may have to wait this long for its input, and this long for its notes.
  Frames slack_frames = 0;
  Frames notes_wait_frames = 0;
  /// If given, its input comes a tile at a time, this far behind the chain's, and nothing may wait for more.
  std::optional<Frames> lag_frames{};
  /// An oscillator's level is measured this far ahead, and so many times in half a window.
  Frames level_reach_frames = 0;
  Frames level_readings = 0;
  /// See dsp::Oversampling.
  double strict_band = 0;
  /// It has every oversampling that a dial could ask for, so that its latency does not depend on who plays.
  bool has_all_factors = false;
  bool has_low_cut = false;

  /// Where the first tile lies, of a part that reads this far beyond its tiles. With a lag, each then has
  /// just the input that it needs when a tile of that arrives.
  [[nodiscard]] Frames first_position(Frames reach_frames) const {
    return -tile_frames - (lag_frames ? (*lag_frames + reach_frames) % tile_frames : 0);
  }
};

/// About 1.4 ms, and no less than the kernels need.
Frames live_tile_frames(double rate_hz);

/// For a stage that can wait for what is to come, and for one that cannot.
StagePlace file_place(const stages::StageSpec& spec, const stages::StageSetup& setup);
StagePlace live_place(const stages::StageSpec& spec, const stages::StageSetup& setup, Frames lag_frames);

/// 0 if the stage has no DC blocker.
double dc_block_hz(const stages::StageSpec& spec);

}  // namespace pdfx::engine
