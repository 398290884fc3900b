#include "pdfx/pdfx.hpp"

#include <algorithm>

#include "batch/path_guard.hpp"
#include "chain/chain.hpp"
#include "chain/description/presets.hpp"
#include "chain/processor.hpp"
#include "chain/time/scores.hpp"
#include "io/text/text.hpp"

namespace pdfx {
namespace {

io::Container container_of(const io::Path& path) {
  const std::optional<io::Container> container = io::container_for(path);
  if (!container)
    throw UsageError(path.string() + ": its extension is not that of a format that pdfx writes");
  return *container;
}

}  // namespace

Audio read_audio(const std::filesystem::path& path) {
  io::AudioReader reader(path);
  Audio audio{reader.read_all(), reader.format().rate_hz, reader.format().encoding, reader.metadata()};
  audio.warnings = reader.warnings();
  return audio;
}

void write_audio(const std::filesystem::path& path, const Audio& audio) {
  const io::Container container = container_of(path);
  const chain::Source source = chain::source_of(audio.channels, audio.rate_hz);
  if (!(audio.rate_hz >= 1 && audio.rate_hz <= 1e7) || source.channels > io::kMostChannels)
    throw UsageError(path.string() + ": the audio's rate or its number of channels is out of range");
  const auto produce = [&](const io::SampleSink& sink) {
    constexpr Frames kBlockFrames = 4096;
    dsp::Planar block;
    std::vector<double> interleaved;
    for (Frames first = 0; first < source.length(); first += kBlockFrames) {
      source.read(first, kBlockFrames, block);
      interleaved.clear();
      for (std::size_t n = 0; n < block.front().size(); ++n) {
        for (const std::vector<float>& channel : block) interleaved.push_back(channel[n]);
      }
      sink(interleaved);
    }
  };
  io::OutputFile output(path);
  deliver(
      produce,
      {{container, encoding_in(container, audio.encoding), audio.rate_hz, source.channels}, source.length()},
      audio.metadata, output);
  output.commit();
}

Effect::Effect(chain::Chain chain) : chain_(std::make_shared<const chain::Chain>(std::move(chain))) {}

Effect Effect::from_json(std::string_view text) { return Effect(chain::parse_chain(io::decode_text(text))); }

Effect Effect::from_file(const std::filesystem::path& path) { return Effect(chain::load_effect(path)); }

Effect Effect::from_preset(std::string_view name) { return Effect(chain::preset_chain(name)); }

std::vector<std::string> Effect::process_file(const std::filesystem::path& input,
                                              const std::filesystem::path& output) const {
  chain::ProcessOptions options;
  options.container = container_of(output);
  batch::PathGuard guard(true);
  guard.add_inputs(chain_->files);
  guard.add_input(input);
  guard.add_audio_output(output, "--output");
  io::AudioReader reader(input);
  io::OutputFile file(output);
  std::vector<std::string> warnings = chain_->warnings;
  std::ranges::copy(chain::process_file(*chain_, reader, file, options).warnings,
                    std::back_inserter(warnings));
  file.commit();
  return warnings;
}

Audio Effect::process(const Audio& input) const {
  Audio output{{}, input.rate_hz, input.encoding, input.metadata, input.warnings};
  const chain::Source source = chain::source_of(input.channels, input.rate_hz);
  const chain::Timeline timeline =
      timeline_of(io::read_sampler_info(input.metadata, input.rate_hz), {}, source, output.warnings);
  output.channels = render_in_memory(fitted_to(*chain_, source, timeline, output.warnings), input.channels,
                                     input.rate_hz, timeline, {});
  return output;
}

struct Processor::Workings : chain::BlockProcessor {
  using BlockProcessor::BlockProcessor;
};

Processor::Processor(const Effect& effect, const Settings& settings)
    : workings_(std::make_unique<Workings>(*effect.chain_, settings)) {}
Processor::Processor(Processor&& other) noexcept = default;
Processor& Processor::operator=(Processor&& other) noexcept = default;
Processor::~Processor() = default;

std::size_t Processor::latency_frames() const noexcept { return workings_->latency_frames(); }

void Processor::process(const float* const* inputs, float* const* outputs, std::size_t frames) noexcept {
  workings_->process(inputs, outputs, frames);
}

bool Processor::set(std::size_t stage, std::string_view key, float value) noexcept {
  return workings_->set(stage, key, value);
}
void Processor::set_tempo(double bpm) noexcept { workings_->set_tempo(bpm); }

void Processor::reset() noexcept { workings_->reset(); }

}  // namespace pdfx
