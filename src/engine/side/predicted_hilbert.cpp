#include "engine/side/predicted_hilbert.hpp"

#include "dsp/fir_design.hpp"

namespace pdfx::engine {
namespace {

// All of the latency that the tiles and the oversampling leave.
constexpr double kAheadSeconds = 0.0014;
// A kernel reaches between these numbers of periods to each side. Without a pitch it is made for this one.
constexpr double kFewestPeriods = 1.6;
constexpr double kMostPeriods = 4;
constexpr double kUnpitchedHz = 150;
constexpr double kLowestPredictedHz = 38;
constexpr Frames kChunk = kernels::kFirLanes;
constexpr Frames kLagrangeTaps = 8;

std::array<float, kLagrangeTaps> lagrange_taps(double place, double gain) {
  std::array<float, kLagrangeTaps> taps{};
  for (Frames k = 0; k < kLagrangeTaps; ++k) {
    double above = gain;
    double below = 1;
    for (Frames other = 0; other < kLagrangeTaps; ++other) {
      above *= other == k ? 1 : place - static_cast<double>(other);
      below *= other == k ? 1 : static_cast<double>(k - other);
    }
    taps[k] = static_cast<float>(above / below);
  }
  return taps;
}

// Adds a line from `height` at the first sample to 0 after the last.
void add_fade(float height, std::span<float> x) {
  const auto count = static_cast<int>(x.size());
  const float slope = height / static_cast<float>(count);
  for (int n = 0; n < count; ++n) x[n] += slope * static_cast<float>(count - n);
}

}  // namespace

PredictedHilbert::PredictedHilbert(double rate_hz, Frames tile_frames, Frames backlog_frames)
    : rate_hz_(rate_hz), tile_frames_(tile_frames), ahead_(std::lround(kAheadSeconds * rate_hz)) {
  const double longest = kFewestPeriods * rate_hz / kLowestPredictedHz;
  for (Frames half = 2 * std::max(tile_frames, kChunk); static_cast<double>(half) < 2.2 * longest;
       half *= 2) {
    dsp::Buffer& taps = kernels_.emplace_back(2 * half);
    for (Frames n = 1; n < half; n += 2) {
      const auto time = static_cast<double>(n);
      taps[half - n] =
          static_cast<float>(2 / (kPi * time) * dsp::kaiser(time / static_cast<double>(half), 6));
      taps[half + n] = -taps[half - n];
    }
  }
  extended_.resize(kernels_.back().size() + tile_frames + ahead_ + 2 * kChunk);
  periods_.reserve(backlog_frames / tile_frames + 4);
}

void PredictedHilbert::release(Frames position) {
  while (period_ + 1 < periods_.end() && periods_[period_ + 1].position <= position) ++period_;
  periods_.release_before(period_);
}

// The step between what is known and its repetition is faded out, since its transform would reach far back.
void PredictedHilbert::predict(const notes::Period& period, Frames known, Frames end) {
  const double length = period.frames > 0 ? period.frames : kChunk;
  const double shift = length * std::ceil((kChunk + kLagrangeTaps) / length);
  const Frames back = whole_part(shift) + kLagrangeTaps / 2;
  const auto taps = lagrange_taps(static_cast<double>(back) - shift, period.frames > 0 ? period.trust : 0);
  const std::span<float> x(extended_);
  float step = x[known - 1];
  for (Frames k = 0; k < kLagrangeTaps; ++k) step -= taps[k] * x[known - 1 - back + k];
  for (Frames n = known; n < end; n += kChunk) {
    kernels::correlate(&x[n - back], taps, x.subspan(n, kChunk));
    if (n == known) add_fade(step * (kChunk - 1) / kChunk, x.subspan(n, kChunk - 1));
  }
}

void PredictedHilbert::run(const dsp::Tape<float>& in, Frames /*first*/, Frames end, dsp::Tape<float>& out) {
  if (out.end() < end - 2 * tile_frames_ || (end - out.end()) % tile_frames_ != 0)
    out.restart_at(end - 2 * tile_frames_);
  while (out.end() < end) add_tile(in, out);
}

void PredictedHilbert::add_tile(const dsp::Tape<float>& in, dsp::Tape<float>& out) {
  const Frames position = out.end();
  release(position + tile_frames_ + ahead_);
  const notes::Period& period = periods_[period_];
  const double frames = period.frames > 0 ? period.frames : rate_hz_ / kUnpitchedHz;
  const auto periods_in = [&](std::size_t kernel) {
    return static_cast<double>(kernels_[kernel].size()) / 2 / frames;
  };
  while (kernel_ + 1 < kernels_.size() && periods_in(kernel_) < kFewestPeriods) ++kernel_;
  while (kernel_ > 0 && periods_in(kernel_) > kMostPeriods) --kernel_;
  const dsp::Buffer& taps = kernels_[kernel_];

  const Frames half = std::ssize(taps) / 2;
  const Frames known = half + tile_frames_ + ahead_;
  std::copy_n(in.view(position - half, known).data(), known, extended_.data());
  predict(period, known, 2 * half + tile_frames_);
  const std::span<float> tile = out.extend(tile_frames_);
  kernels::correlate_odd(extended_.data(), taps, tile);
  // Each tile has a better prediction than the one before. The difference is spread over it.
  if (foreseen_position_ == position) add_fade(foreseen_ - tile.front(), tile);
  kernels::strided_correlate(&extended_[tile_frames_], 1, taps, {&foreseen_, 1});
  foreseen_position_ = out.end();
}

}  // namespace pdfx::engine
