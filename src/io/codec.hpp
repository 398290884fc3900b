#pragma once

#include <memory>

#include "pdfx/io/audio_format.hpp"

namespace pdfx::io {

/// Compressed audio through libsndfile, with every read and write checked here, since it does not report
/// them.
class Codec {
 public:
  /// For reading. Throws IoError with a way to convert the file if libsndfile cannot decode it.
  explicit Codec(File& file);
  /// For writing FLAC, Ogg or MP3. The names of the tags that an Ogg file cannot take are appended to `lost`.
  Codec(File& file, const AudioFormat& format, std::span<const Tag> tags, std::vector<std::string>& lost);
  Codec(const Codec&) = delete;
  Codec& operator=(const Codec&) = delete;
  ~Codec();

  [[nodiscard]] const AudioFormat& format() const;
  /// What the header says, if it does.
  [[nodiscard]] std::optional<Frames> promised_frames() const;
  [[nodiscard]] std::vector<Tag> tags() const;
  /// The decoder's complaint, if it stopped at damage.
  [[nodiscard]] const std::string& damage() const;

  /// Returns the number of frames read, which is 0 at the end.
  Frames read(std::span<double> interleaved);
  void write(std::span<const double> interleaved);
  void finish();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace pdfx::io
