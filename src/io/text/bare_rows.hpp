#pragma once

#include <vector>

#include "io/text/pitch_columns.hpp"

namespace pdfx::io {

/// What the columns of a table without a header are, by the numbers in them. An empty cell is NaN.
/// With `has_names`, the pitches were names of notes, and are in hertz.
PitchColumns columns_of_bare_rows(std::span<const std::vector<double>> rows, bool has_names);

}  // namespace pdfx::io
