#pragma once

#include "pdfx/io/file.hpp"

namespace pdfx::io {

/// libsndfile numbers an Ogg stream at random. This gives it a number taken from its content, so that the
/// same audio makes the same bytes, while files that are joined still differ.
void fix_ogg_serial(File& file);

}  // namespace pdfx::io
