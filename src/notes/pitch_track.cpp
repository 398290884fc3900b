#include "notes/pitch_track.hpp"

#include <limits>

#include "notes/transcriber.hpp"

namespace pdfx::notes {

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
    use(block, transcript, length);
  }
}

std::vector<TrackPoint> PitchTrack::push(const Played& played, Frames length) {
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
    points.emplace_back(steps_[next_].track).position = position_of(next_);
  }
  steps_.release_before(next_);
  return points;
}

std::vector<TrackPoint> track_signal(std::span<const float> signal, double rate_hz, const PitchRange& range) {
  const auto read = [&](Frames first, Frames count, dsp::Planar& block) {
    block.assign(1, {signal.begin() + first, signal.begin() + std::min(first + count, std::ssize(signal))});
  };
  PitchTrack track(rate_hz);
  std::vector<TrackPoint> points;
  transcribe(read, rate_hz, 1, {{range, nullptr}, Wholeness::always}, Detail::phases,
             [&](const dsp::Planar& /*block*/, const Transcript& transcript, Frames length) {
               std::ranges::copy(track.push(transcript.played, length), std::back_inserter(points));
             });
  return points;
}

}  // namespace pdfx::notes
