#include "notes/pitch_track.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "notes/follow/partials.hpp"
#include "notes/transcriber.hpp"

namespace pdfx::notes {

namespace {

// A row is measured under a window of so many periods, or this long, and lies within this factor of the
// note's pitch.
constexpr double kRowPeriods = 4;
constexpr double kRowSeconds = 0.045;
constexpr double kRowRefinement = 1.1;
// A note's own chance counts for no more, so that a row with little of its partials is not voiced.
constexpr float kSurestNote = 0.75F;
constexpr float kLeastConfidence = 0.45F;

}  // namespace

void transcribe(const BlockReader& read, double rate_hz, std::size_t channels, const Listening& listening,
                Detail detail, const TranscriptUser& use) {
  constexpr Frames kFrames = 8192;
  Transcriber transcriber(listening, {rate_hz, channels, 0, kFrames});
  Transcript transcript;
  dsp::Planar block;
  Frames length = std::numeric_limits<Frames>::max();
  for (Frames position = 0; position - transcriber.latency_frames() < length; position += kFrames) {
    if (position < length) read(position, kFrames, block);
    if (position < length && std::ssize(block.front()) < kFrames)
      length = position + std::ssize(block.front());
    for (std::vector<float>& channel : block) {
      if (position >= length) channel.clear();
      channel.resize(kFrames);
    }
    transcriber.find(block, transcript);
    if (detail == Detail::phases) transcriber.share(block, transcript);
    use(transcript, length);
  }
}

PitchTrack::PitchTrack(double rate_hz)
    : rate_hz_(rate_hz), grid_(rate_hz), signal_(NoteSource::kPastHops * grid_.hop) {}

// A note goes on through a consonant, and a stage follows it from inside its bounds. A row is of its own
// moment. Its odds are those of the note, times those of the note's partials against the rest of the sound.
Pitch PitchTrack::measured(const Pitch& followed, Frames sample) const {
  const double periods = std::max(kRowPeriods, std::ceil(kRowSeconds * followed.hz));
  const double step =
      refined_pitch(signal_, sample, periods,
                    std::max<double>(followed.hz, kLowestPitchHz) / grid_.clock.rate_hz, kRowRefinement);
  const double own = anchor_of(partials_at(signal_, sample, periods / 2 / step, step), 0).power;
  const double share =
      std::clamp(own / (power_at(signal_, sample, periods / 2 / step) + 1e-30), 1e-3, 1 - 1e-3);
  const double chance = std::min(followed.confidence, kSurestNote);
  const double in_favour = share * chance;
  const auto confidence = static_cast<float>(in_favour / (in_favour + (1 - share) * (1 - chance)));
  return {confidence > kLeastConfidence ? static_cast<float>(step * grid_.clock.rate_hz) : 0, confidence};
}

std::vector<TrackPoint> PitchTrack::push(const Transcript& heard, Frames length) {
  const Played& played = heard.played;
  signal_.append(heard.found.samples);
  const auto sample_at = [&](double position) {
    return std::llround((position - static_cast<double>(played.origin.value_or(0))) /
                        static_cast<double>(grid_.clock.decimation));
  };
  for (const NotePoint& to : played.points) {
    const NotePoint from = std::exchange(last_[to.slot], to);
    if (from.serial != to.serial) continue;
    for (Frames step = std::max(static_cast<Frames>(std::ceil(from.track.position / position_of(1))), next_);
         position_of(step) < to.track.position; ++step) {
      TrackPoint point = track_between(from.track, to.track, position_of(step), rate_hz_);
      const double progress =
          (point.position - from.track.position) / (to.track.position - from.track.position);
      point.pitch.hz = std::lerp(from.track.pitch.hz, to.track.pitch.hz, static_cast<float>(progress));
      steps_.pad_to(step + 1);
      if (point.pitch.confidence > 0 && to.serial > steps_[step].serial)
        steps_[step] = {.track = point, .serial = to.serial};
    }
  }
  std::vector<TrackPoint> points;
  for (; position_of(next_) < static_cast<double>(std::min(played.known_until, length)); ++next_) {
    steps_.pad_to(next_ + 1);
    TrackPoint& point = points.emplace_back(steps_[next_].track);
    point.position = position_of(next_);
    if (point.pitch.voiced()) point.pitch = measured(point.pitch, sample_at(point.position));
  }
  steps_.release_before(next_);
  if (played.origin)
    signal_.release_before(sample_at(position_of(next_)) - NoteSource::kPastHops * grid_.hop);
  return points;
}

std::vector<TrackPoint> track_signal(std::span<const float> signal, double rate_hz, const PitchRange& range) {
  const auto read = [&](Frames first, Frames count, dsp::Planar& block) {
    block.assign(1, {signal.begin() + first, signal.begin() + std::min(first + count, std::ssize(signal))});
  };
  PitchTrack track(rate_hz);
  std::vector<TrackPoint> points;
  transcribe(read, rate_hz, 1, {{range, nullptr}, Wholeness::always}, Detail::phases,
             [&](const Transcript& transcript, Frames length) {
               std::ranges::copy(track.push(transcript, length), std::back_inserter(points));
             });
  return points;
}

}  // namespace pdfx::notes
