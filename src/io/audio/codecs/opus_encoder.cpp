#include <fmt/format.h>
#include <opusenc.h>

#include <cmath>

#include "io/audio/encoder.hpp"
#include "io/audio/file_cursor.hpp"
#include "pdfx/error.hpp"

namespace pdfx::io {
namespace {

constexpr int kBitsPerSecondAndChannel = 206'000;

// libopusenc resamples to 48 kHz, and notes the rate that it was given.
class OpusCodec final : public Codec {
 public:
  OpusCodec(File& file, const AudioFormat& format, OpusFamily family)
      : file_(file), cursor_(file), channels_(static_cast<int>(format.channels)) {
    static constexpr OpusEncCallbacks kCallbacks{
        [](void* self, const unsigned char* bytes, opus_int32 count) {
          OpusCodec& codec = *static_cast<OpusCodec*>(self);
          return codec.cursor_.write(codec.file_, bytes, count) == count ? 0 : 1;
        },
        [](void* /*self*/) { return 0; }};
    const std::unique_ptr<OggOpusComments, decltype(&ope_comments_destroy)> comments(ope_comments_create(),
                                                                                     ope_comments_destroy);
    handle_.reset(ope_encoder_create_callbacks(&kCallbacks, this, comments.get(),
                                               static_cast<opus_int32>(std::lround(format.rate_hz)),
                                               channels_, static_cast<int>(family), nullptr));
    if (!handle_) fail_unfit(file, format);
    check(ope_encoder_ctl(handle_.get(), OPUS_SET_BITRATE(kBitsPerSecondAndChannel * channels_)));
  }

  void encode(std::span<const double> interleaved) override {
    samples_.assign(interleaved.begin(), interleaved.end());
    check(ope_encoder_write_float(handle_.get(), samples_.data(),
                                  static_cast<int>(samples_.size()) / channels_));
  }
  void finish() override { check(ope_encoder_drain(handle_.get())); }

 private:
  void check(int status) const {
    cursor_.check();
    if (status != OPE_OK)
      throw IoError(
          fmt::format("{}: the encoder failed ({}); write WAV instead", file_.name(), ope_strerror(status)));
  }

  File& file_;
  FileCursor cursor_;
  int channels_;
  std::vector<float> samples_;
  std::unique_ptr<OggOpusEnc, decltype(&ope_encoder_destroy)> handle_{nullptr, ope_encoder_destroy};
};

}  // namespace

std::unique_ptr<Codec> opus_codec(File& file, const AudioFormat& format, OpusFamily family) {
  return std::make_unique<OpusCodec>(file, format, family);
}

}  // namespace pdfx::io
