#pragma once

#include <string>
#include <vector>

#include "dsp/math.hpp"

// RIFF chunks, written from the formats' descriptions.
namespace pdfx::test {

std::string chunk(const std::string& id, const std::string& data);
/// Appends a chunk to a WAV file.
void add_chunk(const std::string& path, const std::string& id, const std::string& data);

struct SamplerLoop {
  Frames first = 0;
  Frames last = 0;
  bool alternates = false;
  bool operator==(const SamplerLoop&) const = default;
};

/// The data of a `smpl` chunk.
std::string smpl_data(const std::vector<SamplerLoop>& loops, int root_note = 60);
/// The 32-bit words of the first chunk with this name in a WAV file.
std::vector<Frames> chunk_words(const std::string& path, const std::string& id);

}  // namespace pdfx::test
