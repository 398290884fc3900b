#pragma once

#include "pdfx/io/audio_format.hpp"

// What a file tells a sampler. WAV keeps it in smpl, cue, acid and clm chunks, and AIFF in INST and MARK.
// FLAC may hold either's chunks, and all other kinds of file use tags.
namespace pdfx::io {

/// Numbered as in a smpl chunk.
enum class LoopKind : std::uint8_t { forward, alternating, backward };

struct Loop {
  /// Both are played.
  Frames first = 0;
  Frames last = 0;
  LoopKind kind = LoopKind::forward;

  [[nodiscard]] Frames length() const { return last + 1 - first; }
  bool operator==(const Loop&) const = default;
};

struct Marker {
  Frames frame = 0;
  std::string label;

  bool operator==(const Marker&) const = default;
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

  bool operator==(const SamplerInfo&) const = default;
};

SamplerInfo read_sampler_info(const Metadata& metadata);

/// Stores the source's loops, root note and markers as the target's kind of file does. What that cannot hold
/// is appended to `lost`.
void translate_sampler_info(const Metadata& source, double rate_hz, Metadata& target,
                            std::vector<std::string>& lost);

/// Whether translate_sampler_info() stands in for this chunk.
bool is_sampler_chunk(const Chunk& chunk);

/// The chunks, with those that `flac --keep-foreign-metadata` wrapped in their own form.
std::vector<Chunk> with_foreign_chunks(const Metadata& metadata);
bool keeps_wav_chunks(const Metadata& metadata);

/// Marks a WAV file as a wavetable for Serum, Vital and Surge.
Chunk wavetable_chunk(Frames cycle_frames);

}  // namespace pdfx::io
