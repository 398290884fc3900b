#pragma once

#include <limits>

#include "io/audio/audio_format.hpp"

// What a file tells a sampler. WAV keeps it in smpl, inst, cue, acid and wavetable chunks, and AIFF in INST,
// MARK and basc. FLAC may hold either's chunks, and all other kinds of file use tags.
namespace pdfx::io {

/// Of a wavetable that does not say.
inline constexpr Frames kUsualCycleFrames = 2048;

/// Numbered as in a smpl chunk.
enum class LoopKind : std::uint8_t { forward, alternating, backward };

struct Loop {
  /// For `last`, in a loop that runs to the end of audio whose length is not known.
  static constexpr Frames kToEnd = std::numeric_limits<Frames>::max() / 2;

  /// Both are played.
  Frames first = 0;
  Frames last = 0;
  LoopKind kind = LoopKind::forward;
  /// 0 is for as long as the key is held.
  std::uint32_t play_count = 0;

  [[nodiscard]] Frames length() const { return last + 1 - first; }
  bool operator==(const Loop&) const = default;
};

struct Marker {
  Frames frame = 0;
  std::string label;
  /// If not 0, it starts a region.
  Frames length = 0;
  std::string note{};

  bool operator==(const Marker&) const = default;
};

/// Where a sample lies on the keyboard.
struct Zone {
  int low_key = 0;
  int high_key = 127;
  int low_velocity = 1;
  int high_velocity = 127;
  int gain_db = 0;

  bool operator==(const Zone&) const = default;
};

struct SamplerInfo {
  std::vector<Loop> loops;
  /// A MIDI note number, with any fine tuning as its fraction.
  std::optional<double> root_note;
  std::vector<Marker> markers;
  /// All of the file is meant to repeat.
  bool is_one_loop = false;
  /// It is a wavetable, whose cycles are this long.
  std::optional<Frames> cycle_frames;
  /// It is a recording that Surge plays as a table once through, cut into blocks of this length.
  std::optional<Frames> one_shot_block_frames;
  Zone zone;
  /// Each names something that looks like a loop or a table, and cannot be used.
  std::vector<std::string> problems;

  /// A loop gives its tempo, or its length in beats; 0 if it does not.
  double bpm = 0;
  double beats = 0;

  bool operator==(const SamplerInfo&) const = default;
};

SamplerInfo read_sampler_info(const Metadata& metadata, double rate_hz);

/// Stores what the source tells a sampler as the target's kind of file does, unless the target has it
/// already. For FLAC that is both tags and WAV chunks. What the target cannot hold is appended to `lost`.
void translate_sampler_info(const Metadata& source, double rate_hz, Frames length, Metadata& target,
                            std::vector<std::string>& lost);

/// Whether translate_sampler_info() stands in for this chunk.
bool is_sampler_chunk(const Chunk& chunk);

/// They mark a WAV file as a wavetable for Serum, Vital and Surge.
std::vector<Chunk> wavetable_chunks(Frames cycle_frames);

/// They mark it as a recording that Surge plays once, in blocks of this length.
std::vector<Chunk> one_shot_chunks(Frames block_frames);

/// Marks it as a wavetable with cycles of this length, in place of any other such mark.
void mark_as_wavetable(Metadata& metadata, Frames cycle_frames);

/// The same for a cycle that has been given this length. Its loop, markers and root note were those of the
/// old one, and go.
void mark_as_one_cycle(Metadata& metadata, double rate_hz, Frames cycle_frames);
/// Why Surge or Vital would not load such a table as it is meant. Empty if both do.
std::string wavetable_problem(const AudioFormat& format, Frames cycle_frames, Frames length);

}  // namespace pdfx::io
