#pragma once

#include <bit>

#include "engine/tiles.hpp"
#include "stages/stage.hpp"

namespace pdfx::engine {

/// About 1.4 ms, and no less than the kernels need.
inline Frames live_tile_frames(double rate_hz) {
  return Frames{kernels::kFirLanes} *
         static_cast<Frames>(std::bit_floor(static_cast<unsigned>(std::max(rate_hz / 40000, 1.0))));
}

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
  /// There is no input to take their levels from, so they go by their velocities.
  bool plays_score = false;
  /// Part of the wet signal is made elsewhere, such as a path from another channel.
  bool takes_added = false;
  /// Its input and its notes come in bursts, and ahead of each other, by no more than this.
  Frames backlog_frames = 0;
  /// It has short tiles, and hardly looks ahead. Its input comes a tile at a time, this far behind the
  /// chain's.
  bool is_live = false;
  Frames lag_frames = 0;
  stages::Dials* dials = nullptr;

  [[nodiscard]] Frames tile_frames() const { return is_live ? live_tile_frames(rate_hz) : kTileFrames; }

  /// Where the first tile lies, of a part that reads this far beyond its tiles. Live, each then has just the
  /// input that it needs when a tile of that arrives.
  [[nodiscard]] Frames first_position(Frames reach_frames) const {
    const Frames tile = tile_frames();
    return -tile - (is_live ? (lag_frames + reach_frames) % tile : 0);
  }
};

}  // namespace pdfx::engine
