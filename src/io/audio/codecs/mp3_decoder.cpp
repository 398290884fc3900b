#include <fmt/format.h>
#include <mpg123.h>

#include <cstring>

#include "io/audio/decoder.hpp"
#include "io/audio/file_cursor.hpp"
#include "io/bytes.hpp"
#include "io/metadata/id3.hpp"

namespace pdfx::io {
namespace {

constexpr Bytes kId3v1Bytes = 128;
constexpr int kMostFalseFrames = 4;

// The start of the frame at `offset`, after any padding that a tagger left; empty if there is none.
std::string frame_at(const File& file, Bytes offset) {
  const std::string start = file.read(offset, 4096);
  std::string frame =
      start.substr(std::min(offset > 0 ? start.find_first_not_of('\0') : 0, start.size()), 64);
  const auto byte = [&](std::size_t i) { return static_cast<unsigned char>(frame[i]); };
  // Eleven bits of sync, a layer (which AAC has not), a bit rate and a sample rate.
  if (frame.size() < 4 || byte(0) != 0xFF || byte(1) < 0xE0 || (byte(1) & 6) == 0 || byte(2) >= 0xF0 ||
      (byte(2) & 0xC) == 0xC)
    frame.clear();
  return frame;
}

// Where a part ends, if its first frame says how many frames and bytes it has.
std::optional<Bytes> declared_end(std::string_view frame, Bytes offset) {
  constexpr std::uint64_t kHasCounts = 3;
  ByteReader fields(frame.substr(std::min({frame.find("Xing"), frame.find("Info"), frame.size()})),
                    Endian::big);
  fields.take(4);
  if ((fields.number(4) & kHasCounts) != kHasCounts) return std::nullopt;
  fields.take(4);
  return offset + static_cast<Bytes>(fields.number(4));
}

// Frame by frame to the end of the file. A part with a Xing or Info frame ends where that says, without its
// padding, and what follows is opened as the next part.
class Mp3Decoder final : public Decoder {
 public:
  explicit Mp3Decoder(const File& file) : Decoder(file) {
    mpg123_handle* const handle = handle_.get();
    mpg123_param(handle, MPG123_REMOVE_FLAGS, MPG123_AUTO_RESAMPLE, 0);
    mpg123_param(handle, MPG123_ADD_FLAGS, MPG123_FORCE_FLOAT | MPG123_GAPLESS | MPG123_QUIET, 0);
    mpg123_param(handle, MPG123_RESYNC_LIMIT, -1, 0);
    mpg123_replace_reader_handle(
        handle,
        [](void* cursor, void* data, std::size_t count) -> ssize_t {
          return static_cast<FileCursor*>(cursor)->read(data, static_cast<Bytes>(count));
        },
        [](void* cursor, off_t offset, int whence) -> off_t {
          return static_cast<FileCursor*>(cursor)->seek(offset, whence);
        },
        nullptr);
    if (!open_part(0)) fail_undecodable(file);
  }

 private:
  bool open_part(Bytes offset) {
    const Bytes first_frame = offset + id3_size(file_.read(offset, 10));
    part_end_ = declared_end(frame_at(file_, first_frame), first_frame);
    mpg123_close(handle_.get());
    cursor_ = std::make_unique<FileCursor>(file_, offset);
    part_start_ = offset;
    frame_end_ = 0;
    if (mpg123_open_handle(handle_.get(), cursor_.get()) != MPG123_OK || !take_format()) return false;
    start_part(frame_format_);
    promised_frames_ = position() + std::max<off_t>(mpg123_length(handle_.get()), 0);
    return true;
  }

  bool open_next_part() {
    if (!part_end_) return false;
    if (position() < promised_frames_.value_or(0) && *part_end_ > file_.size())
      cut_off_ = fmt::format("it has {} of the {} frames that its header promises", position(),
                             promised_frames_.value_or(0));
    Bytes offset = std::max(*part_end_, frame_end_);
    if (const std::string ape = file_.read(offset, 16); ape.starts_with("APETAGEX"))
      offset += 32 + static_cast<Bytes>(ByteReader(ape.substr(8), Endian::little).number(8) >> 32);
    if (file_.read(offset, 3) == "TAG") offset += kId3v1Bytes;
    return offset > part_start_ && offset + kId3v1Bytes < file_.size() && open_part(offset);
  }

  bool take_format() {
    long rate_hz = 0;
    int channels = 0;
    int encoding = 0;
    const bool is_known = mpg123_getformat(handle_.get(), &rate_hz, &channels, &encoding) == MPG123_OK;
    cursor_->check();
    if (is_known)
      frame_format_ = {Container::mp3, Encoding::lossy, static_cast<double>(rate_hz),
                       static_cast<std::size_t>(channels)};
    return is_known;
  }

  // Bytes between two frames are a tag, or else frames that were lost. MP3 has no time stamps, so their
  // number is judged by the frames' mean size.
  void check_for_gap() {
    mpg123_frameinfo frame{};
    mpg123_info(handle_.get(), &frame);
    const Bytes start = part_start_ + mpg123_framepos(handle_.get());
    const Bytes size = frame.framesize;
    mean_frame_bytes_ += (static_cast<double>(size) - mean_frame_bytes_) * (frame_end_ == 0 ? 1 : 0.1);
    if (frame_end_ > 0 && start > frame_end_) {
      const std::string between = file_.read(frame_end_, 3);
      if (between != "ID3" && between != "TAG" && between != "APE")
        skip_damage(std::lround(static_cast<double>(start - frame_end_) / mean_frame_bytes_) *
                    mpg123_spf(handle_.get()));
    }
    frame_end_ = start + size;
  }

  bool decode_more() override {
    if (part_end_ && position() >= promised_frames_.value_or(0)) return open_next_part();
    off_t number = 0;
    unsigned char* bytes = nullptr;
    std::size_t size = 0;
    const int status = mpg123_decode_frame(handle_.get(), &number, &bytes, &size);
    cursor_->check();
    if (status == MPG123_NEW_FORMAT) return take_format();
    if (status != MPG123_OK) return open_next_part();
    // Frames of nothing but padding are passed over by the library, and are no gap.
    if (number != last_number_ + 1) frame_end_ = 0;
    last_number_ = number;
    // Damage can look like a few frames of another format. A run of them is a new part.
    const bool is_foreign =
        frame_format_.rate_hz != format().rate_hz || frame_format_.channels != format().channels;
    foreign_frames_ = is_foreign ? foreign_frames_ + 1 : 0;
    if (foreign_frames_ > kMostFalseFrames) start_part(frame_format_);
    if (is_foreign) return true;
    check_for_gap();
    if (part_end_)
      size = std::min(size, std::max<Frames>(promised_frames_.value_or(0) - position(), 0) *
                                format().channels * sizeof(float));
    for (std::size_t offset = 0; offset < size; offset += sizeof(float)) {
      float sample = 0;
      std::memcpy(&sample, bytes + offset, sizeof sample);
      decoded_.push_back(sample);
    }
    return true;
  }

  std::unique_ptr<FileCursor> cursor_;
  Bytes part_start_ = 0;
  std::unique_ptr<mpg123_handle, decltype(&mpg123_delete)> handle_{mpg123_new(nullptr, nullptr),
                                                                   mpg123_delete};
  std::optional<Bytes> part_end_;
  AudioFormat frame_format_;
  int foreign_frames_ = 0;
  off_t last_number_ = -1;
  Bytes frame_end_ = 0;
  double mean_frame_bytes_ = 0;
};

}  // namespace

std::unique_ptr<Decoder> open_mp3(const File& file, Bytes offset) {
  return frame_at(file, offset).empty() ? nullptr : std::make_unique<Mp3Decoder>(file);
}

}  // namespace pdfx::io
