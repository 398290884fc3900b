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

// Where the loudness fields start, if the chunk is or wraps a bext that has them. Some programs leave them as
// zeros.
std::optional<std::size_t> loudness_place(const Chunk& chunk) {
  constexpr std::size_t kWrappingBytes = 12;
  const bool is_wrapped = chunk.id == "application" && chunk.data.starts_with("riffbext");
  const std::size_t start = is_wrapped ? kWrappingBytes : 0;
  const bool has_fields =
      (is_wrapped || chunk.id.starts_with("bext")) &&
      chunk.data.size() >= start + kLoudnessAt + kLoudnessBytes && field_at(chunk, start + kVersionAt) >= 2 &&
      chunk.data.substr(start + kLoudnessAt, kLoudnessBytes).find_first_not_of('\0') != std::string::npos;
  return has_fields ? std::optional(start + kLoudnessAt) : std::nullopt;
}

}  // namespace

bool has_loudness_fields(const Metadata& metadata) {
  return std::ranges::any_of(metadata.chunks,
                             [](const Chunk& chunk) { return loudness_place(chunk).has_value(); });
}

void set_loudness_fields(Metadata& metadata, const measure::LoudnessDetails& loudness) {
  for (Chunk& chunk : metadata.chunks) {
    std::size_t offset = loudness_place(chunk).value_or(0);
    if (offset == 0) continue;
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
