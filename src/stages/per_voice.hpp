#pragma once

#include "stages/modulation.hpp"

namespace pdfx::stages {

/// What a stage remembers. The voices of a channel take turns in one Stage, so it keeps this for each.
template <class State>
class PerVoice {
 public:
  PerVoice(const StageSetup& setup, State fresh) : fresh_(std::move(fresh)), states_(setup.voices, fresh_) {}

  State& of(const Tile& tile) {
    if (tile.is_first) states_[tile.voice] = fresh_;
    return states_[tile.voice];
  }

 private:
  State fresh_;
  std::vector<State> states_;
};

}  // namespace pdfx::stages
