#pragma once

#include "chain/chain.hpp"
#include "io/audio/audio_format.hpp"
#include "io/log.hpp"

namespace pdfx::tasks {

/// Plays a WAV stream from standard input to standard output as it arrives. The output is in time with the
/// input, and in the end as long.
void play_pipe(const chain::Chain& chain, std::optional<io::Encoding> encoding, const io::Log& log);

}  // namespace pdfx::tasks
