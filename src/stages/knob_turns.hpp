#pragma once

#include <algorithm>

#include "stages/moving_value.hpp"

namespace pdfx::stages {

/// Where a model's knobs stand, tile by tile, for one of its stages.
class KnobTurns {
 public:
  /// Null unless they turn a number of this stage, and can move.
  static std::optional<KnobTurns> of(const StageSpec& spec, const StageSetup& setup) {
    if (spec.turned.empty() || (setup.dials == nullptr && !spec.knobs->moves())) return std::nullopt;
    return KnobTurns(spec, setup);
  }

  void advance(Frames position) {
    const KnobPositions before = positions_.back();
    for (std::size_t k = 0; k < values_.size(); ++k) {
      values_[k].advance(position);
      const Knots& knots = values_[k].of({.memory = &memory_});
      for (std::size_t i = 0; i < knots.size(); ++i) positions_[i].at(k) = knots[i];
    }
    has_moved_ = std::ranges::count(positions_, before) < std::ssize(positions_);
  }

  /// In this tile, or since the last.
  [[nodiscard]] bool has_moved() const { return has_moved_; }
  [[nodiscard]] std::span<const Turned> turned() const { return *turned_; }
  [[nodiscard]] const KnobPositions& at(std::size_t knot) const { return positions_[knot]; }
  /// Adds to a key's values what the knobs have changed it by.
  void add_change(std::string_view key, Knots& knots) const {
    const auto number =
        std::ranges::find_if(*turned_, [&](const Turned& own) { return !own.band && own.key == key; });
    if (number == turned_->end()) return;
    const double rest = number->at(rest_);
    double change = 0;
    for (std::size_t i = 0; i < knots.size(); ++i) {
      if (i == 0 || has_moved_) change = number->at(positions_[i]) - rest;
      knots[i] += change;
    }
  }

 private:
  KnobTurns(const StageSpec& spec, const StageSetup& setup)
      : turned_(spec.turned), rest_(spec.knobs->rest()) {
    positions_.fill(rest_);
    for (const Knob& knob : spec.knobs->knobs)
      values_
          .emplace_back(knob.position, setup,
                        setup.dials != nullptr ? &setup.dials->knobs.at(values_.size()) : nullptr)
          .make_room(memory_);
  }

  dsp::Fixed<std::vector<Turned>> turned_;
  KnobPositions rest_;
  std::vector<MovingValue> values_;
  NoteMemory memory_;
  std::array<KnobPositions, kSegments + 1> positions_{};
  bool has_moved_ = false;
};

}  // namespace pdfx::stages
