#pragma once

#include <memory>

#include "dsp/fir_design.hpp"
#include "notes/transcript.hpp"
#include "stages/spec.hpp"

namespace pdfx::stages {

class Dials;

inline constexpr int kMostOversampling = 64;

/// How a stage is run.
struct StageSetup {
  double rate_hz = 0;
  int oversample = 1;
  /// Counted from 0.
  std::size_t channel = 0;
  /// If not 0, the input repeats with this period.
  Frames period_frames = 0;
  /// So many take turns in it.
  std::size_t voices = 1;
  /// Live, tiles are shorter, and their knots nearer.
  Frames tile_frames = kTileFrames;
  /// If not null, they can take the place of its values.
  Dials* dials = nullptr;
  /// If given, filters are redesigned to look no further ahead, where that leaves their sound as it is.
  std::optional<Frames> filter_lead_frames{};
  /// It has no input.
  bool plays_score = false;

  [[nodiscard]] double high_rate_hz() const { return rate_hz * oversample; }
  [[nodiscard]] std::size_t tile_samples() const { return tile_frames * oversample; }
  [[nodiscard]] Frames knot_frames() const { return tile_frames / static_cast<Frames>(kSegments); }
};

/// What a stage asks of the runner around it.
struct StageNeeds {
  /// Tile::side is the input through this filter,
  std::optional<dsp::Fir> side_filter{};
  /// or else this signal.
  SignalSource side_source{};
  /// How late the stage's output is, in high-rate samples.
  std::size_t delay_samples = 0;
  /// The output is decimated whole, so a limited signal stays limited however hot the input is. Otherwise
  /// only its difference from the input is, and a stage that does nothing returns the input exactly.
  bool replaces_input = false;
  /// The side signal is the input's Hilbert transform.
  bool needs_hilbert = false;
  /// The stage shapes the waveform itself, so DC is kept from it.
  bool needs_centred_input = false;
  /// The DC blocker works on what the stage adds to its input times this, which is less than 1 for a stage
  /// that makes its input quieter.
  double rest_gain = 1;
  /// The stage multiplies its input by a modulator, which would make a buzz of DC.
  bool modulates_input = false;
};

struct Values;

/// One tile of one voice.
struct Tile {
  /// These two are at the high rate. The sample before the first input may be read.
  std::span<const float> input;
  std::span<const float> side;
  /// The voice's moving values and modulator, which voice it is, and whether that starts anew.
  const Values* values = nullptr;
  std::size_t voice = 0;
  bool is_first = false;
};

/// The part of a stage that is its own. It sees one channel, tile after tile, starting before the first
/// sample.
class Stage {
 public:
  virtual ~Stage() = default;

  [[nodiscard]] virtual StageNeeds needs() const = 0;
  virtual void process(const Tile& tile, std::span<float> wet) = 0;
};

struct StageType {
  std::string_view name;
  std::string_view summary;
  /// Besides wet_db, mix, mix_back and gain_db, which all have.
  std::vector<std::string_view> keys;
  /// The least rate at which these settings do not alias audibly. Null for a linear stage.
  double (*clean_rate_hz)(const StageSpec&) = nullptr;
  /// Null if it never needs a pitch.
  bool (*is_tracked)(const StageSpec&) = nullptr;
  std::optional<Conflict> (*find_conflict)(const StageSpec&) = nullptr;
  /// Its level depends on where the cycle starts, so a shared track is moved by each channel's own delay.
  bool needs_own_phase = false;
  /// It makes a sound of its own. Its input is the level of each note, and no part of the signal.
  bool generates = false;
  std::unique_ptr<Stage> (*make)(const StageSpec&, const StageSetup&) = nullptr;

  [[nodiscard]] bool has_key(std::string_view key) const {
    return std::ranges::find(keys, key) != keys.end();
  }
};

template <class Concrete>
std::unique_ptr<Stage> make_stage(const StageSpec& spec, const StageSetup& setup) {
  return std::make_unique<Concrete>(spec, setup);
}

std::span<const StageType> stage_types();
/// The name must be that of a type.
const StageType& stage_type_named(std::string_view name);

bool is_tracked(const StageSpec& spec);

/// How many notes a stage expects at once.
enum class Notes : std::uint8_t { automatic, one, many };
inline constexpr std::array<std::string_view, 3> kNotesNames{"auto", "one", "many"};
Notes notes_of(const StageSpec& spec);
/// Otherwise it shapes all of the signal as one.
bool has_notes(const StageSpec& spec);
/// Live, only a stage that generates can play several notes at once.
bool can_play_live(const StageSpec& spec);
/// How it gets its notes on a channel. See notes::TrackSettings for `root_hz`.
notes::Listening listening_of(const StageSpec& spec, std::size_t channel, double root_hz);
/// The least factor that reaches a rate, up to kMostOversampling.
int factor_for(double wanted_hz, double rate_hz);
/// The factor that was given, or the least that keeps the stage clean.
int oversample_factor(const StageSpec& spec, double rate_hz);

}  // namespace pdfx::stages
