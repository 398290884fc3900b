#include "pdfx/chain/process_file.hpp"

#include <fmt/format.h>

#include "pdfx/error.hpp"
#include "pdfx/io/text.hpp"

namespace pdfx::chain {
namespace {

// For less than this, a second thread costs more than it saves.
constexpr Frames kFewSamples = 150'000;
constexpr double kLittlePitch = 0.3;

std::string_view name_of(io::Encoding encoding) {
  return io::kEncodingNames.at(static_cast<std::size_t>(encoding));
}

io::DeliverySettings delivery_settings(const io::AudioReader& input, const io::Path& output,
                                       const ProcessOptions& options) {
  const io::Encoding source = input.format().encoding;
  io::AudioFormat format = input.format();
  format.container = options.container.value_or(io::container_for(output).value_or(io::Container::wav));
  format.encoding = encoding_in(format.container, options.encoding.value_or(source));
  const bool is_reduced = format.encoding < source && format.encoding < io::Encoding::pcm32 &&
                          !(source == io::Encoding::lossy && format.encoding == io::Encoding::pcm24);
  io::DeliverySettings settings{format, input.expected_frames(), options.on_clip, options.normalize_dbfs};
  if (options.dither == Dither::on || (options.dither == Dither::automatic && is_reduced))
    settings.dither_seed = options.seed;
  return settings;
}

void add_warnings(const io::AudioReader& input, const std::string& output, const ProcessOptions& options,
                  ProcessReport& report) {
  const auto warn = [&](std::string_view file, std::string_view text) {
    report.warnings.push_back(fmt::format("{}: {}", file, text));
  };
  for (const std::string& warning : input.warnings()) warn(input.name(), warning);
  const PitchSummary pitch = report.pitch.value_or(PitchSummary{});
  if (const double share = std::min(pitch.voiced_share, pitch.voiced_loudness_share);
      pitch.has_sound && share < kLittlePitch) {
    warn(input.name(), fmt::format("only {:.0f}% of it has a pitch, and the rest stays dry; for drums, "
                                   "chords or noise use --method phaseshaper, "
                                   "--method waveshaper or a fixed --freq",
                                   100 * share));
  }
  const io::Delivery& delivery = report.delivery;
  if (delivery.gain != 1 && !options.normalize_dbfs) {
    warn(output, fmt::format("lowered by {:.2f} dB so that it does not clip; see --on-clip",
                             -gain_to_db(delivery.gain)));
  }
  if (delivery.clipped_samples > 0)
    warn(output, fmt::format("{} samples clipped, by up to {:.2f} dB", delivery.clipped_samples,
                             gain_to_db(delivery.peak)));
  const std::string container =
      io::to_upper(io::kContainerNames.at(static_cast<std::size_t>(report.format.container)));
  const io::Encoding wanted = options.encoding.value_or(input.format().encoding);
  if (wanted != report.format.encoding && wanted != io::Encoding::lossy &&
      report.format.encoding != io::Encoding::lossy) {
    warn(output, fmt::format("{} cannot hold {}, so it is {}", container, name_of(wanted),
                             name_of(report.format.encoding)));
  }
  if (!delivery.lost_metadata.empty()) {
    warn(output, fmt::format("metadata that was not carried into {}: {}", container,
                             fmt::join(delivery.lost_metadata, ", ")));
  }
}

}  // namespace

ProcessReport process_file(const Chain& chain, io::AudioReader& input, io::OutputFile& output,
                           const ProcessOptions& options) {
  io::DeliverySettings settings = delivery_settings(input, output.path(), options);
  settings.is_single_precision = !chain.stages.empty();
  ProcessReport report;
  report.format = settings.format;
  const auto tell_progress = [&] {
    if (options.on_progress)
      options.on_progress(static_cast<double>(input.frames_read()) /
                          static_cast<double>(std::max<Frames>(settings.expected_frames, 1)));
  };

  const auto copy = [&](const io::SampleSink& sink) {
    input.rewind();
    std::vector<double> samples(4096 * input.format().channels);
    for (Frames count = 0; (count = input.read(samples)) > 0; tell_progress())
      sink(std::span(samples).first(count * input.format().channels));
  };
  const auto run_stages = [&](const io::SampleSink& sink) {
    input.rewind();
    const auto read = [&](Frames count, dsp::Planar& block) {
      input.read(count, block);
      tell_progress();
    };
    RenderOptions how = options.render;
    if (settings.expected_frames * static_cast<Frames>(input.format().channels) < kFewSamples)
      how.threads = 1;
    report.pitch = render(chain, {input.format().rate_hz, input.format().channels, read, sink}, how);
  };
  try {
    report.delivery = deliver(chain.stages.empty() ? io::SampleProducer(copy) : run_stages, settings,
                              input.metadata(), output);
  } catch (const SignalError& error) {
    throw IoError(input.name() + ": " + error.what());
  } catch (const UsageError& error) {
    throw UsageError(input.name() + ": " + error.what());
  }
  report.frames = input.frames_read();
  add_warnings(input, output.file().name(), options, report);
  return report;
}

}  // namespace pdfx::chain
