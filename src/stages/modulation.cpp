#include "stages/modulation.hpp"

#include <fmt/format.h>

#include "dsp/kernels/kernels.hpp"
#include "pdfx/error.hpp"
#include "stages/keys.hpp"

namespace pdfx::stages {

void Values::phase(const Knots& lag_cycles, std::span<float> x) const {
  const auto at = [&](std::size_t i) { return cycles[i] - ratio[i] * lag_cycles[i]; };
  std::array<float, kSegments> start{};
  std::array<float, kSegments> rise{};
  for (std::size_t i = 0; i < kSegments; ++i) {
    start[i] = static_cast<float>(at(i) - static_cast<double>(whole_part(at(i) + 0.5)));
    rise[i] = static_cast<float>(at(i + 1) - at(i));
  }
  dsp::kernels::ramps(start, rise, x);
  *(x.data() - 1) = 2 * x[0] - x[1];
}

bool follows_pitch(const StageSpec& spec) { return !spec.has(key::kFreq); }

double top_modulator_hz(const StageSpec& spec) {
  const double pitch_hz =
      is_tracked(spec) ? spec.highest_hz : std::max(extent_of(spec[key::kFreq]).max, kUsualHighestHz);
  return pitch_hz *
         std::max(extent_of(spec[key::kRatio]).max * std::exp2(extent_of(spec[key::kTranspose]).max / 12),
                  1.0);
}

void lay_out_track(const Knots& hz, double cycles, double knot_seconds, TrackKnots& track) {
  for (std::size_t i = 0; i < track.size(); ++i) {
    if (i > 0) cycles += (hz[i - 1] + hz[i]) / 2 * knot_seconds;
    track[i] = {
        .cycles = cycles, .free_cycles = cycles, .hz = static_cast<float>(hz[i]), .depth = 1, .pitch = {}};
  }
}

Modulation::Modulation(const StageSpec& spec, const StageSetup& setup, NoteMemory& memory)
    : rate_hz_(setup.rate_hz),
      knot_seconds_(static_cast<double>(setup.knot_frames()) / setup.rate_hz),
      has_modulator_(spec.has(key::kFreq) || is_tracked(spec)),
      is_free_(spec[key::kFreeRun]),
      d_(spec, key::kD, setup),
      amount_(spec, key::kAmount, setup),
      drive_db_(spec, key::kDriveDb, setup),
      ratio_(spec, key::kRatio, setup),
      transpose_(spec, key::kTranspose, setup),
      offset_cycles_(spec, key::kPhase, setup),
      knobs_(KnobTurns::of(spec, setup)) {
  for (MovingValue* value : {&d_, &amount_, &drive_db_, &ratio_, &transpose_, &offset_cycles_})
    value->make_room(memory);
  values_.depth.fill(1);
  values_.ratio.fill(1);
  if (follows_pitch(spec)) return;
  const double top_hz = extent_of(spec[key::kFreq]).max;
  if (top_hz >= rate_hz_ / 2) {
    throw UsageError(
        fmt::format("freq {} Hz is not below half the sample rate of {} Hz; lower it", top_hz, rate_hz_));
  }
  freq_hz_.emplace(spec, key::kFreq, setup).make_room(memory);
}

void Modulation::advance(Frames position) {
  for (MovingValue* value : {&d_, &amount_, &drive_db_, &ratio_, &transpose_, &offset_cycles_})
    value->advance(position);
  if (freq_hz_) freq_hz_->advance(position);
  if (knobs_) knobs_->advance(position);
}

const Values& Modulation::of(const NoteTile& note) {
  values_.d = d_.of(note);
  values_.amount = amount_.of(note);
  values_.drive_db = drive_db_.of(note);
  values_.knobs = knobs_ ? &*knobs_ : nullptr;
  if (knobs_) knobs_->add_change(key::kDriveDb, values_.drive_db);
  if (has_modulator_ && (freq_hz_ || !note.track.empty()))
    follow(note, freq_hz_ ? fixed_track(note, freq_hz_->of(note)) : note.track);
  return values_;
}

// Its phase is 0 at time 0, before which values hold still.
std::span<const notes::TrackPoint> Modulation::fixed_track(const NoteTile& note, const Knots& hz) {
  double& cycles = note.memory->fixed_cycles;
  if (note.is_first || note.position <= 0) cycles = hz[0] * static_cast<double>(note.position) / rate_hz_;
  lay_out_track(hz, cycles, knot_seconds_, fixed_track_);
  cycles = fixed_track_.back().cycles;
  return fixed_track_;
}

void Modulation::follow(const NoteTile& note, std::span<const notes::TrackPoint> track) {
  auto& [d, amount, drive_db, depth, pitch_hz, ratio, cycles, knobs] = values_;
  ratio = ratio_.of(note);
  if (Knots steps = transpose_.of(note); steps != Knots{}) {
    for (double& step : steps) step *= gain_to_db(2) / 12;
    std::ranges::transform(ratio, gains_of(steps), ratio.begin(), std::multiplies());
  }
  const auto tracked = [&](std::size_t i) { return is_free_ ? track[i].free_cycles : track[i].cycles; };
  for (std::size_t i = 0; i < cycles.size(); ++i) {
    pitch_hz[i] = track[i].hz;
    depth[i] = track[i].depth;
    if (i == 0) {
      cycles[0] = note.is_first ? ratio[0] * tracked(0) : note.memory->cycles;
    } else if (depth[i - 1] == 0) {
      // The track starts. Its first step is taken back from here, so that the ramp does not race to catch up.
      cycles[i] = ratio[i] * tracked(i);
      cycles[i - 1] = cycles[i] - ratio[i] * pitch_hz[i] * knot_seconds_;
    } else if (depth[i] == 0) {
      cycles[i] = cycles[i - 1] + ratio[i] * pitch_hz[i - 1] * knot_seconds_;
    } else {
      cycles[i] = cycles[i - 1] + (ratio[i - 1] + ratio[i]) / 2 * (tracked(i) - tracked(i - 1));
    }
  }
  note.memory->cycles = fraction(cycles.back());
  std::ranges::transform(cycles, offset_cycles_.of(note), cycles.begin(), std::plus());
}

}  // namespace pdfx::stages
