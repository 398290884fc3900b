#pragma once

#include <cstdio>
#include <optional>
#include <vector>

#include "notes/listen/bands.hpp"

namespace pdfx::training {

/// The rows of a frame's labels. labels.py writes all but the last, which says that the key has sounded since
/// the frame of the second opinion.
enum Label : std::uint8_t {
  sounds,
  is_held,
  starts,
  is_alone,
  offset,
  has_started,
  has_sounded,
  label_count
};
inline constexpr std::uint8_t kYes = 200;
inline constexpr std::uint8_t kEither = 255;

/// One frame of a clip, in a quarter of the memory that it would take as floats.
struct Example {
  std::array<std::uint8_t, notes::BandLevels().rows.size()> bands;
  float peak_db;
  std::array<std::array<std::uint8_t, notes::kKeys>, label_count> labels;

  [[nodiscard]] notes::BandLevels levels() const;
};

inline constexpr std::size_t kClipFrames = 200;
using Clip = std::vector<Example>;

/// The next that make_clips.py wrote, as the listener hears it.
std::optional<Clip> read_clip(std::FILE* file);

}  // namespace pdfx::training
