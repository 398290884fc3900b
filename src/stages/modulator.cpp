#include "pdfx/stages/modulator.hpp"

#include <fmt/core.h>

#include "pdfx/error.hpp"

namespace pdfx::stages {

Modulator::Modulator(const StageSpec& spec, const StageSetup& setup)
    : rate_hz_(setup.rate_hz),
      is_free_(spec.is_on("free_run")),
      ratio_(spec.control("ratio"), setup.rate_hz),
      offset_cycles_(spec.control("phase"), setup.rate_hz),
      samples_(1, setup.tile_samples()) {
  if (is_tracked(spec)) return;
  const double top_hz = extent_of(spec.control("freq")).max;
  if (top_hz >= setup.rate_hz / 2) {
    throw UsageError(fmt::format("freq {} Hz is not below half the sample rate of {} Hz; lower it", top_hz,
                                 setup.rate_hz));
  }
  freq_hz_.emplace(spec.control("freq"), setup.rate_hz);
}

double Modulator::expected_top_hz(const StageSpec& spec) {
  constexpr double kHighNoteHz = 1250;
  const double pitch_hz =
      is_tracked(spec) ? kHighNoteHz : std::max(extent_of(spec.control("freq")).max, kHighNoteHz);
  return pitch_hz * std::max(extent_of(spec.control("ratio")).max, 1.0);
}

void Modulator::advance(const Tile& tile) {
  ratios_ = ratio_.next(tile.position, tile.base_input);
  offsets_ = offset_cycles_.next(tile.position, tile.base_input);
  cycles_.front() = fraction(cycles_.back());
  if (freq_hz_) {
    pitch_hz_ = freq_hz_->next(tile.position, tile.base_input);
    depth_.fill(1);
    const double seconds = kKnotFrames / rate_hz_;
    if (tile.position <= 0)
      cycles_.front() = ratios_[0] * pitch_hz_[0] * static_cast<double>(tile.position) / rate_hz_;
    for (std::size_t i = 1; i < cycles_.size(); ++i) {
      cycles_[i] =
          cycles_[i - 1] + (ratios_[i - 1] * pitch_hz_[i - 1] + ratios_[i] * pitch_hz_[i]) / 2 * seconds;
    }
    return;
  }
  const auto tracked = [&](std::size_t i) {
    return is_free_ ? tile.track[i].free_cycles : tile.track[i].cycles;
  };
  for (std::size_t i = 0; i < cycles_.size(); ++i) {
    pitch_hz_[i] = tile.track[i].hz;
    depth_[i] = tile.track[i].depth;
    if (i == 0) {
      if (tile.position < 0) cycles_[0] = ratios_[0] * tracked(0);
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
