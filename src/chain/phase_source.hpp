#pragma once

#include "analysis/notes/note_finder.hpp"
#include "pdfx/analysis/tracker.hpp"
#include "pdfx/chain/render.hpp"

namespace pdfx::chain {

/// How a stage gets its phase from the chain's input. Stages whose settings are equal share one source.
struct PhaseSettings {
  analysis::TrackSettings track;
  stages::Notes notes = stages::Notes::one;
  /// Nothing for all of them.
  std::optional<std::size_t> channel;

  bool operator==(const PhaseSettings&) const = default;
};

/// Nothing if the stage has no use for any.
std::optional<PhaseSettings> phase_settings(const stages::StageSpec& spec, const Stream& stream,
                                            std::size_t channel);

/// The pitch of a stream and the notes of its chords. Its two steps may run on different threads.
class PhaseSource {
 public:
  /// Throws NoteTooHigh at a clear note above `highest_hz`.
  PhaseSource(const PhaseSettings& settings, const Stream& stream, double highest_hz);

  [[nodiscard]] const PhaseSettings& settings() const { return settings_; }

  const analysis::Heard& track(const dsp::Planar& block, bool is_last, analysis::Phases& phases);
  void find_notes(const analysis::Heard& heard, bool is_last, analysis::Phases& phases);

  [[nodiscard]] PitchSummary summary() const;

 private:
  [[nodiscard]] std::span<const std::vector<float>> channels_of(const dsp::Planar& block) const {
    return settings_.channel ? std::span(block).subspan(*settings_.channel, 1) : block;
  }

  PhaseSettings settings_;
  double highest_hz_;
  int high_points_ = 0;
  analysis::Tracker tracker_;
  std::optional<analysis::NoteFinder> finder_;
};

}  // namespace pdfx::chain
