#pragma once

#include "dsp/kernels/kernels.hpp"
#include "stages/control.hpp"

// The engine works on the stages' grid of tiles and knots.
namespace pdfx::engine {

namespace kernels = dsp::kernels;
using stages::Extent;
using stages::kKnotFrames;
using stages::Knots;
using stages::kSegments;
using stages::kTileFrames;
using stages::Ramp;

inline bool is_all(const Knots& knots, double value) {
  return std::ranges::all_of(knots, [&](double knot) { return knot == value; });
}

inline Frames whole_tiles(Frames frames) { return static_cast<Frames>(round_up(frames, kTileFrames)); }

}  // namespace pdfx::engine
