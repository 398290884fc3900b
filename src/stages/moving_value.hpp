#pragma once

#include "dsp/fixed.hpp"
#include "stages/dials.hpp"
#include "stages/side_signal.hpp"
#include "stages/stage.hpp"

namespace pdfx::stages {

/// What a voice remembers of its note from tile to tile.
struct NoteMemory {
  /// Of its modulator, and of a fixed frequency that this follows.
  double cycles = 0;
  double fixed_cycles = 0;
  /// For each factor that is its own: a follower's level, the value that is being smoothed, or the beat of
  /// the note's start.
  std::vector<double> factors;
};

/// What a voice knows of its note in one tile.
struct NoteTile {
  std::size_t voice = 0;
  NoteMemory* memory = nullptr;
  /// The note has had no tile before this one.
  bool is_first = false;
  Frames position = 0;
  /// Where the note was struck, on the same clock.
  Frames start = 0;
  double velocity = 127;
  double from_bottom = 1;
  double from_top = 1;
  /// At each knot; empty where a stage has no notes.
  std::span<const notes::TrackPoint> track{};
  /// The note's own sound at the base rate, if a value follows it.
  std::span<const float> input{};
};

/// Whether it needs a stage to find notes.
bool moves_with_notes(const Control& control);
bool follows_input(const Control& control);
/// Whether it never moves, whatever its form.
inline bool is_constant(const Control& control) { return extent_of(control).min == extent_of(control).max; }

/// Calls `use` on the control, or on each factor if it is a product.
template <class AnyControl, class Use>
void for_each_factor(AnyControl& control, const Use& use) {
  auto* const product = std::get_if<Product>(&control);
  if (product == nullptr) return use(control);
  for (auto& factor : product->factors) for_each_factor(factor, use);
}

/// Calls `use` on each factor of a kind in any of a stage's values.
template <class Kind, class Use>
void for_each_in(StageSpec& spec, const Use& use) {
  const auto use_each = [&](Control& control) {
    for_each_factor(control, [&](Control& factor) {
      if (auto* own = std::get_if<Kind>(&factor)) use(*own);
    });
  };
  for (auto& [name, value] : spec.given) {
    if (auto* const control = std::get_if<Control>(&value)) use_each(*control);
  }
  for (StageSpec& layer : spec.layers) for_each_in<Kind>(layer, use);
  if (!spec.knobs || !spec.knobs->moves()) return;
  // Other chains may share them.
  auto model = std::make_shared<ModelKnobs>(*spec.knobs);
  for (Knob& knob : model->knobs) use_each(knob.position);
  spec.knobs = model;
}

/// Whether any of a stage's values passes a test.
inline bool any_control(const StageSpec& spec, bool (*test)(const Control&)) {
  return std::ranges::any_of(spec.given,
                             [&](const auto& entry) {
                               const auto* control = std::get_if<Control>(&entry.second);
                               return control != nullptr && test(*control);
                             }) ||
         std::ranges::any_of(spec.layers, [&](const StageSpec& layer) { return any_control(layer, test); }) ||
         (spec.knobs && std::ranges::any_of(spec.knobs->knobs, test, &Knob::position));
}

/// The value of a factor that is an envelope or an LFO, at `x` of what it runs over.
double value_at(const Control& factor, double x);

/// One key of a stage, tile by tile. Its voices share it, and each brings its own memory.
class MovingValue {
 public:
  /// Throws UsageError if an LFO has beats and there is no tempo.
  MovingValue(const Control& control, const StageSetup& setup, const Dial* dial = nullptr);
  /// It follows that key's dial too.
  MovingValue(const StageSpec& spec, std::string_view key, const StageSetup& setup);

  /// Takes its places in a memory, of which each voice then gets a copy.
  void make_room(NoteMemory& memory);
  /// Moves on to a tile. What all notes have in common is worked out here.
  void advance(Frames position);
  /// For one voice, once in that tile. It lasts until the next call.
  const Knots& of(const NoteTile& note);

 private:
  struct Factor {
    dsp::Fixed<Control> control;
    SideSignal sidechain;
    double sidechain_level = 0;
  };

  /// A number that follows a dial through four poles. Hosts move a knob in steps, once in a block.
  struct Glide {
    std::array<double, 4> poles{};
    Knots knots{};

    void rest_at(double value);
    void move_towards(double goal, double speed);
  };

  void follow_dial();

  [[nodiscard]] double fade_speed() const;
  void multiply_over_time(const Control& factor, Frames position, double first_beat, Knots& knots) const;
  void multiply_by_own(const Control& factor, const NoteTile& note, double& memory);
  void multiply_by_follower(const Follower& follower, std::span<const float> input, double& level,
                            Knots& knots) const;

  double rate_hz_;
  Frames knot_frames_;
  const Dial* dial_;
  /// A dial cannot take the value out of this.
  Extent limits_{-HUGE_VAL, HUGE_VAL};
  bool is_dialled_ = false;
  Glide scale_;
  Glide offset_;
  /// Null unless an LFO keeps time with it. The beats count from time 0 to the tile's first knot.
  const std::atomic<double>* bpm_ = nullptr;
  double beats_ = 0;
  double beats_per_frame_ = 0;
  bool has_started_ = false;
  double constant_ = 1;
  std::vector<Factor> common_factors_;
  std::vector<dsp::Fixed<Control>> own_factors_;
  std::size_t first_memory_ = 0;
  Frames position_ = 0;
  /// Worked out when the first voice asks.
  std::optional<Knots> common_;
  Knots sidechains_{};
  Knots knots_{};
};

}  // namespace pdfx::stages
