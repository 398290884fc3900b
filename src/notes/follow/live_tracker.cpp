#include "notes/follow/live_tracker.hpp"

#include "dsp/denormals.hpp"
#include "dsp/fir_design.hpp"
#include "dsp/kernels/kernels.hpp"

namespace pdfx::notes {
namespace {

constexpr Frames kLiveHop = PeriodFinder::kHop;
// The effect sets in between these correlations, and a note that already sounds may fall under them by the
// third.
constexpr float kFaintCorrelation = 0.92F;
constexpr float kClearCorrelation = 0.96F;
constexpr float kHeldCorrelation = 0.07F;
// A chord repeats too, at a pitch that none of its notes has. A note has this share of its power in its first
// partial, or in both its fifth and its seventh.
constexpr float kLeastOwnShare = 0.015F;
// From hop to hop, the pitch of one note moves by less than this.
constexpr float kLiveGlideSemitones = 0.9F;
// The window grows to the first number of periods as the note goes on, and to at least the time.
constexpr double kLivePeriods = 4;
constexpr double kLiveWindowSeconds = 0.008;
// The pitch that the phase tells lies within this factor of the correlation's.
constexpr double kLiveRefinement = 1.015;
// With each hop, the pitch takes up this share of what the phase has gained on it.
constexpr double kFollow = 0.5;
// An anchor fades by this share with each hop, if the fundamental is all there is.
constexpr float kAnchorFade = 0.3F;
// A peak that is this far over those of the lowest note's period before is an attack, which lasts so long.
constexpr float kAttackRise = 1.7F;
constexpr Frames kAttackMemoryHops = 12;
constexpr double kLiveAttackSeconds = 0.08;

}  // namespace

LiveTracker::LiveTracker(const PitchRange& range, double rate_hz, Frames hop_frames, Frames block_frames)
    : rate_hz_(rate_hz),
      hop_frames_(hop_frames),
      decimation_(hop_frames / kLiveHop),
      low_rate_hz_(rate_hz / static_cast<double>(decimation_)),
      lowpass_(dsp::kernels::kLanes * decimation_),
      input_(std::ssize(lowpass_)),
      signal_(static_cast<Frames>(5 * low_rate_hz_ / PeriodFinder::kLowestHz) + 2 * kLiveHop),
      finder_(low_rate_hz_, range) {
  const auto step = 1 / static_cast<double>(decimation_);
  const dsp::WindowedSinc sinc(0.2 * step, 0.5 * step, 70);
  for (Frames n = 0; n < std::ssize(lowpass_); ++n)
    lowpass_[n] = static_cast<float>(sinc(static_cast<double>(n) - static_cast<double>(lowpass_.size()) / 2));
  input_.reserve(std::ssize(lowpass_) + hop_frames + block_frames);
  signal_.reserve(static_cast<Frames>(5 * low_rate_hz_ / PeriodFinder::kLowestHz) + 4 * kLiveHop);
}

void LiveTracker::push(std::span<const std::vector<float>> block, Played& out) {
  const dsp::FlushDenormals flush;
  out.points.clear();
  out.periods.clear();
  const std::span<float> sum = input_.extend(std::ssize(block.front()));
  for (const std::vector<float>& channel : block)
    std::ranges::transform(sum, channel, sum.begin(), std::plus());
  while (now_ + hop_frames_ <= input_.end()) step(out);
  input_.release_before(now_ - std::ssize(lowpass_));
  out.known_until = now_ + 1;
}

void LiveTracker::step(Played& out) {
  signal_.release_before(signal_.end() - static_cast<Frames>(5 * low_rate_hz_ / PeriodFinder::kLowestHz) -
                         kLiveHop);
  const std::span<float> hop = signal_.extend(kLiveHop);
  dsp::kernels::strided_correlate(&input_[now_ + decimation_ - std::ssize(lowpass_)], decimation_, lowpass_,
                                  hop);
  now_ += hop_frames_;
  const bool is_struck = hear_attack(hop);
  const Pitch pitch = finder_.push(hop, point_.whole > 0 ? phase_.hz : 0);
  const bool goes_on =
      pitch.voiced() && semitones_between(pitch.hz, static_cast<float>(phase_.hz)) < kLiveGlideSemitones;
  if (!goes_on)
    phase_ = {.hz = pitch.hz,
              .first = signal_.end() - static_cast<Frames>(2 * low_rate_hz_ / std::max<double>(pitch.hz, 1))};
  if (pitch.voiced()) follow(pitch);
  out.periods.push_back({now_, pitch.voiced() ? rate_hz_ / phase_.hz : 0,
                         std::clamp(2.5F * pitch.confidence - 1.25F, 0.0F, 1.0F)});
  play(pitch.voiced() ? presence_of(pitch) : 0, !goes_on || is_struck, out);
}

bool LiveTracker::hear_attack(std::span<const float> hop) {
  float low = 0;
  float high = 0;
  dsp::kernels::extents(hop, {&low, 1}, {&high, 1});
  const Frames index = now_ / hop_frames_;
  const float peak = peaks_[index] = std::max(-low, high);
  float before = 0;
  for (Frames age = 2; age < 2 + kAttackMemoryHops; ++age) before = std::max(before, peaks_[index - age]);
  const bool is_struck =
      peak > kAttackRise * before && static_cast<double>(now_ - attack_) > kLiveAttackSeconds * rate_hz_;
  if (is_struck) attack_ = now_ - hop_frames_;
  attack_peak_ = std::max(peak, before);
  return is_struck;
}

// The window ends with the signal, so it tells the phase of a little while ago.
void LiveTracker::follow(const Pitch& pitch) {
  Phase& phase = phase_;
  phase.hz = std::clamp<double>(phase.hz, pitch.hz / kLiveRefinement, pitch.hz * kLiveRefinement);
  const double period = low_rate_hz_ / phase.hz;
  const double most = std::max<double>(kLivePeriods, std::ceil(kLiveWindowSeconds * phase.hz));
  const double half_window =
      std::clamp(std::floor(static_cast<double>(signal_.end() - phase.first) / period), 2.0, most) * period /
      2;
  const Frames end = signal_.end();
  const Frames centre = end - 1 - static_cast<Frames>(half_window);
  signal_.extend(dsp::kernels::kLanes);
  const Partials partials = partials_at(signal_, centre, half_window, 1 / period);
  signal_.cut_to(end);
  if (phase.offset_cycles) {
    const auto samples = static_cast<double>(centre - phase.centre);
    const double ahead = joint_advance(phase.partials, partials, samples / period);
    phase.common_cycles += samples / period + ahead;
    if (2 * samples > kLiveHop) phase.hz += kFollow * ahead * low_rate_hz_ / samples;
  }
  phase.centre = centre;
  phase.partials = partials;

  const Anchor anchor = anchor_of(partials, phase.common_cycles);
  phase.anchor_power = std::lerp(phase.anchor_power, std::norm(anchor.phasor), 0.2F);
  phase.power = std::lerp(phase.power, anchor.power, 0.2F);
  const float strength = std::sqrt(std::min((phase.anchor_power + 1e-36F) / (phase.power + 1e-36F), 1.0F));
  phase.anchors += kAnchorFade * std::sqrt(strength) * (anchor.phasor - phase.anchors);
  phase.offset_cycles = anchored_offset(phase.offset_cycles, phase.anchors, strength);
}

float LiveTracker::presence_of(const Pitch& pitch) const {
  const Partials& partials = phase_.partials;
  float power = 1e-36F;
  for (const Phasor partial : partials) power += std::norm(partial);
  const float own_share =
      (std::norm(partials[0]) + std::min(std::norm(partials[4]), std::norm(partials[6]))) / power;
  const float correlation = pitch.confidence + kHeldCorrelation * point_.whole;
  return std::clamp(std::min((correlation - kFaintCorrelation) / (kClearCorrelation - kFaintCorrelation),
                             own_share / kLeastOwnShare - 1),
                    0.0F, 1.0F);
}

TrackPoint LiveTracker::track_at(Frames position) const {
  const Frames centre = (phase_.centre + 1) * decimation_ - std::ssize(lowpass_) / 2;
  const auto hz = static_cast<float>(phase_.hz);
  return {.position = static_cast<double>(position),
          .cycles = phase_.common_cycles + phase_.offset_cycles.value_or(0) +
                    static_cast<double>(position - centre) * phase_.hz / rate_hz_,
          .hz = hz,
          .depth = 1,
          .pitch = {hz, 1}};
}

// A note fades in and out within a hop. Its points lie a frame beyond the hop, so that a tile may end with
// it.
void LiveTracker::play(float presence, bool is_new, Played& out) {
  const auto step_cycles = [&] { return point_.track.hz * static_cast<double>(hop_frames_) / rate_hz_; };
  if (point_.whole > 0 && (is_new || presence == 0)) {
    point_.whole = 0;
    point_.track.position += static_cast<double>(hop_frames_);
    point_.track.cycles += step_cycles();
    point_.track.free_cycles += step_cycles();
    out.points.push_back(point_);
  }
  if (presence == 0) return;
  if (point_.whole == 0) {
    const bool was_struck = static_cast<double>(now_ - attack_) < kLiveAttackSeconds * rate_hz_;
    // After a short loss, the same pitch is the same note.
    const bool is_resumed = !was_struck && semitones_between(point_.track.hz, static_cast<float>(phase_.hz)) <
                                               kLiveGlideSemitones;
    point_ = {
        .track = track_at(now_ + 1 - hop_frames_),
        .velocity = is_resumed ? point_.velocity : velocity_of(static_cast<float>(gain_to_db(attack_peak_))),
        .start = is_resumed   ? point_.start
                 : was_struck ? attack_
                              : phase_.first * decimation_,
        .entry = std::numeric_limits<int>::min(),
        .serial = point_.serial + 1,
        .slot = static_cast<std::size_t>(point_.serial) % kLiveSlots};
    out.points.push_back(point_);
  }
  const double free_cycles = point_.track.free_cycles + step_cycles();
  point_.track = track_at(now_ + 1);
  point_.track.free_cycles = free_cycles;
  point_.whole = presence;
  out.points.push_back(point_);
}

}  // namespace pdfx::notes
