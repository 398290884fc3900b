#include "chain/notes/phase_source.hpp"

#include "stages/keys.hpp"

namespace pdfx::chain {
namespace {

namespace key = stages::key;

// A file of notes is for the finder, and any other for the tracker.
analysis::TrackSettings for_tracker(const PhaseSettings& settings) {
  analysis::TrackSettings track = settings.track;
  if (settings.notes != stages::Notes::one) track.curve = nullptr;
  return track;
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

PhaseSource::PhaseSource(const PhaseSettings& settings, const Stream& stream, bool lists_notes)
    : settings_(settings),
      rate_hz_(stream.rate_hz),
      channels_(settings.channel ? 1 : stream.channels),
      tracker_(for_tracker(settings), rate_hz_, channels_) {
  if (settings.notes != stages::Notes::one) {
    search_.emplace(
        analysis::NoteSearch::Settings{settings.track.range, settings.track.curve, stream.time_origin},
        rate_hz_);
    finder_.emplace(analysis::NoteFinder::Settings{.are_given = settings.track.curve != nullptr,
                                                   .always_splits = settings.notes == stages::Notes::many,
                                                   .shares_them = settings.shares_notes},
                    rate_hz_);
    if (lists_notes) list_.emplace(stream.rate_hz);
  } else if (!settings.track.curve) {
    survey_.emplace(settings.track.range, stream.rate_hz);
  }
}

bool PhaseSource::measure_lags() {
  if (channels_ > 1) lags_.emplace(rate_hz_, channels_);
  return lags_.has_value();
}

void PhaseSource::search(const dsp::Planar& block, bool is_last, analysis::Phases& phases) {
  phases.heard =
      tracker_.listen(settings_.channel ? std::span(block).subspan(*settings_.channel, 1) : block, is_last);
  if (survey_) survey_->push(phases.heard);
  if (search_) search_->push(phases.heard, is_last, phases.notes);
}

void PhaseSource::track(bool is_last, analysis::Phases& phases) {
  phases.track.clear();
  tracker_.follow(phases.heard, is_last, phases.track);
}

void PhaseSource::share(const dsp::Planar& block, bool is_last, analysis::Phases& phases) {
  if (finder_) finder_->push(is_last, phases);
  if (list_) list_->add(phases);
  if (lags_) lags_->push(block, phases.track, phases.channel_tracks);
}

PitchSummary PhaseSource::summary() const {
  const analysis::NoteSummary notes = finder_ ? finder_->summary() : analysis::NoteSummary{};
  const bool is_split = notes.split_share > 0;
  return {.median_hz = is_split ? notes.median_hz : tracker_.median_hz(),
          .voiced_share = is_split ? notes.shaped_share : tracker_.voiced_share(),
          .voiced_loudness_share = tracker_.voiced_loudness_share(),
          .has_sound = tracker_.has_sound(),
          .chord_share = survey_ ? survey_->chord_share() : notes.chord_share,
          .split_share = notes.split_share,
          .heard_share = notes.heard_share,
          .notes = list_ ? std::optional(list_->notes()) : std::nullopt};
}

}  // namespace pdfx::chain
