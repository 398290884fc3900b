#include "tasks/live_pipe.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "chain/file/warnings.hpp"
#include "chain/time/tail.hpp"
#include "dsp/limiter.hpp"
#include "io/audio/wav_pipe.hpp"
#include "pdfx/error.hpp"

namespace pdfx::tasks {

void play_pipe(const chain::Chain& chain, const chain::ProcessOptions& options, const io::Log& log) {
  constexpr Frames kPipeFrames = 32;
  io::WavPipe pipe(options.encoding);
  const io::AudioFormat& format = pipe.format();
  if (!pipe.lost_chunks().empty())
    log.warn(fmt::format("standard output: metadata that is not carried live: {}",
                         fmt::join(pipe.lost_chunks(), ", ")));

  // What has been played cannot be lowered, so the guard is a limiter.
  dsp::Limiter limiter(format.rate_hz, format.channels);
  std::vector<double> samples;
  std::int64_t overs = 0;
  const auto write = [&](std::span<const double> interleaved, bool is_last) {
    samples.assign(interleaved.begin(), interleaved.end());
    if (is_integer(format.encoding) && options.on_clip == io::OnClip::guard) {
      limiter.process(samples, is_last);
    } else if (is_integer(format.encoding)) {
      overs += std::ranges::count_if(samples, [](double x) { return std::abs(x) > 1; });
    }
    pipe.write(samples);
  };
  const chain::Stream stream{format.rate_hz, format.channels,
                             [&](Frames count, dsp::Planar& block) { pipe.read(count, block); },
                             [&](std::span<const double> interleaved) { write(interleaved, false); }};
  chain::ProcessReport report;
  report.format = format;
  try {
    const chain::RenderOptions how{.block_frames = kPipeFrames};
    report.pitch = options.keeps_tail ? render_with_tail(chain, stream, how) : render(chain, stream, how);
  } catch (const SignalError& error) {
    throw IoError(fmt::format("standard input: {}", error.what()));
  }
  write({}, true);
  pipe.finish();

  add_pitch_warning(chain, report);
  if (const std::optional<std::string> problem = pipe.wrong_length()) report.warnings.push_back(*problem);
  for (const std::string& warning : report.warnings) log.warn("standard input: " + warning);
  if (overs > 0) log.warn(fmt::format("standard output: {} samples clipped", overs));
  if (limiter.least_gain() < 1)
    log.warn(
        fmt::format("standard output: limited by up to {:.2f} dB so that it does not clip; see --gain-db",
                    -gain_to_db(limiter.least_gain())));
}

}  // namespace pdfx::tasks
