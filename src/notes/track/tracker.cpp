#include "notes/track/tracker.hpp"

#include <numeric>
#include <utility>

#include "dsp/denormals.hpp"
#include "notes/histogram.hpp"

namespace pdfx::notes {
namespace {

constexpr double kFarAway = 1e15;
constexpr Frames kSlopeSamples = 24;
// Frames 40 dB under the loudest so far count as silence when the voiced share is taken.
constexpr float kSoundingPowerRatio = 1e-4F;

Periodicity level_only(std::span<const float> x) {
  Periodicity frame;
  frame.power = std::transform_reduce(x.begin(), x.end(), x.begin(), 0.0F) / static_cast<float>(x.size());
  return frame;
}

TrackPoint unvoiced_at(double position) {
  TrackPoint point;
  point.position = position;
  return point;
}

}  // namespace

Tracker::Tracker(TrackSettings settings, double rate_hz, std::size_t channels)
    : settings_(std::move(settings)),
      rate_hz_(rate_hz),
      clock_(rate_hz),
      input_(clock_, channels),
      fresh_(input_.make_signal()),
      signal_(fresh_),
      meter_(clock_, settings_.range),
      octave_(settings_.root_hz),
      pitches_(PhaseLock::kLeadIn + PhaseLock::kPitchReach),
      lock_(clock_) {}

void Tracker::push(std::span<const std::vector<float>> block, bool is_last, std::vector<TrackPoint>& out) {
  follow(listen(block, is_last), is_last, out);
}

const Heard& Tracker::listen(std::span<const std::vector<float>> block, bool is_last) {
  const dsp::FlushDenormals flush;
  heard_.position = fresh_.end();
  fresh_.restart_at(heard_.position);
  input_.push(block, is_last, fresh_);
  const std::span<const float> samples = fresh_.view(heard_.position, fresh_.end() - heard_.position);
  heard_.samples.assign(samples.begin(), samples.end());
  heard_.origin = input_.origin();
  heard_.frames_seen = input_.frames_seen();
  return heard_;
}

void Tracker::follow(const Heard& heard, bool is_last, std::vector<TrackPoint>& out) {
  const dsp::FlushDenormals flush;
  if (!std::exchange(has_started_, true)) out.push_back(unvoiced_at(-kFarAway));
  signal_.append(heard.samples);
  chords_.insert(chords_.end(), heard.chords.begin(), heard.chords.end());
  if (const std::optional<Frames> origin = heard.origin) {
    const Frames length = (heard.frames_seen - *origin) / clock_.decimation;
    estimate(*origin, length, is_last);
    const std::size_t first_new = out.size();
    lock_.run(signal_, pitches_, length, out);
    for (TrackPoint& point : std::span(out).subspan(first_new)) {
      const auto point_signal_position = static_cast<Frames>(point.position);
      point.position = static_cast<double>(*origin) + point.position * static_cast<double>(clock_.decimation);
      count(point, point_signal_position);
    }
    signal_.release_before((lock_.next_frame() - PhaseLock::kPitchReach) * clock_.hop - clock_.reach());
    pitches_.release_before(lock_.next_frame() - PhaseLock::kPitchReach);
  } else {
    // Lets the reader move on through leading silence.
    out.push_back(unvoiced_at(
        static_cast<double>(heard.frames_seen - (PhaseLock::kLeadIn + 1) * clock_.hop * clock_.decimation)));
  }
  if (is_last) out.push_back(unvoiced_at(kFarAway));
}

void Tracker::estimate(Frames origin, Frames length, bool is_last) {
  const Frames end = (is_last ? length : signal_.end() - 2 * clock_.reach()) / clock_.hop + (is_last ? 1 : 0);
  for (; next_frame_ < end; ++next_frame_) {
    const Frames position = next_frame_ * clock_.hop;
    while (!chords_.empty() && chords_.front().second <= position) chords_.pop_front();
    const bool is_sought = !settings_.curve && (chords_.empty() || position < chords_.front().first);
    Periodicity frame =
        is_sought ? meter_.measure(signal_, next_frame_) : level_only(signal_.view(position, clock_.hop));
    loudest_power_ = std::max(loudest_power_, frame.power);
    if (frame.power > kSoundingPowerRatio * loudest_power_) ++sounding_frames_;
    if (settings_.curve) {
      const double start_seconds = static_cast<double>(origin) / rate_hz_;
      pitches_.push(
          settings_.curve->at(start_seconds + static_cast<double>(next_frame_) * clock_.hop_seconds()));
    } else {
      octave_.judge(frame);
      path_.push(frame, pitches_);
    }
  }
  if (!is_last) return;
  if (!settings_.curve) path_.finish(pitches_);
  pitches_.pad_to(end + 2 * PhaseLock::kPitchReach);
}

void Tracker::count(const TrackPoint& point, Frames signal_position) {
  // A few slopes stand for the frame's energy as the ear weights it.
  float slope_energy = 0;
  for (Frames n = signal_position; n < signal_position + kSlopeSamples; ++n)
    slope_energy += std::abs(signal_[n + 1] - signal_[n]);
  slope_energy *= slope_energy;
  bright_energy_ += slope_energy;
  if (!point.pitch.voiced()) return;
  if (point.pitch.confidence > 0.5F) voiced_bright_energy_ += slope_energy;
  ++voiced_frames_;
  count_pitch(histogram_, point.pitch.hz);
}

double Tracker::voiced_share() const {
  return static_cast<double>(voiced_frames_) /
         static_cast<double>(std::max({sounding_frames_, voiced_frames_, Frames{1}}));
}

double Tracker::median_hz() const { return median_pitch_hz(histogram_); }

std::vector<TrackPoint> track_signal(const std::vector<float>& signal, double rate_hz,
                                     const PitchRange& range) {
  std::vector<TrackPoint> points;
  Tracker({range, nullptr}, rate_hz, 1).push(std::span(&signal, 1), true, points);
  return points;
}

TrackPoint track_between(const TrackPoint& from, const TrackPoint& to, double position, double rate_hz) {
  const double frames = to.position - from.position;
  const double t = (position - from.position) / frames;
  const auto share = static_cast<float>(t);

  if (from.depth == 0 && to.depth == 0) return {.position = position, .pitch = {}};
  // A cubic through both phases with both slopes, so that the frequency has no steps.
  const double rise = to.cycles - from.cycles;
  const double seconds = frames / rate_hz;
  const double bend = (1 - t) * (from.hz * seconds - rise) - t * (to.hz * seconds - rise);
  return {position,
          from.cycles + t * (rise + (1 - t) * bend),
          from.free_cycles + t * (to.free_cycles - from.free_cycles),
          from.hz + share * (to.hz - from.hz),
          from.depth + share * (to.depth - from.depth),
          t < 0.5 ? from.pitch : to.pitch};
}

}  // namespace pdfx::notes
