#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace pdfx::io {

enum class Endian : std::uint8_t { little, big };

/// Takes fields from the front of some bytes. Past the end, numbers are 0 and strings are short.
class ByteReader {
 public:
  ByteReader(std::string_view bytes, Endian endian) : bytes_(bytes), endian_(endian) {}

  [[nodiscard]] std::size_t left() const { return bytes_.size(); }

  std::string_view take(std::uint64_t count) {
    const std::string_view taken = bytes_.substr(0, count);
    bytes_.remove_prefix(taken.size());
    return taken;
  }

  std::uint64_t number(std::size_t size) {
    const std::string_view field = take(size);
    std::uint64_t value = 0;
    for (std::size_t i = 0; i < field.size(); ++i) {
      value =
          value << 8 | static_cast<unsigned char>(field[endian_ == Endian::big ? i : field.size() - 1 - i]);
    }
    return field.size() == size ? value : 0;
  }

 private:
  std::string_view bytes_;
  Endian endian_;
};

template <std::size_t kSize>
std::string little_endian(std::uint64_t value) {
  std::string bytes;
  for (std::size_t i = 0; i < kSize; ++i) bytes.push_back(static_cast<char>(value >> (8 * i)));
  return bytes;
}

template <std::size_t kSize>
std::string big_endian(std::uint64_t value) {
  const std::string reversed = little_endian<kSize>(value);
  return {reversed.rbegin(), reversed.rend()};
}

}  // namespace pdfx::io
