#pragma once

#include "pdfx/chain/process_file.hpp"

namespace pdfx::chain {

/// The format that process_file() gives an output of this name.
io::AudioFormat format_for(const io::AudioReader& input, const io::Path& output,
                           const ProcessOptions& options);

/// Writes other audio as process_file() would write the input's: in its format, and with its metadata. The
/// caller commits the output.
ProcessReport deliver_in_place_of(io::AudioReader& input, const io::SampleProducer& produce,
                                  io::OutputFile& output, const ProcessOptions& options);

}  // namespace pdfx::chain
