#include "tasks/live_pipe.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "chain/processor.hpp"
#include "io/audio/wav_pipe.hpp"

namespace pdfx::tasks {
namespace {

constexpr Frames kPipeFrames = 256;

void play_all(const chain::Chain& chain, io::WavPipe& pipe) {
  const std::size_t channels = pipe.format().channels;
  chain::BlockProcessor processor(chain, {pipe.format().rate_hz, channels, kPipeFrames, true});
  const auto latency = static_cast<Frames>(processor.latency_frames());
  dsp::Planar block;
  std::vector<float*> pointers(channels);
  Frames early = latency;
  const auto play = [&](Frames count) {
    std::ranges::transform(block, pointers.begin(),
                           [](std::vector<float>& channel) { return channel.data(); });
    processor.process(pointers.data(), pointers.data(), count);
    const Frames dropped = std::min(early, count);
    early -= dropped;
    pipe.write(block, dropped, count);
  };
  for (Frames count = 0; (count = pipe.read(kPipeFrames, block)) > 0;) play(count);
  block.assign(channels, std::vector<float>(latency));
  play(latency);
}

}  // namespace

void play_pipe(const chain::Chain& chain, std::optional<io::Encoding> encoding, const io::Log& log) {
  io::WavPipe pipe(encoding);
  if (!pipe.lost_chunks().empty())
    log.warn(fmt::format("standard output: metadata that is not carried live: {}",
                         fmt::join(pipe.lost_chunks(), ", ")));
  try {
    play_all(chain, pipe);
  } catch (const SignalError& error) {
    throw IoError(fmt::format("standard input: {}", error.what()));
  }
  if (pipe.clipped_samples() > 0)
    log.warn(fmt::format(
        "standard output: {} samples clipped; lower them with --gain-db, or use --encoding float32",
        pipe.clipped_samples()));
}

}  // namespace pdfx::tasks
