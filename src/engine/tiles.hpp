#pragma once

#include "dsp/kernels/kernels.hpp"
#include "stages/control.hpp"

// The engine works on the stages' grid of tiles and knots.
namespace pdfx::engine {

namespace kernels = dsp::kernels;
using stages::Extent;
using stages::is_all;
using stages::kKnotFrames;
using stages::Knots;
using stages::kSegments;
using stages::kTileFrames;
using stages::Ramp;

inline Frames whole_tiles(Frames frames) { return static_cast<Frames>(round_up(frames, kTileFrames)); }

}  // namespace pdfx::engine
