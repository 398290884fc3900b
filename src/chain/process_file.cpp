#include "pdfx/chain/process_file.hpp"

#include "analysis/loudness.hpp"
#include "chain/cycles.hpp"
#include "chain/restart.hpp"
#include "chain/warnings.hpp"
#include "pdfx/error.hpp"

namespace pdfx::chain {
namespace {

// For less than this, a second thread costs more than it saves.
constexpr Frames kFewSamples = 150'000;

io::DeliverySettings delivery_settings(const io::AudioReader& input, const io::Path& output,
                                       const ProcessOptions& options) {
  const io::Encoding source = input.format().encoding;
  io::AudioFormat format = input.format();
  format.container = options.container.value_or(io::container_for(output).value_or(io::Container::wav));
  format.encoding = encoding_in(format.container, options.encoding.value_or(source));
  const bool is_reduced = format.encoding < source && format.encoding < io::Encoding::pcm32 &&
                          !(source == io::Encoding::lossy && format.encoding == io::Encoding::pcm24);
  io::DeliverySettings settings{format, input.expected_frames(), options.on_clip,
                                options.gain_db ? std::nullopt : options.normalize_dbfs};
  settings.gain = db_to_gain(options.gain_db.value_or(0));
  if (options.dither == Dither::on || (options.dither == Dither::automatic && is_reduced))
    settings.dither_seed = options.seed;
  return settings;
}

void copy_samples(io::AudioReader& input, const io::SampleSink& sink) {
  input.rewind();
  std::vector<double> samples(4096 * input.format().channels);
  for (Frames count = 0; (count = input.read(samples)) > 0;)
    sink(std::span(samples).first(count * input.format().channels));
}

std::optional<double> loudness_of(io::AudioReader& input) {
  analysis::LoudnessMeter meter(input.format().rate_hz, input.format().channels);
  copy_samples(input, [&](std::span<const double> samples) { meter.add(samples); });
  return meter.finish();
}

// Calls `deliver` with a producer of the file's render and the settings for it, again if the first render has
// to be dropped. Fills in the report's pitch, and the warnings about loops.
template <class Deliver>
auto with_render(const Chain& chain, io::AudioReader& input, const io::Path& output,
                 const ProcessOptions& options, ProcessReport& report, const Deliver& deliver) {
  try {
    io::DeliverySettings settings = delivery_settings(input, output, options);
    settings.is_single_precision = !chain.stages.empty();
    if (options.matches_loudness) settings.loudness_lufs = loudness_of(input);
    report.format = settings.format;
    const auto tell_progress = [&] {
      if (options.on_progress)
        options.on_progress(static_cast<double>(input.frames_read()) /
                            static_cast<double>(std::max<Frames>(settings.expected_frames, 1)));
    };
    if (chain.stages.empty()) {
      return deliver(
          [&](const io::SampleSink& sink) {
            copy_samples(input, [&](std::span<const double> samples) {
              sink(samples);
              report.frames = input.frames_read();
              tell_progress();
            });
          },
          settings);
    }

    const Source plain = source_of(input);
    Source source = plain;
    source.read = [&](Frames first, Frames count, dsp::Planar& block) {
      plain.read(first, count, block);
      report.frames = std::max(report.frames, input.frames_read());
      tell_progress();
    };
    const Timeline timeline =
        timeline_of(io::read_sampler_info(input.metadata()), options, source, report.warnings);
    if (timeline.cycle_frames > 0) add_cycle_warnings(chain, report.warnings);
    RenderOptions how = options.render;
    if (settings.expected_frames * static_cast<Frames>(source.channels) < kFewSamples) how.threads = 1;
    return at_least_oversampling([&](double highest_hz) {
      return deliver(
          [&](const io::SampleSink& sink) {
            report.pitch = render(chain, timeline, {source, how, highest_hz, sink});
          },
          settings);
    });
  } catch (const SignalError& error) {
    throw IoError(input.name() + ": " + error.what());
  } catch (const UsageError& error) {
    throw UsageError(input.name() + ": " + error.what());
  }
}

}  // namespace

ProcessReport process_file(const Chain& chain, io::AudioReader& input, io::OutputFile& output,
                           const ProcessOptions& options) {
  ProcessReport report;
  report.delivery = with_render(chain, input, output.path(), options, report,
                                [&](const io::SampleProducer& produce, const io::DeliverySettings& settings) {
                                  if (output.file().size() > 0) output.clear();
                                  return deliver(produce, settings, input.metadata(), output);
                                });
  input.skip(report.frames - input.frames_read());
  add_warnings(chain, input, output.file().name(), options, report);
  return report;
}

std::optional<double> level_gain(const Chain& chain, io::AudioReader& input, const io::Path& output,
                                 const ProcessOptions& options) {
  ProcessReport report;
  return with_render(chain, input, output, options, report, io::level_gain);
}

}  // namespace pdfx::chain
