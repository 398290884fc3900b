#include "io/ogg_serial.hpp"

#include <array>

#include "io/bytes.hpp"

namespace pdfx::io {
namespace {

constexpr Bytes kPageHeaderBytes = 27;
constexpr std::size_t kSerialAt = 14;
constexpr std::size_t kChecksumAt = 22;

std::uint32_t ogg_checksum(std::string_view bytes, std::uint32_t sum = 0) {
  static constexpr std::array<std::uint32_t, 256> kTable = [] {
    std::array<std::uint32_t, 256> table{};
    for (std::uint32_t i = 0; i < table.size(); ++i) {
      table[i] = i << 24;
      for (int bit = 0; bit < 8; ++bit) table[i] = table[i] << 1 ^ (table[i] >> 31 != 0 ? 0x04C11DB7U : 0);
    }
    return table;
  }();
  for (const char byte : bytes) sum = sum << 8 ^ kTable[sum >> 24 ^ static_cast<unsigned char>(byte)];
  return sum;
}

// Empty at the end of the file.
std::string page_at(const File& file, Bytes offset) {
  const std::string start = file.read(offset, kPageHeaderBytes + 255);
  if (std::ssize(start) < kPageHeaderBytes) return {};
  ByteReader fields(start, Endian::little);
  fields.take(kPageHeaderBytes - 1);
  Bytes size = kPageHeaderBytes;
  for (const char part : fields.take(fields.number(1))) size += 1 + static_cast<unsigned char>(part);
  return file.read(offset, size);
}

}  // namespace

void fix_ogg_serial(File& file) {
  std::uint32_t serial = 0;
  std::string page;
  for (Bytes offset = 0; !(page = page_at(file, offset)).empty(); offset += std::ssize(page)) {
    serial = ogg_checksum(std::string_view(page).substr(kPageHeaderBytes), serial);
  }
  for (Bytes offset = 0; !(page = page_at(file, offset)).empty(); offset += std::ssize(page)) {
    page.replace(kSerialAt, 4, little_endian<4>(serial >> 1)).replace(kChecksumAt, 4, little_endian<4>(0));
    page.replace(kChecksumAt, 4, little_endian<4>(ogg_checksum(page)));
    file.write(offset, std::string_view(page).substr(0, kPageHeaderBytes));
  }
}

}  // namespace pdfx::io
