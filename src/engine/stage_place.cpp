#include "engine/stage_place.hpp"

#include <bit>

#include "engine/dc/low_cut.hpp"
#include "notes/follow/note_phase.hpp"
#include "notes/live_transcriber.hpp"
#include "stages/keys.hpp"
#include "stages/moving_value.hpp"

namespace pdfx::engine {
namespace {

namespace key = stages::key;

// An oscillator has this many voices for each slot, so that its notes can ring on.
constexpr std::size_t kRingingVoices = 2;
// It is flat up to 20 kHz at 44.1 kHz. With no input it may be a test tone, and is flat further.
constexpr double kOscillatorBand = 0.454;
constexpr double kScoreBand = 0.49;
constexpr double kLevelReachSeconds = 0.1;
constexpr double kLiveLeadSeconds = 0.00025;

StagePlace with_slots(const stages::StageSpec& spec, const stages::StageSetup& setup, std::size_t slots) {
  StagePlace place{setup};
  place.has_notes = has_notes(spec);
  place.voices = place.has_notes ? slots * (spec.type->generates ? kRingingVoices : 1) : 1;
  return place;
}

// Whether all that the stage adds is locked to its notes, and no lower than they are.
bool stays_over_its_notes(const stages::StageSpec& spec) {
  const auto goes_down = [](const stages::Layer& layer) {
    return extent_of(layer.spec[key::kTranspose]).min < -1;
  };
  return has_notes(spec) && std::ranges::none_of(layers_of(spec), goes_down) &&
         stages::is_constant(spec[key::kRatio]) && (spec.type->generates || !spec[key::kFreeRun]) &&
         !spec.has(key::kFreq);
}

}  // namespace

double dc_block_hz(const stages::StageSpec& spec) {
  return spec.type->has_key(key::kDcBlockHz) ? spec[key::kDcBlockHz] : 0;
}

Frames live_tile_frames(double rate_hz) {
  return Frames{kernels::kFirLanes} *
         static_cast<Frames>(std::bit_floor(static_cast<unsigned>(std::max(rate_hz / 40000, 1.0))));
}

StagePlace file_place(const stages::StageSpec& spec, const stages::StageSetup& setup) {
  const bool is_cycle = setup.period_frames > 0;
  StagePlace place = with_slots(spec, setup, is_cycle ? 1 : notes::kSlots);
  place.point_frames = notes::NoteGrid(setup.rate_hz).hop_frames() / notes::NotePhase::kPointsPerHop;
  place.has_shares = !is_cycle && !spec.type->generates && notes_of(spec) != stages::Notes::one;
  place.slack_frames = kTileFrames;
  place.level_reach_frames = std::lround(kLevelReachSeconds * setup.rate_hz);
  place.level_readings = 2;
  if (spec.type->generates) place.strict_band = setup.plays_score ? kScoreBand : kOscillatorBand;
  place.has_low_cut = !is_cycle && setup.rate_hz >= LowCut::kLowestRateHz && dc_block_hz(spec) > 0 &&
                      stays_over_its_notes(spec);
  return place;
}

StagePlace live_place(const stages::StageSpec& spec, const stages::StageSetup& setup, Frames lag_frames) {
  StagePlace place = with_slots(spec, setup, notes::LiveTranscriber::kLiveSlots);
  place.point_frames = place.tile_frames = live_tile_frames(setup.rate_hz);
  place.filter_lead_frames = std::lround(kLiveLeadSeconds * setup.rate_hz);
  // The notes are followed only after every second tile.
  place.notes_wait_frames = place.has_notes ? place.tile_frames - lag_frames : 0;
  place.lag_frames = lag_frames;
  place.level_readings = 4;
  place.has_all_factors = true;
  return place;
}

}  // namespace pdfx::engine
