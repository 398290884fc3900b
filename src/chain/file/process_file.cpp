#include "chain/file/process_file.hpp"

#include <numeric>
#include "chain/file/shared_render.hpp"
#include "chain/file/warnings.hpp"
#include "chain/time/cycles.hpp"
#include "chain/time/scores.hpp"
#include "dsp/wavetable.hpp"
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

// A single cycle that is asked for at another length is given that length, harmonic by harmonic.
std::optional<dsp::Planar> resized_cycle(const Source& source, const io::Metadata& metadata,
                                         const ProcessOptions& options) {
  const Frames size = options.cycle_frames.value_or(0);
  if (size == 0 || source.length() < kShortestCycleFrames || source.length() % size == 0) return std::nullopt;
  std::vector<std::string> ignored;
  const Frames own =
      timeline_of(io::read_sampler_info(metadata, source.rate_hz), {}, source, ignored).cycle_frames;
  if (own != source.length() && (own > 0 || source.length() > size)) return std::nullopt;
  dsp::Planar cycle;
  source.read(0, source.length(), cycle);
  for (std::vector<float>& channel : cycle) {
    const std::vector<double> samples(channel.begin(), channel.end());
    const double dc = std::reduce(samples.begin(), samples.end()) / static_cast<double>(samples.size());
    channel.clear();
    for (const double sample : dsp::period_of_harmonics(dsp::harmonics_of_period(samples), size))
      channel.push_back(static_cast<float>(dc + sample));
  }
  return cycle;
}

void render_file(const Chain& chain, io::AudioReader& input, io::OutputFile& output,
                 const ProcessOptions& options, SharedRender* shared, ProcessReport& report) {
  io::DeliverySettings settings = delivery_settings(input, output.path(), options);
  settings.is_single_precision = !chain.stages.empty();
  if (options.matches_loudness) settings.loudness_lufs = loudness_of(input);
  report.format = settings.format;
  io::Metadata metadata = metadata_for(input, settings.format.container, options);
  const std::optional<dsp::Planar> cycle = resized_cycle(source_of(input), input.metadata(), options);
  if (cycle) io::mark_as_one_cycle(metadata, settings.format.rate_hz, std::ssize(cycle->front()));
  const auto deliver_all = [&](const io::SampleProducer& produce) {
    const auto counted = [&](const io::SampleSink& sink) {
      produce([&](std::span<const double> samples) {
        sink(samples);
        report.frames += static_cast<Frames>(samples.size() / settings.format.channels);
        if (options.on_progress)
          options.on_progress(static_cast<double>(report.frames) /
                              static_cast<double>(std::max<Frames>(settings.expected_frames, 1)));
      });
    };
    report.delivery = deliver(counted, settings, metadata, output);
  };
  if (chain.stages.empty() && !cycle)
    return deliver_all([&](const io::SampleSink& sink) { copy_samples(input, sink); });

  const Source source = cycle ? source_of(*cycle, settings.format.rate_hz) : source_of(input);
  const Timeline timeline =
      timeline_of(io::read_sampler_info(metadata, source.rate_hz), options, source, report.warnings);
  if (timeline.cycle_frames > 0) add_cycle_warnings(chain, report.warnings);
  add_response_warnings(chain, source.channels, report.warnings);
  const Chain fitted = fitted_to(chain, source, timeline, report.warnings);
  RenderOptions how = options.render;
  if (settings.expected_frames * static_cast<Frames>(source.channels) < kFewSamples) how.threads = 1;
  Source part = source;
  if (timeline.loops.empty() && timeline.cycle_frames == 0) {
    part.read = [&](Frames first, Frames count, dsp::Planar& block) {
      source.read(first, std::clamp<Frames>(options.end_frame - first, 0, count), block);
    };
  }
  deliver_all([&](const io::SampleSink& sink) {
    const Job job{part, how, sink};
    auto played = shared != nullptr ? shared->play(chain, timeline, job) : std::nullopt;
    report.pitch = played ? std::move(played->pitch) : render(fitted, timeline, job);
    add_pitch_warning(fitted, report);
  });
}

}  // namespace

ProcessReport process_file(const Chain& chain, io::AudioReader& input, io::OutputFile& output,
                           const ProcessOptions& options, SharedRender* shared) {
  ProcessReport report;
  try {
    render_file(chain, input, output, options, shared, report);
  } catch (const SignalError& error) {
    throw IoError(input.name() + ": " + error.what());
  } catch (const UsageError& error) {
    throw UsageError(input.name() + ": " + error.what());
  }
  // What is wrong with a file is known at its end.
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

}  // namespace pdfx::chain
