// Plays a preset on a file through the library, for scripts/benchmark.sh.
// Usage: pdfx_play effect|blocks|live PRESET IN OUT

#include <algorithm>
#include <cstdio>

#include "pdfx/pdfx.hpp"

namespace {

constexpr std::size_t kBlockFrames = 256;

void play_in_blocks(const pdfx::Effect& effect, bool live, pdfx::Audio& audio) {
  pdfx::Processor processor(effect,
                            {.rate_hz = audio.rate_hz, .max_block_frames = kBlockFrames, .live = live});
  std::vector<float>& samples = audio.channels.front();
  samples.resize(samples.size() + processor.latency_frames());
  for (std::size_t first = 0; first < samples.size(); first += kBlockFrames) {
    float* const block = &samples[first];
    processor.process(&block, &block, std::min(kBlockFrames, samples.size() - first));
  }
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 5) return 2;
  const std::string_view way = argv[1];
  const pdfx::Effect effect = pdfx::Effect::from_preset(argv[2]);
  pdfx::Audio audio = pdfx::read_audio(argv[3]);
  if (way == "effect") {
    audio = effect.process(audio);
  } else {
    play_in_blocks(effect, way == "live", audio);
  }
  pdfx::write_audio(argv[4], audio);
  return 0;
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
