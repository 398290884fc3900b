#include "chain/file/process_file.hpp"

#include "chain/file/responses.hpp"
#include "chain/file/shared_render.hpp"
#include "chain/file/warnings.hpp"
#include "chain/time/cycles.hpp"
#include "chain/time/scores.hpp"
#include "io/metadata/metadata.hpp"
#include "measure/loudness.hpp"
#include "pdfx/error.hpp"

namespace pdfx::chain {
namespace {

// For less than this, a second thread costs more than it saves.
constexpr Frames kFewSamples = 150'000;

io::DeliverySettings delivery_settings(const io::AudioReader& input, const io::Path& output,
                                       const ProcessOptions& options) {
  const io::Encoding source = input.format().encoding;
  const io::AudioFormat format = format_for(input, output, options);
  const bool is_reduced = format.encoding < source && format.encoding < io::Encoding::pcm32 &&
                          !(source == io::Encoding::lossy && format.encoding == io::Encoding::pcm24);
  io::DeliverySettings settings{format, input.expected_frames(), options.on_clip,
                                options.gain_db ? std::nullopt : options.normalize_dbfs};
  settings.speaker_mask = speaker_mask(input.metadata());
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
  measure::LoudnessMeter meter(input.format().rate_hz, input.format().channels,
                               speaker_mask(input.metadata()));
  copy_samples(input, [&](std::span<const double> samples) { meter.add(samples); });
  return meter.finish();
}

// What is processed as a table is marked as one, as is anything else in a .wt file but a one-shot.
io::Metadata metadata_for(const io::AudioReader& input, io::Container container,
                          const ProcessOptions& options) {
  io::Metadata metadata = input.metadata();
  const io::SamplerInfo declared = io::read_sampler_info(metadata, input.format().rate_hz);
  const bool holds_mark =
      container == io::Container::wav || container == io::Container::flac || container == io::Container::wt;
  std::optional<Frames> frames = options.cycle_frames ? options.cycle_frames : declared.cycle_frames;
  if (!frames && container == io::Container::wt && !declared.one_shot_block_frames)
    frames = std::clamp(input.expected_frames(), kShortestCycleFrames, io::kUsualCycleFrames);
  const bool is_table = frames && (container == io::Container::wt || *frames <= input.expected_frames());
  if (holds_mark && is_table && frames != declared.cycle_frames) io::mark_as_wavetable(metadata, *frames);
  return metadata;
}

// Calls `deliver` with a producer of the file's render, and the settings and the metadata for it. Fills in
// the report's pitch, and the warnings about loops and scores.
template <class Deliver>
auto with_render(const Chain& chain, io::AudioReader& input, const io::Path& output,
                 const ProcessOptions& options, SharedRender* shared, ProcessReport& report,
                 const Deliver& deliver) {
  try {
    io::DeliverySettings settings = delivery_settings(input, output, options);
    settings.is_single_precision = !chain.stages.empty();
    if (options.matches_loudness) settings.loudness_lufs = loudness_of(input);
    report.format = settings.format;
    const io::Metadata metadata = metadata_for(input, settings.format.container, options);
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
          settings, metadata);
    }

    const Source plain = source_of(input);
    Source source = plain;
    ResponseCheck responses(chain, source.rate_hz, source.channels);
    source.read = [&](Frames first, Frames count, dsp::Planar& block) {
      plain.read(first, count, block);
      responses.hear(block);
      report.frames = std::max(report.frames, input.frames_read());
      tell_progress();
    };
    const Timeline timeline =
        timeline_of(io::read_sampler_info(metadata, source.rate_hz), options, source, report.warnings);
    if (timeline.cycle_frames > 0) add_cycle_warnings(chain, report.warnings);
    const Chain fitted = fitted_to(chain, plain, timeline, report.warnings);
    RenderOptions how = options.render;
    if (settings.expected_frames * static_cast<Frames>(source.channels) < kFewSamples) how.threads = 1;
    return deliver(
        [&](const io::SampleSink& sink) {
          const Job job{source, how, sink};
          auto played = shared != nullptr ? shared->play(chain, timeline, job) : std::nullopt;
          report.pitch = played ? std::move(played->pitch) : render(fitted, timeline, job);
          if (played) report.frames = played->frames;
          add_pitch_warning(fitted, report);
          if (timeline.loops.empty() && timeline.cycle_frames == 0) responses.add_warnings(report.warnings);
        },
        settings, metadata);
  } catch (const SignalError& error) {
    throw IoError(input.name() + ": " + error.what());
  } catch (const UsageError& error) {
    throw UsageError(input.name() + ": " + error.what());
  }
}

}  // namespace

ProcessReport process_file(const Chain& chain, io::AudioReader& input, io::OutputFile& output,
                           const ProcessOptions& options) {
  return process_file(chain, input, output, options, nullptr);
}

ProcessReport process_file(const Chain& chain, io::AudioReader& input, io::OutputFile& output,
                           const ProcessOptions& options, SharedRender* shared) {
  ProcessReport report;
  report.delivery =
      with_render(chain, input, output.path(), options, shared, report,
                  [&](const io::SampleProducer& produce, const io::DeliverySettings& settings,
                      const io::Metadata& metadata) { return deliver(produce, settings, metadata, output); });
  input.skip(report.frames - input.frames_read());
  add_warnings(input, output.file().name(), options, report);
  return report;
}

io::AudioFormat format_for(const io::AudioReader& input, const io::Path& output,
                           const ProcessOptions& options) {
  io::AudioFormat format = input.format();
  format.container = options.container.value_or(io::container_for(output).value_or(io::Container::wav));
  format.encoding = encoding_in(format.container, options.encoding.value_or(format.encoding));
  return format;
}

ProcessReport deliver_in_place_of(io::AudioReader& input, const io::SampleProducer& produce,
                                  io::OutputFile& output, const ProcessOptions& options) {
  const io::DeliverySettings settings = delivery_settings(input, output.path(), options);
  ProcessReport report{
      .format = settings.format,
      .frames = input.frames_read(),
      .pitch = {},
      .delivery = deliver(produce, settings, metadata_for(input, settings.format.container, options), output),
      .warnings = {}};
  add_warnings(input, output.file().name(), options, report);
  return report;
}

std::optional<double> level_gain(const Chain& chain, io::AudioReader& input, const io::Path& output,
                                 const ProcessOptions& options) {
  ProcessReport report;
  return with_render(chain, input, output, options, nullptr, report,
                     [](const io::SampleProducer& produce, const io::DeliverySettings& settings,
                        const io::Metadata& /*metadata*/) { return io::level_gain(produce, settings); });
}

}  // namespace pdfx::chain
