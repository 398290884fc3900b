#pragma once

#include <memory>
#include <span>

#include "io/audio/audio_format.hpp"

namespace pdfx::io {

/// Compressed audio, decoded to the end of the file. Where it is damaged, silence keeps the timing.
class Decoder {
 public:
  Decoder(const Decoder&) = delete;
  Decoder& operator=(const Decoder&) = delete;
  virtual ~Decoder() = default;

  [[nodiscard]] const AudioFormat& format() const { return format_; }
  /// What the header says, if it does.
  [[nodiscard]] std::optional<Frames> promised_frames() const { return promised_frames_; }
  /// What could not be decoded. Complete once the end has been read.
  [[nodiscard]] std::vector<std::string> warnings() const;
  /// For a format whose tags only its decoder reads.
  [[nodiscard]] virtual std::vector<Tag> tags() const { return {}; }

  /// Returns the number of frames read, which is 0 at the end.
  Frames read(std::span<double> interleaved);

 protected:
  explicit Decoder(const File& file) : file_(file) {}

  /// Adds the next samples to decoded_, which is empty, after any call of skip_damage(). Returns false at the
  /// end.
  virtual bool decode_more() = 0;

  /// Takes the format of the first part of a file, and throws IoError if a later part has another.
  void start_part(const AudioFormat& format);
  /// Notes damage at this place, and puts `lost` frames of silence there.
  void skip_damage(Frames lost);
  /// All that has been decoded, with the silence.
  [[nodiscard]] Frames position() const { return position_ + silence_; }

  const File& file_;
  std::vector<double> decoded_;
  std::optional<Frames> promised_frames_;
  /// Why the audio ends early, if it does.
  std::string cut_off_;
  /// Streams that play beside the one that is read.
  std::size_t other_streams_ = 0;

 private:
  AudioFormat format_;
  Frames position_ = 0;
  Frames silence_ = 0;
  std::size_t taken_ = 0;
  bool has_ended_ = false;
  std::vector<Frames> damage_;
  Frames lost_frames_ = 0;
};

/// These return null unless the file, from `offset` on, is of their kind.
std::unique_ptr<Decoder> open_flac(const File& file, Bytes offset);
std::unique_ptr<Decoder> open_ogg(const File& file, Bytes offset);
std::unique_ptr<Decoder> open_mp3(const File& file, Bytes offset);
/// For all else that libsndfile reads. Throws IoError with a way to convert the file if it cannot.
std::unique_ptr<Decoder> open_with_sndfile(File& file);

[[noreturn]] void fail_undecodable(const File& file,
                                   std::string_view cause = "is damaged, or its encoding is not supported");

}  // namespace pdfx::io
