#include <algorithm>
#include <utility>

#include "io/audio/codecs/ogg_codecs.hpp"
#include "io/audio/decoder.hpp"
#include "io/metadata/ogg.hpp"

namespace pdfx::io {
namespace {

// Page by page through all the streams of a chain (RFC 3533). Each page says where its audio ends, which
// trims a stream's ends and gives the length of a gap.
class OggDecoder final : public Decoder {
 public:
  OggDecoder(const File& file, Bytes offset) : Decoder(file), pages_(file, offset) {
    while ((!codec_ || !codec_->has_headers()) && decode_more()) {
    }
    if (!codec_ || !codec_->has_headers()) fail_undecodable(file);
  }

 private:
  bool decode_more() override {
    ogg_page page;
    if (!pages_.next(page)) {
      if (!is_closed_ && !has_last_ogg_page(file_)) cut_off_ = "its last page is missing";
      return false;
    }
    if (ogg_page_bos(&page) != 0) {
      start_stream(page);
    } else if (stream_ && !is_closed_ && ogg_page_serialno(&page) == stream_->serial()) {
      stream_->add(page);
      decode_page(page);
    } else if (is_closed_ && std::ranges::count(other_serials_, ogg_page_serialno(&page)) == 0) {
      cut_off_ = "a later part has lost its header";
    }
    return true;
  }

  // Streams that start together are tracks, of which the first with audio is taken. One that starts later is
  // the next part.
  void start_stream(ogg_page& page) {
    auto stream = std::make_unique<OggStream>(ogg_page_serialno(&page));
    stream->add(page);
    ogg_packet packet;
    std::unique_ptr<OggCodec> codec =
        stream->next(packet) == OggStream::Next::packet ? ogg_codec_for(packet, format().rate_hz) : nullptr;
    if (!codec || (codec_ && !codec_->has_headers()) || !codec->decode(packet, decoded_)) {
      // A skeleton is only an index of the others.
      if (!body_of(page).starts_with("fishead")) ++other_streams_;
      return other_serials_.push_back(stream->serial());
    }
    if (codec_ && !is_closed_) skip_damage(0);
    start_part(codec->format);
    stream_ = std::move(stream);
    codec_ = std::move(codec);
    stream_frames_ = 0;
    lead_in_frames_ = codec_->lead_in_frames;
    is_closed_ = has_gap_ = has_audio_ = false;
  }

  void decode_page(const ogg_page& page) {
    ogg_packet packet;
    for (OggStream::Next next; (next = stream_->next(packet)) != OggStream::Next::none;) {
      const bool is_header = !codec_->has_headers();
      if (next == OggStream::Next::packet && codec_->decode(packet, decoded_)) continue;
      if (is_header) fail_undecodable(file_, "is damaged in the header of its audio");
      codec_->restart();
      has_gap_ = true;
    }
    is_closed_ = ogg_page_eos(&page) != 0;
    if (decoded_.empty()) return;
    constexpr Frames kFar = Frames{1} << 50;
    place_page(std::clamp<Frames>(ogg_page_granulepos(&page), 0, kFar) / codec_->granules_per_frame);
    reorder_channels();
  }

  void place_page(Frames end) {
    const auto channels = static_cast<Frames>(format().channels);
    const Frames frames = std::ssize(decoded_) / channels;
    const Frames missing = end - std::exchange(stream_frames_, end) - frames;
    const Frames excess = std::clamp<Frames>(-missing, 0, frames);
    if (std::exchange(has_gap_, false))
      skip_damage(std::max<Frames>(missing - std::exchange(lead_in_frames_, 0), 0));
    if (is_closed_) decoded_.resize((frames - excess) * channels);
    if (!std::exchange(has_audio_, true) && !is_closed_) lead_in_frames_ += excess;
    const Frames dropped = std::min(lead_in_frames_, std::ssize(decoded_) / channels);
    decoded_.erase(decoded_.begin(), decoded_.begin() + dropped * channels);
    lead_in_frames_ -= dropped;
  }

  void reorder_channels() {
    const std::span<const std::size_t> places =
        vorbis_places(codec_->has_vorbis_order ? format().channels : 0);
    std::array<double, 8> frame{};
    for (std::size_t first = 0; !places.empty() && first < decoded_.size(); first += places.size()) {
      std::copy_n(&decoded_[first], places.size(), frame.begin());
      for (std::size_t c = 0; c < places.size(); ++c) decoded_[first + c] = frame[places[c]];
    }
  }

  OggPages pages_;
  std::unique_ptr<OggStream> stream_;
  std::unique_ptr<OggCodec> codec_;
  std::vector<int> other_serials_;
  /// Where the last page of this stream ended.
  Frames stream_frames_ = 0;
  Frames lead_in_frames_ = 0;
  bool has_audio_ = false;
  bool has_gap_ = false;
  bool is_closed_ = false;
};

}  // namespace

std::unique_ptr<Decoder> open_ogg(const File& file, Bytes offset) {
  return file.read(offset, 4) == "OggS" ? std::make_unique<OggDecoder>(file, offset) : nullptr;
}

}  // namespace pdfx::io
