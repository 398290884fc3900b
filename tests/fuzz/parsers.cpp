#include "fuzz/parsers.hpp"

#include <sys/mman.h>

#include "chain/chain.hpp"
#include "io/audio/audio_reader.hpp"
#include "io/metadata/metadata.hpp"
#include "io/midi.hpp"
#include "io/text/json.hpp"
#include "io/text/model_file.hpp"
#include "io/text/pitch_file.hpp"
#include "pdfx/error.hpp"

namespace pdfx::test {
namespace {

template <class Parse>
int takes(Parse parse) {
  try {
    parse();
    return 1;
  } catch (const IoError&) {
    return 0;
  } catch (const UsageError&) {
    return 0;
  }
}

void carry_everywhere(io::Metadata metadata) {
  io::collect_tags(metadata);
  std::vector<std::string> lost;
  for (std::size_t i = 0; i < io::kContainerNames.size(); ++i)
    io::carry_metadata(metadata, {static_cast<io::Container>(i)}, lost);
}

void read_as_audio(std::string_view bytes) {
  constexpr Frames kMostFrames = 1 << 16;
  io::File file(::memfd_create("input", 0), "input");
  file.write(0, bytes);
  carry_everywhere({io::Container::mp3, {{"id3 ", std::string(bytes)}}, {}, {}});
  io::AudioReader reader(std::move(file));
  carry_everywhere(reader.metadata());
  dsp::Planar audio;
  reader.read(kMostFrames, audio);
}

void read_as_chain(const std::string& text) {
  // A chain that names files would have them opened, and a backslash can spell those keys too.
  const std::string lower = io::to_lower(text);
  for (const char* word : {"model", "pitch", "modulator", "follow", "\\"}) {
    if (lower.find(word) != std::string::npos) throw UsageError("names a file");
  }
  const std::string printed = format_chain(chain::parse_chain(text));
  if (format_chain(chain::parse_chain(printed)) != printed)
    throw std::logic_error("a chain does not print as it parses");
}

}  // namespace

int feed_parsers(std::string_view bytes) {
  const std::string text = io::decode_text(bytes);
  const auto read_as_model = [&] {
    const io::Json json = io::parse_json(text, "input");
    io::model_kind({json, "input"});
    io::parse_sine_model({json, "input"});
  };
  return takes([&] { io::parse_midi(bytes, "input"); }) + takes([&] { read_as_audio(bytes); }) +
         takes([&] { read_as_chain(text); }) + takes(read_as_model) +
         takes([&] { static_cast<void>(io::parse_pitch_csv(text, "input").at(0.5)); });
}

}  // namespace pdfx::test

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer calls it by this name.
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  pdfx::test::feed_parsers({data, size});
  return 0;
}
