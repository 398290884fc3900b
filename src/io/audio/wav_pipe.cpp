#include "io/audio/wav_pipe.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cmath>
#include <utility>
#include "io/audio/header_reader.hpp"
#include "io/audio/header_writer.hpp"
#include "io/text/text.hpp"
#include "pdfx/error.hpp"

namespace pdfx::io {
namespace {

// Programs that cannot know the length write 0, or about this much or more.
constexpr std::uint64_t kUnknownBytes = 0x7FFF0000;
constexpr std::size_t kLongestHeadBytes = 1 << 24;

[[noreturn]] void fail_as_no_wav() {
  throw IoError(
      "standard input: is no uncompressed WAV stream, which --live needs from a pipe; convert it with: "
      "ffmpeg -i IN -f wav -");
}

// An appending descriptor would put the header at the end.
Bytes offset_in_output_file() {
  struct stat status {};
  const bool is_file = ::fstat(STDOUT_FILENO, &status) == 0 && S_ISREG(status.st_mode) &&
                       (::fcntl(STDOUT_FILENO, F_GETFL) & O_APPEND) == 0;
  return is_file ? ::lseek(STDOUT_FILENO, 0, SEEK_CUR) : -1;
}

// Of the bytes at the end that the header gave.
bool is_no_audio(std::string_view next) {
  return next.size() < 8 || std::ranges::any_of(std::array{"TAG", "ID3", "APETAGEX", "LIST", "id3 "},
                                                [&](const char* id) { return next.starts_with(id); });
}

// FFmpeg sends a list that only names itself.
bool is_worth_keeping(std::string_view id, std::string_view body) {
  if (id == "LIST" && body.starts_with("INFOISFT"))
    return body.size() > 13 + ByteReader(body.substr(8), Endian::little).number(4);
  return id != "fmt " && id != "fact" && id != "ds64" && id != "PEAK" && to_lower(id) != "junk";
}

}  // namespace

bool is_input_a_pipe() {
  struct stat status {};
  return ::fstat(STDIN_FILENO, &status) == 0 && (S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode));
}

std::string_view WavPipe::peek(std::size_t count) {
  constexpr std::size_t kReadBytes = 1 << 16;
  while (in_.size() - taken_ < count && !has_ended_) {
    flush();
    in_.erase(0, std::exchange(taken_, 0));
    bytes_.resize(kReadBytes);
    const std::size_t got = read_some(input_, bytes_);
    in_.append(bytes_.data(), got);
    has_ended_ = got == 0;
  }
  return std::string_view(in_).substr(taken_, count);
}

std::string WavPipe::take(std::size_t count) {
  if (count > kLongestHeadBytes || peek(count).size() < count) fail_as_no_wav();
  return in_.substr(std::exchange(taken_, taken_ + count), count);
}

// Returns it as that of a file with no audio, and with no chunk but the format.
std::string WavPipe::read_head() {
  const auto size_in = [](std::string_view header) {
    return ByteReader(header.substr(4), Endian::little).number(4);
  };
  const std::string start = take(12);
  if ((!start.starts_with("RIFF") && !start.starts_with("RF64")) || !start.ends_with("WAVE"))
    fail_as_no_wav();
  std::string format;
  for (std::uint64_t riff_bytes = 4;;) {
    const std::string chunk = take(8);
    const std::string id = chunk.substr(0, 4);
    const std::uint64_t size = size_in(chunk);
    riff_bytes += 8 + size + size % 2;
    if (id == "data") {
      if (size > 0 && size < kUnknownBytes) promised_bytes_ = size;
      promises_more_chunks_ = size_in(start) >= riff_bytes + 8 && size_in(start) < kUnknownBytes;
      return "RIFF" + little_endian<4>(format.size() + 12) + "WAVE" + format + "data" + little_endian<4>(0);
    }
    const std::string body = take(size + size % 2);
    if (id == "fmt ") format = chunk + body;
    if (is_worth_keeping(id, body) && std::ranges::count(lost_chunks_, printable(id)) == 0)
      lost_chunks_.push_back(printable(id));
  }
}

WavPipe::WavPipe(std::optional<Encoding> encoding)
    : input_(::dup(STDIN_FILENO), "standard input"), head_offset_(offset_in_output_file()) {
  File head = File::temporary("standard input");
  head.write(0, read_head());
  std::optional<AudioHeader> header = read_header(head);
  if (!header || !header->pcm) fail_as_no_wav();
  layout_ = *header->pcm;
  format_ = header->format;
  if (layout_.encoding != format_.encoding) slot_use_.emplace();
  format_.encoding = encoding.value_or(format_.encoding);
  metadata_ = std::move(header->metadata);
}

void WavPipe::read(Frames count, dsp::Planar& block) {
  const std::size_t frame_bytes = bytes_of(layout_.encoding) * format_.channels;
  std::size_t size = count * frame_bytes;
  if (promised_bytes_ && audio_bytes_ <= *promised_bytes_ && audio_bytes_ + size > *promised_bytes_) {
    const std::size_t left = *promised_bytes_ - audio_bytes_;
    const std::size_t padded = left + *promised_bytes_ % 2;
    const std::string_view next = peek(padded + 8);
    if (promises_more_chunks_ || is_no_audio(next.substr(std::min(padded, next.size())))) size = left;
  }
  std::string_view slots = peek(size);
  slots.remove_suffix(slots.size() % frame_bytes);
  taken_ += slots.size();
  audio_bytes_ += slots.size();
  if (slot_use_) {
    slot_use_->look_at(slots, layout_.endian);
    layout_.is_low_justified = slot_use_->is_low_justified();
  }
  const std::size_t frames = slots.size() / frame_bytes;
  bytes_.resize(slots.size() + kPcmSlack);
  std::ranges::copy(slots, bytes_.begin());
  samples_.resize(frames * format_.channels);
  unpack_pcm(layout_, bytes_, samples_);
  block.resize(format_.channels);
  for (std::size_t c = 0; c < format_.channels; ++c) {
    block[c].resize(frames);
    for (std::size_t n = 0; n < frames; ++n) {
      const double sample = samples_[n * format_.channels + c];
      block[c][n] = std::abs(sample) <= dsp::kLargestSample ? static_cast<float>(sample) : 0;
    }
  }
}

std::optional<std::string> WavPipe::wrong_length() const {
  const auto frame_bytes = static_cast<double>(bytes_of(layout_.encoding) * format_.channels);
  const auto got = static_cast<double>(audio_bytes_);
  const auto promised = static_cast<double>(promised_bytes_.value_or(audio_bytes_));
  if (std::abs(got - promised) < frame_bytes) return std::nullopt;
  return fmt::format("{}: it had {:.3f} s of audio, where its header says {:.3f} s",
                     got < promised ? "is truncated" : "ran past its size, and was played to the end",
                     got / frame_bytes / format_.rate_hz, promised / frame_bytes / format_.rate_hz);
}

void WavPipe::write(std::span<const double> interleaved) {
  if (!std::exchange(has_head_, true)) {
    out_ = wrap_audio(format_, metadata_, 0).value_or(Wrapping{}).head;
    const std::string unknown = little_endian<4>(0xFFFFFFFF);
    out_.replace(4, 4, unknown).replace(out_.size() - 4, 4, unknown);
  }
  const std::size_t size = interleaved.size() * bytes_of(format_.encoding);
  bytes_.resize(size + kPcmSlack);
  pack_pcm(written_layout(format_), interleaved, bytes_);
  out_.append(bytes_.data(), size);
  written_ += static_cast<Frames>(interleaved.size() / format_.channels);
}

void WavPipe::flush() {
  for (std::string_view bytes = out_; !bytes.empty();) {
    const ssize_t count = ::write(STDOUT_FILENO, bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) fail_with_errno("standard output", "cannot write");
    bytes.remove_prefix(static_cast<std::size_t>(std::max<ssize_t>(count, 0)));
  }
  out_.clear();
}

void WavPipe::finish() {
  write({});
  // Past 4 GiB the header would have to grow, and readers take its sizes to be unknown.
  const Wrapping whole = wrap_audio(format_, metadata_, written_).value_or(Wrapping{});
  const bool has_sizes = head_offset_ >= 0 && whole.head.starts_with("RIFF");
  if (has_sizes) out_ += whole.tail;
  flush();
  if (has_sizes) File(::dup(STDOUT_FILENO), "standard output").write(head_offset_, whole.head);
}

}  // namespace pdfx::io
