#include "pdfx/stages/modulator.hpp"

#include <fmt/core.h>
#include <utility>

#include "pdfx/error.hpp"
#include "stages/keys.hpp"

namespace pdfx::stages {

std::span<const analysis::TrackPoint> FixedPitch::next(const Tile& tile) {
  const Knots& hz = freq_hz_.next(tile.position, tile.base_input);
  // Controls hold still before time 0.
  double cycles =
      tile.position <= 0 ? hz[0] * static_cast<double>(tile.position) / rate_hz_ : track_.back().cycles;
  for (std::size_t i = 0; i < track_.size(); ++i) {
    if (i > 0) cycles += (hz[i - 1] + hz[i]) / 2 * kKnotFrames / rate_hz_;
    track_[i] = {
        .cycles = cycles, .free_cycles = cycles, .hz = static_cast<float>(hz[i]), .depth = 1, .pitch = {}};
  }
  return track_;
}

Modulator::Modulator(const StageSpec& spec, const StageSetup& setup)
    : rate_hz_(setup.rate_hz),
      is_free_(spec[key::kFreeRun]),
      ratio_(spec[key::kRatio], setup.rate_hz),
      offset_cycles_(spec[key::kPhase], setup.rate_hz),
      samples_(1, setup.tile_samples()) {
  if (is_tracked(spec)) return;
  const double top_hz = extent_of(spec[key::kFreq]).max;
  if (top_hz >= setup.rate_hz / 2) {
    throw UsageError(fmt::format("freq {} Hz is not below half the sample rate of {} Hz; lower it", top_hz,
                                 setup.rate_hz));
  }
  fixed_.emplace(spec[key::kFreq], setup.rate_hz);
}

double Modulator::expected_top_hz(const StageSpec& spec) {
  const double pitch_hz =
      is_tracked(spec) ? spec.highest_hz : std::max(extent_of(spec[key::kFreq]).max, kUsualHighestHz);
  return pitch_hz * std::max(extent_of(spec[key::kRatio]).max, 1.0);
}

void Modulator::advance(const Tile& tile) {
  ratios_ = ratio_.next(tile.position, tile.base_input);
  offsets_ = offset_cycles_.next(tile.position, tile.base_input);
  cycles_.front() = fraction(cycles_.back());
  const std::span<const analysis::TrackPoint> track = fixed_ ? fixed_->next(tile) : tile.track;
  const auto tracked = [&](std::size_t i) { return is_free_ ? track[i].free_cycles : track[i].cycles; };
  for (std::size_t i = 0; i < cycles_.size(); ++i) {
    pitch_hz_[i] = track[i].hz;
    depth_[i] = track[i].depth;
    if (i == 0) {
      if (!std::exchange(has_started_, true)) cycles_[0] = ratios_[0] * tracked(0);
    } else if (depth_[i - 1] == 0) {
      // A phrase starts. Its first step is taken back from here, so that the ramp does not race to catch up.
      cycles_[i] = ratios_[i] * tracked(i);
      cycles_[i - 1] = cycles_[i] - ratios_[i] * pitch_hz_[i] * kKnotFrames / rate_hz_;
    } else if (depth_[i] == 0) {
      cycles_[i] = cycles_[i - 1] + ratios_[i] * pitch_hz_[i - 1] * kKnotFrames / rate_hz_;
    } else {
      cycles_[i] = cycles_[i - 1] + (ratios_[i - 1] + ratios_[i]) / 2 * (tracked(i) - tracked(i - 1));
    }
  }
}

std::span<const float> Modulator::phase(const Knots& lag_cycles) {
  const auto at = [&](std::size_t i) { return cycles_[i] + offsets_[i] - ratios_[i] * lag_cycles[i]; };
  std::array<float, kSegments> start{};
  std::array<float, kSegments> rise{};
  for (std::size_t i = 0; i < kSegments; ++i) {
    start[i] = static_cast<float>(wrap_cycles(at(i)));
    rise[i] = static_cast<float>(at(i + 1) - at(i));
  }
  dsp::kernels::ramps(start, rise, samples_.next());
  return samples_.delayed(0);
}

}  // namespace pdfx::stages
