#include "io/metadata/ogg.hpp"

#include <algorithm>

#include "io/metadata/chunk_walk.hpp"

namespace pdfx::io {
namespace {

std::string_view text_of(const unsigned char* bytes, long size) {
  return {reinterpret_cast<const char*>(bytes), static_cast<std::size_t>(size)};
}

}  // namespace

std::string_view body_of(const ogg_page& page) { return text_of(page.body, page.body_len); }

bool OggPages::next(ogg_page& page) {
  constexpr long kReadBytes = 16384;
  while (true) {
    const long size = ogg_sync_pageseek(&sync_, &page);
    page_end_ += std::abs(size);
    if (size > 0) return true;
    if (size < 0) continue;
    const Bytes count = file_.read(read_end_, std::span(ogg_sync_buffer(&sync_, kReadBytes), kReadBytes));
    if (count == 0) return false;
    read_end_ += count;
    ogg_sync_wrote(&sync_, count);
  }
}

OggStream::Next OggStream::next(ogg_packet& packet) {
  const int status = ogg_stream_packetout(&state_, &packet);
  if (status < 0) return Next::gap;
  return status == 0 ? Next::none : Next::packet;
}

std::string OggStream::pages_for(std::string packet) {
  ogg_packet framed{};
  framed.packet = reinterpret_cast<unsigned char*>(packet.data());
  framed.bytes = std::ssize(packet);
  ogg_stream_packetin(&state_, &framed);
  std::string bytes;
  for (ogg_page page; ogg_stream_flush(&state_, &page) != 0;)
    bytes.append(text_of(page.header, page.header_len)).append(text_of(page.body, page.body_len));
  return bytes;
}

std::vector<std::string> read_ogg_headers(const File& file, std::size_t count, Bytes* end) {
  std::vector<std::string> packets;
  OggPages pages(file);
  std::optional<OggStream> stream;
  for (ogg_page page; packets.size() < count && pages.offset() < kMostMetadataBytes && pages.next(page);) {
    if (!stream && ogg_page_bos(&page) == 0) break;
    if (!stream && !body_of(page).starts_with("\x01vorbis") && !body_of(page).starts_with("OpusHead"))
      continue;
    if (!stream) stream.emplace(ogg_page_serialno(&page));
    stream->add(page);
    for (ogg_packet packet; packets.size() < count && stream->next(packet) == OggStream::Next::packet;)
      packets.emplace_back(text_of(packet.packet, packet.bytes));
  }
  if (end != nullptr) *end = pages.offset();
  return packets;
}

void replace_ogg_headers(File& file, std::span<const std::string> headers) {
  constexpr std::size_t kSerialAt = 14;
  Bytes audio_start = 0;
  read_ogg_headers(file, headers.size(), &audio_start);
  ogg_page page;
  std::size_t digest = 0;
  for (OggPages pages(file, audio_start); pages.next(page);)
    digest = 31 * digest + std::hash<std::string_view>()(text_of(page.body, page.body_len));
  const auto serial = static_cast<int>(digest >> 1 & 0x7FFFFFFF);

  OggStream stream(serial);
  std::string head;
  for (const std::string& packet : headers) head += stream.pages_for(packet);
  std::uint64_t number = stream.page_count();
  for (OggPages pages(file, audio_start); pages.next(page); ++number) {
    std::ranges::copy(little_endian<4>(serial) + little_endian<4>(number), page.header + kSerialAt);
    ogg_page_checksum_set(&page);
    file.write(pages.offset() - page.body_len - page.header_len, text_of(page.header, page.header_len));
  }
  file.replace_head(audio_start, head);
}

bool has_last_ogg_page(const File& file) {
  constexpr Bytes kLargestPage = 65307;
  bool is_closed = false;
  ogg_page page;
  for (OggPages pages(file, std::max<Bytes>(file.size() - kLargestPage, 0)); pages.next(page);)
    is_closed = ogg_page_eos(&page) != 0;
  return is_closed;
}

}  // namespace pdfx::io
