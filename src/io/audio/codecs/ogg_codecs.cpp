#include "io/audio/codecs/ogg_codecs.hpp"

#include <opus_multistream.h>
#include <opus_projection.h>
#include <vorbis/codec.h>

#include <algorithm>

#include "io/bytes.hpp"

namespace pdfx::io {
namespace {

class Vorbis final : public OggCodec {
 public:
  Vorbis() {
    vorbis_info_init(&info_);
    vorbis_comment_init(&comment_);
  }

  ~Vorbis() override {
    vorbis_block_clear(&block_);
    vorbis_dsp_clear(&state_);
    vorbis_comment_clear(&comment_);
    vorbis_info_clear(&info_);
  }

  bool decode(ogg_packet& packet, std::vector<double>& out) override {
    if (!has_headers()) return take_header(packet);
    // The caller trims the ends, by the pages' positions.
    packet.granulepos = -1;
    if (vorbis_synthesis(&block_, &packet) != 0) return packet.bytes == 0;
    vorbis_synthesis_blockin(&state_, &block_);
    float** channels = nullptr;
    const int frames = vorbis_synthesis_pcmout(&state_, &channels);
    for (int n = 0; n < frames; ++n) {
      for (int c = 0; c < info_.channels; ++c) out.push_back(channels[c][n]);
    }
    vorbis_synthesis_read(&state_, frames);
    return true;
  }

  void restart() override { vorbis_synthesis_restart(&state_); }
  [[nodiscard]] bool has_headers() const override { return headers_ == kHeaders; }

 private:
  static constexpr int kHeaders = 3;

  bool take_header(ogg_packet& packet) {
    if (vorbis_synthesis_headerin(&info_, &comment_, &packet) != 0) return false;
    format = {Container::ogg, Encoding::lossy, static_cast<double>(info_.rate),
              static_cast<std::size_t>(info_.channels)};
    if (headers_ + 1 == kHeaders &&
        (vorbis_synthesis_init(&state_, &info_) != 0 || vorbis_block_init(&state_, &block_) != 0))
      return false;
    ++headers_;
    return true;
  }

  vorbis_info info_{};
  vorbis_comment comment_{};
  vorbis_dsp_state state_{};
  vorbis_block block_{};
  int headers_ = 0;
};

// RFC 7845, and RFC 8486 for ambisonics.
class Opus final : public OggCodec {
 public:
  Opus(std::string_view head, double wanted_hz) {
    constexpr std::array kRates{8000, 12000, 16000, 24000, 48000};
    ByteReader fields(head.substr(8), Endian::little);
    fields.take(1);
    const auto channels = static_cast<int>(fields.number(1));
    const auto lead_in = static_cast<Frames>(fields.number(2));
    const auto made_hz = static_cast<double>(fields.number(4));
    const auto gain = static_cast<std::int16_t>(fields.number(2));
    const std::uint64_t family = fields.number(1);
    const int streams = family == 0 ? 1 : static_cast<int>(fields.number(1));
    const int pairs = family == 0 ? channels - 1 : static_cast<int>(fields.number(1));
    std::array<unsigned char, 256> mapping{0, 1};
    if (family != 0 && family != kProjectionFamily) std::ranges::copy(fields.take(channels), mapping.begin());
    if (wanted_hz == 0) wanted_hz = made_hz > 0 ? made_hz : kRates.back();
    const int rate_hz = *std::lower_bound(kRates.begin(), kRates.end() - 1, wanted_hz);
    format = {Container::opus, Encoding::lossy, static_cast<double>(rate_hz),
              static_cast<std::size_t>(channels)};
    has_vorbis_order = family == 1;
    granules_per_frame = kRates.back() / rate_hz;
    lead_in_frames = lead_in / granules_per_frame;
    if (family == kProjectionFamily) {
      const std::string_view rest = fields.take(std::uint64_t{2} * channels * (streams + pairs));
      std::vector<unsigned char> matrix(rest.begin(), rest.end());
      if (!matrix.empty())
        projection_.reset(opus_projection_decoder_create(rate_hz, channels, streams, pairs, matrix.data(),
                                                         static_cast<int>(matrix.size()), nullptr));
    } else {
      handle_.reset(
          opus_multistream_decoder_create(rate_hz, channels, streams, pairs, mapping.data(), nullptr));
    }
    control(OPUS_SET_GAIN(gain));
    samples_.resize(kLongestPacketFrames * format.channels);
  }

  bool decode(ogg_packet& packet, std::vector<double>& out) override {
    if (!handle_ && !projection_) return false;
    if (!has_headers()) return ++headers_ > 0;
    const auto size = static_cast<int>(packet.bytes);
    const int frames = handle_ ? opus_multistream_decode_float(handle_.get(), packet.packet, size,
                                                               samples_.data(), kLongestPacketFrames, 0)
                               : opus_projection_decode_float(projection_.get(), packet.packet, size,
                                                              samples_.data(), kLongestPacketFrames, 0);
    out.insert(out.end(), samples_.begin(),
               samples_.begin() + std::max(frames, 0) * static_cast<Frames>(format.channels));
    return frames >= 0;
  }

  void restart() override { control(OPUS_RESET_STATE); }
  [[nodiscard]] bool has_headers() const override { return headers_ == 2; }

 private:
  static constexpr int kLongestPacketFrames = 5760;
  static constexpr std::uint64_t kProjectionFamily = 3;

  template <class... Request>
  void control(Request... request) {
    if (handle_) opus_multistream_decoder_ctl(handle_.get(), request...);
    if (projection_) opus_projection_decoder_ctl(projection_.get(), request...);
  }

  std::unique_ptr<OpusMSDecoder, decltype(&opus_multistream_decoder_destroy)> handle_{
      nullptr, opus_multistream_decoder_destroy};
  std::unique_ptr<OpusProjectionDecoder, decltype(&opus_projection_decoder_destroy)> projection_{
      nullptr, opus_projection_decoder_destroy};
  std::vector<float> samples_;
  int headers_ = 0;
};

}  // namespace

std::unique_ptr<OggCodec> ogg_codec_for(ogg_packet& first_packet, double rate_hz) {
  const std::string_view bytes(reinterpret_cast<const char*>(first_packet.packet), first_packet.bytes);
  if (bytes.starts_with("OpusHead")) return std::make_unique<Opus>(bytes, rate_hz);
  return vorbis_synthesis_idheader(&first_packet) == 1 ? std::make_unique<Vorbis>() : nullptr;
}

std::span<const std::size_t> vorbis_places(std::size_t channels) {
  static constexpr std::array<std::array<std::size_t, 8>, 6> kPlaces{{{0, 2, 1},
                                                                      {0, 1, 2, 3},
                                                                      {0, 2, 1, 3, 4},
                                                                      {0, 2, 1, 5, 3, 4},
                                                                      {0, 2, 1, 6, 5, 3, 4},
                                                                      {0, 2, 1, 7, 5, 6, 3, 4}}};
  if (channels < 3 || channels > 8) return {};
  return std::span(kPlaces.at(channels - 3)).first(channels);
}

}  // namespace pdfx::io
