#pragma once

#include <functional>

#include "notes/transcript.hpp"

// The notes of a whole recording, for those who do not play them.
namespace pdfx::notes {

/// Fills each channel with up to so many frames from `first` on, which only moves forward. Fewer mean the
/// end.
using BlockReader = std::function<void(Frames first, Frames count, dsp::Planar&)>;
/// Gets what a block of the recording or of the silence after it has brought, and the recording's length
/// once that is known.
using TranscriptUser = std::function<void(const Transcript&, Frames length)>;

/// Without phases, Transcript::played stays empty.
enum class Detail : std::uint8_t { notes, phases };

void transcribe(const BlockReader& read, double rate_hz, std::size_t channels, const Listening& listening,
                Detail detail, const TranscriptUser& use);

/// The pitch and phase of whichever note is the newest, every kPitchStepSeconds from time 0.
class PitchTrack {
 public:
  explicit PitchTrack(double rate_hz);

  /// Returns the points that are settled, up to the end of a recording of this length. One without a note has
  /// no pitch and no depth.
  std::vector<TrackPoint> push(const Transcript& heard, Frames length);

 private:
  [[nodiscard]] double position_of(Frames step) const {
    return static_cast<double>(step) * kPitchStepSeconds * rate_hz_;
  }

  [[nodiscard]] Pitch measured(const Pitch& followed, Frames sample) const;

  double rate_hz_;
  NoteGrid grid_;
  dsp::Tape<float> signal_;
  /// Each slot's last point.
  std::array<NotePoint, kSlots> last_{};
  dsp::Tape<NotePoint> steps_;
  Frames next_ = 0;
};

/// That track of one channel, for its most prominent note within a range.
std::vector<TrackPoint> track_signal(std::span<const float> signal, double rate_hz,
                                     const PitchRange& range = {});

}  // namespace pdfx::notes
