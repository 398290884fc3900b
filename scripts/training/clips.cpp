#include "clips.hpp"

#include <algorithm>
#include <stdexcept>

#include "notes/listen/network.hpp"

namespace pdfx::training {
namespace {

constexpr Frames kClipHop = 320;
constexpr float kStepsPerDb = 255 / notes::BandLevels::kRangeDb;

void add_recent_sounds(Clip& clip) {
  for (std::size_t frame = 0; frame < clip.size(); ++frame) {
    for (std::size_t ago = 0; ago <= std::min<std::size_t>(notes::Network::kLateHops + 1, frame); ++ago) {
      auto& recent = clip[frame].labels[has_sounded];
      std::ranges::transform(
          recent, clip[frame - ago].labels[sounds], recent.begin(),
          [](std::uint8_t a, std::uint8_t b) { return a == kYes || b == kYes ? kYes : std::max(a, b); });
    }
  }
}

}  // namespace

notes::BandLevels Example::levels() const {
  notes::BandLevels levels{.peak_db = peak_db};
  std::ranges::transform(bands, levels.rows.begin(), [](float steps) { return steps * (1 / kStepsPerDb); });
  return levels;
}

std::optional<Clip> read_clip(std::FILE* file) {
  float rate_hz = 0;
  if (std::fread(&rate_hz, sizeof rate_hz, 1, file) != 1) return std::nullopt;
  const notes::NoteGrid grid(rate_hz);
  dsp::Planar audio{std::vector<float>(kClipFrames * kClipHop)};
  bool is_whole = std::fread(audio[0].data(), sizeof(float), audio[0].size(), file) == audio[0].size();
  Clip clip(kClipFrames);
  for (Example& example : clip)
    is_whole = is_whole && std::fread(&example.labels, notes::kKeys, has_sounded, file) == has_sounded;
  if (!is_whole || grid.hop != kClipHop) throw std::runtime_error("the clips do not fit the listener");

  dsp::Tape<float> signal(notes::Bands::kPastHops * kClipHop);
  notes::MonoMix(grid.clock, 1, kClipHop).push(audio, signal);
  notes::Bands bands(grid);
  for (Frames frame = 0; Example & example : clip) {
    const notes::BandLevels& levels = bands.at(signal, frame++ * kClipHop);
    std::ranges::transform(levels.rows, example.bands.begin(),
                           [](float db) { return static_cast<std::uint8_t>(std::lrint(db * kStepsPerDb)); });
    example.peak_db = levels.peak_db;
  }
  add_recent_sounds(clip);
  return clip;
}

}  // namespace pdfx::training
