#pragma once

#include "io/plot/plot.hpp"

namespace pdfx::io {

/// Without the points that others would hide in a picture. gnuplot takes most of its time over those.
std::vector<dsp::Point> visible_points(const Series& series);

}  // namespace pdfx::io
