#pragma once

#include "notes/track/periodicity.hpp"

namespace pdfx::notes {

/// Chooses one candidate or none for every frame, along the cheapest path (Viterbi). Jumps and changes of
/// voicing cost, so a frame is decided only when a few tenths of a second after it are known.
class PitchPath {
 public:
  /// Appends the frames that this one settles to `decided`.
  void push(const Periodicity& frame, dsp::Tape<Pitch>& decided);
  /// Decides all the rest.
  void finish(dsp::Tape<Pitch>& decided);

 private:
  // State 0 is unvoiced, and state i + 1 is candidate i.
  static constexpr std::size_t kStates = Periodicity::kMostCandidates + 1;

  struct Step {
    Periodicity frame;
    std::array<std::uint8_t, kStates> came_from{};
  };

  void advance();
  void decide(Frames end, dsp::Tape<Pitch>& decided);

  dsp::Tape<Step> steps_{1};
  /// The costs of the best paths to each state of the frame before `next_`.
  std::array<float, kStates> costs_{};
  Frames next_ = 0;
  float loudest_power_ = 0;
};

}  // namespace pdfx::notes
