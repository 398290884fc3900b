#pragma once

#include <ogg/ogg.h>
#include <vector>

#include "io/file.hpp"

// Ogg framing, through libogg.
namespace pdfx::io {

/// The pages of a file that pass their checksum.
class OggPages {
 public:
  explicit OggPages(const File& file, Bytes offset = 0) : file_(file), read_end_(offset), page_end_(offset) {
    ogg_sync_init(&sync_);
  }
  OggPages(const OggPages&) = delete;
  OggPages& operator=(const OggPages&) = delete;
  ~OggPages() { ogg_sync_clear(&sync_); }

  /// The page lasts until the next call. Returns false at the end.
  bool next(ogg_page& page);
  /// Where the last page ends.
  [[nodiscard]] Bytes offset() const { return page_end_; }

 private:
  const File& file_;
  Bytes read_end_;
  Bytes page_end_;
  ogg_sync_state sync_{};
};

/// The packets in the pages of one stream.
class OggStream {
 public:
  enum class Next : std::uint8_t { none, packet, gap };

  explicit OggStream(int serial) { ogg_stream_init(&state_, serial); }
  OggStream(const OggStream&) = delete;
  OggStream& operator=(const OggStream&) = delete;
  ~OggStream() { ogg_stream_clear(&state_); }

  [[nodiscard]] int serial() const { return static_cast<int>(state_.serialno); }
  void add(ogg_page& page) { ogg_stream_pagein(&state_, &page); }
  Next next(ogg_packet& packet);

  /// The pages that hold this packet and no other.
  std::string pages_for(std::string packet);
  [[nodiscard]] long page_count() const { return state_.pageno; }

 private:
  ogg_stream_state state_{};
};

std::string_view body_of(const ogg_page& page);

/// The first packets of the first Vorbis or Opus stream; fewer if it is damaged. `end` gets the end of their
/// last page.
std::vector<std::string> read_ogg_headers(const File& file, std::size_t count, Bytes* end = nullptr);

/// Puts new header packets in front of the audio of a file with one stream. The stream gets a number taken
/// from its content, where libsndfile picks one at random: the same audio then makes the same bytes, while
/// files that are joined still differ.
void replace_ogg_headers(File& file, std::span<const std::string> headers);

/// Whether the file ends with the page that closes its stream.
bool has_last_ogg_page(const File& file);

}  // namespace pdfx::io
