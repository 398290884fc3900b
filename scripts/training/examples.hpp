#pragma once

#include "analysis/notes/candidates.hpp"

namespace pdfx::training {

/// Calls `use(seconds, hz, features)` for each candidate in each frame of a mono signal.
template <class Use>
void for_each_candidate(const std::vector<float>& audio, double rate_hz, const Use& use) {
  const analysis::NoteGrid grid(rate_hz);
  analysis::TrackerInput input(grid.clock, 1);
  dsp::Tape<float> signal = input.make_signal();
  input.push(std::span(&audio, 1), true, signal);
  const std::optional<Frames> origin = input.origin();
  if (!origin) return;

  analysis::Candidates candidates(grid);
  std::array<float, analysis::kFeatures> features{};
  for (Frames frame = 0;; ++frame) {
    const Frames position = *origin + frame * grid.hop * grid.clock.decimation;
    if (position >= std::ssize(audio)) return;
    candidates.move_to(signal, frame);
    for (const float hz : candidates.search()) {
      candidates.describe(hz, features);
      use(static_cast<double>(position) / rate_hz, hz, features);
    }
  }
}

}  // namespace pdfx::training
