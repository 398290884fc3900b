#include "chain/phase_source.hpp"

#include "stages/keys.hpp"

namespace pdfx::chain {
namespace {

namespace key = stages::key;
using Split = analysis::NoteFinder::Split;

// Anything shorter or rougher than this is a squeak, whose own noise hides any aliasing.
constexpr int kHighNotePoints = 10;
constexpr float kHighNoteConfidence = 0.9F;

Split split_for(stages::Notes notes) {
  if (notes == stages::Notes::automatic) return Split::where_needed;
  return notes == stages::Notes::many ? Split::always : Split::never;
}

}  // namespace

std::optional<PhaseSettings> phase_settings(const stages::StageSpec& spec, const Stream& stream,
                                            std::size_t channel) {
  if (!is_tracked(spec) && notes_of(spec) == stages::Notes::one) return std::nullopt;
  return PhaseSettings{
      {{.min_hz = spec[key::kMinFreq], .max_hz = spec[key::kMaxFreq]}, spec.pitch_curve, stream.root_hz},
      notes_of(spec),
      spec[key::kTracking] == "shared" ? std::nullopt : std::optional(channel)};
}

PhaseSource::PhaseSource(const PhaseSettings& settings, const Stream& stream, double highest_hz)
    : settings_(settings),
      highest_hz_(highest_hz),
      tracker_(settings.track, stream.rate_hz, settings.channel ? 1 : stream.channels) {
  if (!settings.track.curve) finder_.emplace(split_for(settings.notes), settings.track.range, stream.rate_hz);
}

const analysis::Heard& PhaseSource::track(const dsp::Planar& block, bool is_last, analysis::Phases& phases) {
  phases.track.clear();
  tracker_.push(channels_of(block), is_last, phases.track);
  return tracker_.heard();
}

void PhaseSource::find_notes(const analysis::Heard& heard, bool is_last, analysis::Phases& phases) {
  if (finder_) finder_->push(heard, is_last, phases);
  for (const analysis::TrackPoint& point : phases.track) {
    const bool is_high =
        point.depth > 0 && point.pitch.hz > highest_hz_ && point.pitch.confidence > kHighNoteConfidence;
    high_points_ = is_high ? high_points_ + 1 : 0;
    if (high_points_ == kHighNotePoints) throw NoteTooHigh{};
  }
}

PitchSummary PhaseSource::summary() const {
  return {.median_hz = tracker_.median_hz(),
          .voiced_share = tracker_.voiced_share(),
          .voiced_loudness_share = tracker_.voiced_loudness_share(),
          .has_sound = tracker_.has_sound(),
          .chord_share = finder_ ? finder_->chord_share() : 0,
          .split_share = finder_ ? finder_->split_share() : 0};
}

}  // namespace pdfx::chain
