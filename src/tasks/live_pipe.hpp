#pragma once

#include "chain/file/process_file.hpp"
#include "io/log.hpp"

namespace pdfx::tasks {

/// Plays a WAV stream from standard input to standard output as it arrives. The output is in time with the
/// input, and in the end as long, but for a tail.
void play_pipe(const chain::Chain& chain, const chain::ProcessOptions& options, const io::Log& log);

}  // namespace pdfx::tasks
