#include "io/audio/wav_pipe.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include "io/audio/header_reader.hpp"
#include "io/audio/header_writer.hpp"
#include "io/text/text.hpp"
#include "pdfx/error.hpp"

namespace pdfx::io {
namespace {

// Programs that cannot know the length write 0, or about this much or more.
constexpr std::uint64_t kUnknownBytes = 0x7FFF0000;
constexpr std::size_t kLongestHeadBytes = 1 << 24;

std::size_t read_some(std::span<char> out) {
  while (true) {
    const ssize_t count = ::read(STDIN_FILENO, out.data(), out.size());
    if (count >= 0) return static_cast<std::size_t>(count);
    if (errno != EINTR) fail_with_errno("standard input", "cannot read");
  }
}

[[noreturn]] void fail_as_no_wav() {
  throw IoError(
      "standard input: is no uncompressed WAV stream, which --live needs from a pipe; convert it with: "
      "ffmpeg -i IN -f wav -");
}

std::string read_exactly(std::size_t count) {
  if (count > kLongestHeadBytes) fail_as_no_wav();
  std::string bytes(count, '\0');
  for (std::size_t done = 0, got = 0; done < count; done += got) {
    got = read_some(std::span(bytes).subspan(done));
    if (got == 0) fail_as_no_wav();
  }
  return bytes;
}

void write_out(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = ::write(STDOUT_FILENO, bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) fail_with_errno("standard output", "cannot write");
    bytes.remove_prefix(static_cast<std::size_t>(std::max<ssize_t>(count, 0)));
  }
}

}  // namespace

bool is_input_a_pipe() {
  struct stat status {};
  return ::fstat(STDIN_FILENO, &status) == 0 && (S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode));
}

// Returns it as that of a file with no audio, and with no chunk but the format.
std::string WavPipe::read_head() {
  const std::string start = read_exactly(12);
  if ((!start.starts_with("RIFF") && !start.starts_with("RF64")) || !start.ends_with("WAVE"))
    fail_as_no_wav();
  std::string chunks;
  while (true) {
    const std::string chunk = read_exactly(8);
    const std::string id = chunk.substr(0, 4);
    const std::uint64_t size = ByteReader(std::string_view(chunk).substr(4), Endian::little).number(4);
    if (id == "data" && size > 0 && size < kUnknownBytes) bytes_left_ = size;
    if (id == "data") break;
    const std::string body = read_exactly(size + size % 2);
    if (id == "fmt ") {
      chunks = chunk + body;
    } else if (id != "fact" && id != "ds64" && id != "PEAK" && to_lower(id) != "junk" &&
               std::ranges::count(lost_chunks_, printable(id)) == 0) {
      lost_chunks_.push_back(printable(id));
    }
  }
  return "RIFF" + little_endian<4>(chunks.size() + 12) + "WAVE" + chunks + "data" + little_endian<4>(0);
}

WavPipe::WavPipe(std::optional<Encoding> encoding) {
  File head = File::temporary("standard input");
  head.write(0, read_head());
  const std::optional<AudioHeader> header = read_header(head);
  if (!header || !header->pcm) fail_as_no_wav();
  out_format_ = format_ = header->format;
  layout_ = *header->pcm;
  out_format_.encoding = encoding.value_or(format_.encoding);
  out_head_ = wrap_audio(out_format_, header->metadata, 0).value_or(Wrapping{}).head;
  const std::string unknown = little_endian<4>(0xFFFFFFFF);
  out_head_.replace(4, 4, unknown).replace(out_head_.size() - 4, 4, unknown);
}

Frames WavPipe::read(Frames most_frames, dsp::Planar& block) {
  const auto frame_bytes = static_cast<std::size_t>(bytes_of(layout_.encoding)) * format_.channels;
  const std::size_t room = static_cast<std::size_t>(most_frames) * frame_bytes;
  bytes_.resize(room + kPcmSlack);
  std::size_t filled = std::ranges::copy(partial_, bytes_.begin()).out - bytes_.begin();
  for (std::size_t got = 1; got > 0 && filled < frame_bytes; filled += got, bytes_left_ -= got)
    got = read_some(std::span(bytes_).subspan(filled, std::min<std::uint64_t>(room - filled, bytes_left_)));
  const std::size_t frames = filled / frame_bytes;
  partial_.assign(&bytes_[frames * frame_bytes], &bytes_[filled]);
  samples_.resize(frames * format_.channels);
  unpack_pcm(layout_, bytes_, samples_);
  block.resize(format_.channels);
  for (std::size_t c = 0; c < format_.channels; ++c) {
    block[c].resize(frames);
    for (std::size_t n = 0; n < frames; ++n)
      block[c][n] = static_cast<float>(std::clamp(samples_[n * format_.channels + c], -1e30, 1e30));
  }
  return static_cast<Frames>(frames);
}

void WavPipe::write(const dsp::Planar& block, Frames first, Frames end) {
  write_out(out_head_);
  out_head_.clear();
  samples_.clear();
  for (Frames n = first; n < end; ++n) {
    for (const std::vector<float>& channel : block) samples_.push_back(channel[n]);
  }
  if (is_integer(out_format_.encoding))
    clipped_samples_ += std::ranges::count_if(samples_, [](double x) { return std::abs(x) > 1; });
  const std::size_t size = samples_.size() * bytes_of(out_format_.encoding);
  bytes_.resize(size + kPcmSlack);
  pack_pcm(written_layout(out_format_), samples_, bytes_);
  write_out({bytes_.data(), size});
}

}  // namespace pdfx::io
