#include "io/audio/encoder.hpp"

#include <fmt/format.h>

#include "io/audio/codecs/ogg_codecs.hpp"
#include "io/metadata/metadata.hpp"
#include "io/metadata/xiph.hpp"
#include "io/text/text.hpp"
#include "pdfx/error.hpp"

namespace pdfx::io {
namespace {

constexpr std::size_t kEncodedFrames = 4096;

OpusFamily family_for(std::size_t channels, const Metadata& source) {
  if (source.speakers && source.speakers->is_ambix) return OpusFamily::ambisonic;
  if (channels <= 2) return OpusFamily::mono_or_stereo;
  return channels <= 8 && is_vorbis_layout(speaker_mask(source), channels) ? OpusFamily::surround
                                                                           : OpusFamily::separate;
}

}  // namespace

void fail_unfit(const File& file, const AudioFormat& format) {
  throw IoError(fmt::format("{}: {} cannot hold {} channel(s) at {} Hz; write WAV instead", file.name(),
                            to_upper(name_of(format.container)), format.channels, format.rate_hz));
}

Encoder::Encoder(File& file, const AudioFormat& format, const Metadata& source) : channels_(format.channels) {
  const OpusFamily family = family_for(channels_, source);
  const bool is_vorbis = format.container == Container::ogg;
  if (is_vorbis && channels_ == 6 && family != OpusFamily::surround) {
    throw IoError(file.name() +
                  ": Vorbis takes six channels for 5.1 and keeps only the bass of the fourth, and these are "
                  "not declared so; write Opus, FLAC or WAV");
  }
  if (is_vorbis || (format.container == Container::opus && family == OpusFamily::surround))
    places_ = vorbis_places(channels_);
  codec_ =
      format.container == Container::opus ? opus_codec(file, format, family) : sndfile_codec(file, format);
}

void Encoder::write(std::span<const double> interleaved) {
  for (std::size_t first = 0; first < interleaved.size(); first += channels_) {
    pending_.resize(pending_.size() + channels_);
    const std::span<double> frame = std::span(pending_).last(channels_);
    for (std::size_t c = 0; c < channels_; ++c)
      frame[places_.empty() ? c : places_[c]] = interleaved[first + c];
    if (pending_.size() < kEncodedFrames * channels_) continue;
    codec_->encode(pending_);
    pending_.clear();
  }
}

void Encoder::finish() {
  if (!pending_.empty()) codec_->encode(pending_);
  codec_->finish();
}

}  // namespace pdfx::io
