#include "io/metadata/chunk_walk.hpp"

#include <fmt/format.h>

#include "io/text/text.hpp"
#include "pdfx/error.hpp"

namespace pdfx::io {
namespace {

constexpr std::size_t kMostChunks = 65536;
constexpr std::uint64_t kLargest32 = 0xFFFFFFFF;

// What programs write to a pipe in place of a size that they do not know yet. SoX rounds its own down to
// frames.
bool is_placeholder(std::uint64_t size, const ChunkSyntax& syntax) {
  const auto is_near = [&](std::uint64_t mark) { return size <= mark + 64 && size + 8192 >= mark; };
  if (syntax.size_bytes == 8) return size >= std::uint64_t{1} << 62;
  return is_near(kLargest32) || is_near(0x80000000) || is_near(0x7FFFF000) || is_near(0x7F000000);
}

class ChunkWalker {
 public:
  ChunkWalker(const File& file, const ChunkSyntax& syntax)
      : file_(file), syntax_(syntax), end_(file.size()) {}

  ChunkList walk(Bytes offset) {
    for (std::optional<Header> header; (header = header_at(offset));) {
      const Bytes body = offset + syntax_.header_bytes();
      Bytes size = 0;
      if (header->id.starts_with(syntax_.audio_id) && list_.audio_offset == 0) {
        list_.audio_offset = body;
        size = list_.audio_bytes = audio_size(body, header->size);
      } else if (header->id == "RIFF" || header->id == "FORM") {
        break;
      } else if (header->size > static_cast<std::uint64_t>(end_ - body)) {
        list_.warnings.push_back(
            fmt::format("its {} chunk is cut off, and was left out", quote(header->id.substr(0, 4))));
        return std::move(list_);
      } else {
        size = static_cast<Bytes>(header->size);
        keep(header->id, body, size);
      }
      offset = next_after(body, size);
    }
    warn_of_leftovers(offset);
    return std::move(list_);
  }

 private:
  struct Header {
    std::string id;
    std::uint64_t size = 0;
  };

  [[nodiscard]] std::optional<Header> header_at(Bytes offset) const {
    const std::string bytes = file_.read(offset, syntax_.header_bytes());
    if (std::ssize(bytes) < syntax_.header_bytes()) return std::nullopt;
    ByteReader reader(bytes, syntax_.endian);
    Header header{std::string(reader.take(syntax_.id_bytes)), reader.number(syntax_.size_bytes)};
    if (syntax_.size_counts_header)
      header.size -= std::min<std::uint64_t>(header.size, syntax_.header_bytes());
    const bool is_text =
        std::ranges::all_of(header.id, [](char letter) { return letter >= ' ' && letter <= '~'; });
    // An ID3 tag stuck on the end is no chunk. One that is has a space after its name.
    if (syntax_.id_bytes == 4 && (!is_text || header.id.starts_with("TAG"))) return std::nullopt;
    return header;
  }

  // Where the chunk at `offset` ends, if it is one that fits the file.
  [[nodiscard]] std::optional<Bytes> end_of_chunk_at(Bytes offset) const {
    const std::optional<Header> header = header_at(offset);
    const Bytes body = offset + syntax_.header_bytes();
    if (!header || header->size > static_cast<std::uint64_t>(end_ - body)) return std::nullopt;
    if (syntax_.id_bytes > 4 && header->id.find_first_not_of('\0') == std::string::npos) return std::nullopt;
    return body + static_cast<Bytes>(header->size);
  }

  // Some programs leave out the padding after a chunk of odd size.
  [[nodiscard]] Bytes next_after(Bytes body, Bytes size) const {
    const Bytes padded = body + size + syntax_.padding_after(size);
    return padded == body + size || end_of_chunk_at(padded) || !end_of_chunk_at(body + size) ? padded
                                                                                             : body + size;
  }

  // What follows the audio and is no chunk is more audio, unless it is a tag or too little to matter.
  [[nodiscard]] bool is_stray_audio(Bytes offset) const {
    constexpr Bytes kLargestPadding = 4096;
    const std::string start = file_.read(offset + syntax_.padding_after(offset), 4);
    for (const std::string_view id : {"ID3", "id3", "TAG", "APE", "LIST", "JUNK"}) {
      if (start.starts_with(id)) return false;
    }
    return end_ - offset > kLargestPadding;
  }

  Bytes audio_size(Bytes body, std::uint64_t declared) {
    const Bytes available = end_ - body;
    if (declared == kLargest32 && size_in_ds64_) declared = *size_in_ds64_;
    const bool fits = declared <= static_cast<std::uint64_t>(available);
    const Bytes size =
        fits ? std::max(static_cast<Bytes>(declared), std::min(syntax_.audio_prefix_bytes, available))
             : available;
    if (fits && (size + syntax_.padding_after(size) >= available || end_of_chunk_at(next_after(body, size))))
      return size;

    const bool has_wrapped =
        syntax_.size_bytes == 4 && !size_in_ds64_ && static_cast<std::uint64_t>(available) > kLargest32;
    list_.is_streamed =
        size <= syntax_.audio_prefix_bytes || is_placeholder(declared, syntax_) || has_wrapped;
    if (fits && !list_.is_streamed && is_stray_audio(body + size)) {
      list_.is_streamed = true;
      list_.warnings.push_back(
          fmt::format("has a header that describes only {} of its {} bytes of audio; using all of them", size,
                      available));
    }
    if (!fits && (!list_.is_streamed || size <= syntax_.audio_prefix_bytes) &&
        !is_placeholder(declared, syntax_)) {
      list_.warnings.push_back(fmt::format(
          "is truncated: it holds {} of the {} bytes of audio that its header promises; using those",
          available, declared));
    }
    return list_.is_streamed ? available : size;
  }

  void keep(const std::string& id, Bytes body, Bytes size) {
    kept_bytes_ += size;
    if (kept_bytes_ > kMostMetadataBytes || list_.chunks.size() >= kMostChunks) {
      throw IoError(
          fmt::format("{}: has more than {} MB or {} chunks of metadata; remove them with: ffmpeg -i IN "
                      "-map_metadata -1 -c copy OUT",
                      file_.name(), kMostMetadataBytes >> 20, kMostChunks));
    }
    list_.chunks.push_back({id, file_.read(body, size), list_.audio_offset != 0});
    if (id != "ds64") return;
    ByteReader sizes(list_.chunks.back().data, Endian::little);
    sizes.take(8);
    size_in_ds64_ = sizes.number(8);
  }

  void warn_of_leftovers(Bytes offset) {
    const std::string start = file_.read(offset, 4096);
    if (start.size() < 16 || start.find_first_not_of('\0') == std::string::npos) return;
    list_.warnings.push_back(
        fmt::format("its last {} bytes lie outside what its header describes, and were left out; if they are "
                    "audio, recover them with: ffmpeg -ignore_length 1 -i IN OUT.wav",
                    end_ - offset));
  }

  const File& file_;
  ChunkSyntax syntax_;
  Bytes end_;
  Bytes kept_bytes_ = 0;
  std::optional<std::uint64_t> size_in_ds64_;
  ChunkList list_;
};

}  // namespace

std::string ChunkSyntax::header(std::string_view id, Bytes size) const {
  std::string field =
      little_endian<8>(size + (size_counts_header ? header_bytes() : 0)).substr(0, size_bytes);
  if (endian == Endian::big) std::ranges::reverse(field);
  return std::string(id) + std::string(std::ssize(id) < id_bytes ? kW64Suffix : "") + field;
}

std::string ChunkSyntax::chunk(std::string_view id, std::string_view data) const {
  return header(id, std::ssize(data)) + std::string(data) +
         std::string(padding_after(std::ssize(data)), '\0');
}

std::optional<std::string> ChunkList::extract(std::string_view id) {
  const auto matches = [&](const Chunk& chunk) { return chunk.id.starts_with(id); };
  const auto found = std::ranges::find_if(chunks, matches);
  if (found == chunks.end()) return std::nullopt;
  std::string data = found->data;
  std::erase_if(chunks, matches);
  return data;
}

ChunkList walk_chunks(const File& file, const ChunkSyntax& syntax, Bytes first_offset) {
  return ChunkWalker(file, syntax).walk(first_offset);
}

}  // namespace pdfx::io
