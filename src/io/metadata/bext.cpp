#include "io/metadata/bext.hpp"

#include <algorithm>

#include "io/bytes.hpp"

namespace pdfx::io {
namespace {

constexpr std::size_t kVersionAt = 346;
constexpr std::size_t kLoudnessAt = 412;
constexpr std::size_t kLoudnessBytes = 10;
constexpr std::uint64_t kUnset = 0x7FFF;

std::uint64_t field_at(const Chunk& chunk, std::size_t offset) {
  return ByteReader(std::string_view(chunk.data).substr(offset), Endian::little).number(2);
}

// Some programs leave the fields as zeros.
bool holds_loudness(const Chunk& chunk) {
  return chunk.id.starts_with("bext") && chunk.data.size() >= kLoudnessAt + kLoudnessBytes &&
         field_at(chunk, kVersionAt) >= 2 &&
         chunk.data.substr(kLoudnessAt, kLoudnessBytes).find_first_not_of('\0') != std::string::npos;
}

}  // namespace

bool has_loudness_fields(const Metadata& metadata) {
  return std::ranges::any_of(metadata.chunks, holds_loudness);
}

void set_loudness_fields(Metadata& metadata, const analysis::LoudnessDetails& loudness) {
  for (Chunk& chunk : metadata.chunks) {
    if (!holds_loudness(chunk)) continue;
    std::size_t offset = kLoudnessAt;
    for (const double value : {loudness.integrated_lufs, loudness.range_lu, loudness.true_peak_dbtp,
                               loudness.most_momentary_lufs, loudness.most_short_term_lufs}) {
      if (field_at(chunk, offset) != kUnset)
        std::ranges::copy(little_endian<2>(std::abs(value) < 100 ? std::lround(100 * value) : kUnset),
                          &chunk.data[offset]);
      offset += 2;
    }
  }
}

}  // namespace pdfx::io
