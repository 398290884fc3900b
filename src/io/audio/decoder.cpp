#include "io/audio/decoder.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "pdfx/error.hpp"

namespace pdfx::io {
namespace {

// A longer gap is a damaged time stamp, and not lost audio.
constexpr double kLongestGapSeconds = 600;
constexpr std::size_t kMostNamedPlaces = 5;

}  // namespace

void fail_undecodable(const File& file, std::string_view cause) {
  throw IoError(
      fmt::format("{}: {}; if it plays elsewhere, convert it with: ffmpeg -i IN -c:a pcm_s24le OUT.wav",
                  file.name(), cause));
}

void Decoder::start_part(const AudioFormat& format) {
  if (format_.channels == 0) format_ = format;
  if (format.rate_hz == format_.rate_hz && format.channels == format_.channels) return;
  throw IoError(
      fmt::format("{}: changes from {} channel(s) at {} Hz to {} at {} Hz after {:.3f} s; process its parts "
                  "one by one, or convert it with: ffmpeg -i IN OUT.wav",
                  file_.name(), format_.channels, format_.rate_hz, format.channels, format.rate_hz,
                  static_cast<double>(position()) / format_.rate_hz));
}

void Decoder::skip_damage(Frames lost) {
  if (lost < 0 || static_cast<double>(lost) > kLongestGapSeconds * format_.rate_hz) lost = 0;
  if (damage_.empty() || damage_.back() != position_) damage_.push_back(position_);
  silence_ += lost;
  lost_frames_ += lost;
}

std::vector<std::string> Decoder::warnings() const {
  std::vector<std::string> warnings;
  if (other_streams_ > 0) {
    warnings.push_back(fmt::format("holds {} more stream(s) of audio, video or text, which pdfx leaves out",
                                   other_streams_));
  }
  if (!cut_off_.empty())
    warnings.push_back(fmt::format("is truncated or damaged: {}; using what it holds", cut_off_));
  if (damage_.empty()) return warnings;
  std::vector<std::string> places;
  for (const Frames frame : std::span(damage_).first(std::min(damage_.size(), kMostNamedPlaces)))
    places.push_back(fmt::format("{:.3f} s", static_cast<double>(frame) / format_.rate_hz));
  warnings.push_back(fmt::format("is damaged at {}{}; {:.3f} s of silence stands in for what was lost",
                                 fmt::join(places, ", "), damage_.size() > places.size() ? " and later" : "",
                                 static_cast<double>(lost_frames_) / format_.rate_hz));
  return warnings;
}

Frames Decoder::read(std::span<double> interleaved) {
  while (silence_ == 0 && taken_ == decoded_.size() && !has_ended_) {
    decoded_.clear();
    taken_ = 0;
    has_ended_ = !decode_more();
  }
  const std::size_t channels = format_.channels;
  const std::size_t frames =
      std::min(interleaved.size() / channels,
               silence_ > 0 ? static_cast<std::size_t>(silence_) : (decoded_.size() - taken_) / channels);
  if (silence_ > 0) {
    std::fill_n(interleaved.begin(), frames * channels, 0.0);
    silence_ -= static_cast<Frames>(frames);
  } else {
    std::ranges::copy(std::span(decoded_).subspan(taken_, frames * channels), interleaved.begin());
    taken_ += frames * channels;
  }
  position_ += static_cast<Frames>(frames);
  return static_cast<Frames>(frames);
}

}  // namespace pdfx::io
