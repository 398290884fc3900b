#pragma once

#include "analysis/notes/chord_survey.hpp"
#include "analysis/notes/note_list.hpp"
#include "analysis/pitch/channel_lags.hpp"
#include "pdfx/chain/render.hpp"

namespace pdfx::chain {

/// How a stage gets its phase from the chain's input. Stages whose settings are equal share one source.
struct PhaseSettings {
  analysis::TrackSettings track;
  stages::Notes notes = stages::Notes::one;
  /// Nothing for all of them.
  std::optional<std::size_t> channel;
  /// Otherwise the notes are only listed.
  bool shares_notes = true;

  bool operator==(const PhaseSettings&) const = default;
};

/// Nothing if the stage has no use for any.
std::optional<PhaseSettings> phase_settings(const stages::StageSpec& spec, const Stream& stream,
                                            std::size_t channel);

/// The notes of a stream and their phases.
class PhaseSource {
 public:
  PhaseSource(const PhaseSettings& settings, const Stream& stream, bool lists_notes);

  [[nodiscard]] const PhaseSettings& settings() const { return settings_; }

  /// Asks for Phases::channel_tracks. Returns false if there is only one channel to follow.
  bool measure_lags();

  // A block goes through these three in turn. They share no state, so each can work on another block.
  void search(const dsp::Planar& block, bool is_last, analysis::Phases& phases);
  void track(bool is_last, analysis::Phases& phases);
  void share(const dsp::Planar& block, bool is_last, analysis::Phases& phases);

  [[nodiscard]] PitchSummary summary() const;

 private:
  PhaseSettings settings_;
  double rate_hz_;
  std::size_t channels_;
  analysis::Tracker tracker_;
  std::optional<analysis::ChannelLags> lags_;
  std::optional<analysis::NoteSearch> search_;
  std::optional<analysis::NoteFinder> finder_;
  std::optional<analysis::NoteList> list_;
  /// Takes the finder's place where only one note is asked for.
  std::optional<analysis::ChordSurvey> survey_;
};

}  // namespace pdfx::chain
