#pragma once

#include <ogg/ogg.h>

#include <memory>
#include <span>

#include "io/audio/audio_format.hpp"

namespace pdfx::io {

/// Turns the packets of one Ogg stream into samples.
class OggCodec {
 public:
  OggCodec() = default;
  OggCodec(const OggCodec&) = delete;
  OggCodec& operator=(const OggCodec&) = delete;
  virtual ~OggCodec() = default;

  /// Appends interleaved samples, in the codec's order of channels. Returns false if the packet is not valid.
  virtual bool decode(ogg_packet& packet, std::vector<double>& out) = 0;
  /// Forgets the packets before a gap.
  virtual void restart() = 0;
  [[nodiscard]] virtual bool has_headers() const = 0;

  AudioFormat format;
  /// The channels are in the order of Vorbis I section 4.3.9.
  bool has_vorbis_order = true;
  /// Granule positions count at this multiple of the rate.
  Frames granules_per_frame = 1;
  /// The stream starts with this many frames that are not audio.
  Frames lead_in_frames = 0;
};

/// Null unless the packet starts a Vorbis or an Opus stream. Opus is decoded at `rate_hz` if it can be, and
/// for 0 at the rate that it was made from.
std::unique_ptr<OggCodec> ogg_codec_for(ogg_packet& first_packet, double rate_hz);

/// For each channel in the order of WAV and FLAC, its place in Vorbis and Opus. Empty if they do not differ.
std::span<const std::size_t> vorbis_places(std::size_t channels);

}  // namespace pdfx::io
