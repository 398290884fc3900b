#include <FLAC/stream_decoder.h>
#include <fmt/format.h>

#include <utility>

#include "io/audio/decoder.hpp"
#include "io/audio/file_cursor.hpp"

namespace pdfx::io {
namespace {

// Each frame has its sample number, which gives the length of what damage took.
class FlacDecoder final : public Decoder {
 public:
  FlacDecoder(const File& file, Bytes offset) : Decoder(file), cursor_(file, offset) {
    FLAC__stream_decoder_init_stream(handle_.get(), on_read, nullptr, nullptr, nullptr, nullptr, on_frame,
                                     on_metadata, on_error, this);
    FLAC__stream_decoder_process_until_end_of_metadata(handle_.get());
    cursor_.check();
    if (format().channels == 0) fail_undecodable(file);
  }

 private:
  static FlacDecoder& self(void* data) { return *static_cast<FlacDecoder*>(data); }

  static FLAC__StreamDecoderReadStatus on_read(const FLAC__StreamDecoder* /*handle*/, FLAC__byte* bytes,
                                               std::size_t* count, void* data) {
    *count = self(data).cursor_.read(bytes, static_cast<Bytes>(*count));
    return *count > 0 ? FLAC__STREAM_DECODER_READ_STATUS_CONTINUE
                      : FLAC__STREAM_DECODER_READ_STATUS_END_OF_STREAM;
  }

  static void on_metadata(const FLAC__StreamDecoder* /*handle*/, const FLAC__StreamMetadata* block,
                          void* data) {
    const FLAC__StreamMetadata_StreamInfo& info = block->data.stream_info;
    if (self(data).format().channels > 0) return;
    self(data).start_part({Container::flac, static_cast<Encoding>((info.bits_per_sample - 1) / 8),
                           static_cast<double>(info.sample_rate), info.channels});
    if (info.total_samples > 0) self(data).promised_frames_ = static_cast<Frames>(info.total_samples);
  }

  static void on_error(const FLAC__StreamDecoder* /*handle*/, FLAC__StreamDecoderErrorStatus /*status*/,
                       void* data) {
    self(data).has_met_error_ = true;
  }

  static FLAC__StreamDecoderWriteStatus on_frame(const FLAC__StreamDecoder* /*handle*/,
                                                 const FLAC__Frame* frame, const FLAC__int32* const* channels,
                                                 void* data) {
    const auto take = [&] {
      self(data).take_frame(frame->header, channels);
      return 1;
    };
    return self(data).cursor_.guarded(take) == 1 ? FLAC__STREAM_DECODER_WRITE_STATUS_CONTINUE
                                                 : FLAC__STREAM_DECODER_WRITE_STATUS_ABORT;
  }

  void take_frame(const FLAC__FrameHeader& header, const FLAC__int32* const* channels) {
    const auto number = static_cast<Frames>(header.number.sample_number);
    const bool has_met_error = std::exchange(has_met_error_, false);
    start_part(
        {Container::flac, format().encoding, static_cast<double>(header.sample_rate), header.channels});
    // The library fills a gap with silent frames, which have no samples of their own.
    const bool is_filler =
        has_met_error && number == next_number_ &&
        std::all_of(channels[0], channels[0] + header.blocksize, [](int x) { return x == 0; });
    // A joined file starts again from 0, after a header that reads as an error.
    if (number > 0 && (has_met_error || number > next_number_))
      skip_damage(number - next_number_ + (is_filler ? header.blocksize : 0));
    if (number == 0 && next_number_ == 0 && has_met_error) skip_damage(is_filler ? header.blocksize : 0);
    next_number_ = number + header.blocksize;
    if (is_filler) return;
    const double scale = std::ldexp(1.0, 1 - static_cast<int>(header.bits_per_sample));
    for (std::size_t n = 0; n < header.blocksize; ++n) {
      for (std::size_t c = 0; c < header.channels; ++c) decoded_.push_back(channels[c][n] * scale);
    }
  }

  bool decode_more() override {
    const bool is_going = FLAC__stream_decoder_process_single(handle_.get()) != 0;
    cursor_.check();
    if (!decoded_.empty() ||
        (is_going && FLAC__stream_decoder_get_state(handle_.get()) != FLAC__STREAM_DECODER_END_OF_STREAM))
      return true;
    if (position() < promised_frames_.value_or(0))
      cut_off_ = fmt::format("it has {} of the {} frames that its header promises", position(),
                             promised_frames_.value_or(0));
    if (!promised_frames_ && has_met_error_) cut_off_ = "its last frame cannot be decoded";
    return false;
  }

  FileCursor cursor_;
  std::unique_ptr<FLAC__StreamDecoder, decltype(&FLAC__stream_decoder_delete)> handle_{
      FLAC__stream_decoder_new(), FLAC__stream_decoder_delete};
  Frames next_number_ = 0;
  bool has_met_error_ = false;
};

}  // namespace

std::unique_ptr<Decoder> open_flac(const File& file, Bytes offset) {
  return file.read(offset, 4) == "fLaC" ? std::make_unique<FlacDecoder>(file, offset) : nullptr;
}

}  // namespace pdfx::io
