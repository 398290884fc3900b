#include "dsp/rate/polyphase.hpp"

#include "dsp/kernels/kernels.hpp"

namespace pdfx::dsp {

namespace {

// One phase of a filter whose edge lies at half the low rate is a plain delay, so zeros at the ends are
// skipped.
kernels::Branch nonzero_part(const float* x, std::span<const float> taps) {
  const auto is_zero = [](float tap) { return std::abs(tap) < 1e-12F; };
  for (; taps.size() > 1 && is_zero(taps.front()); ++x) taps = taps.subspan(1);
  while (taps.size() > 1 && is_zero(taps.back())) taps = taps.first(taps.size() - 1);
  return {x, taps};
}

}  // namespace

Decimator::Decimator(const WindowedSinc& lowpass, Frames factor, std::size_t block_samples)
    : latency_samples_(polyphase_latency(lowpass, factor)),
      taps_(factor),
      inputs_(factor, History(2 * latency_samples_, block_samples)),
      rows_(factor),
      branches_(factor) {
  for (Frames phase = 0; phase < factor; ++phase) {
    for (Frames k = -latency_samples_; k < latency_samples_; ++k)
      taps_[phase].push_back(static_cast<float>(lowpass(static_cast<double>(k * factor + phase))));
  }
}

void Decimator::process(std::span<const float> block, std::span<float> out) {
  std::ranges::transform(inputs_, rows_.begin(), &History::next);
  kernels::deal(block, rows_);
  for (std::size_t phase = 0; phase < taps_.size(); ++phase)
    branches_[phase] = nonzero_part(inputs_[phase].delayed(2 * latency_samples_).data(), taps_[phase]);
  kernels::sum_branches(branches_, out);
}

Interpolator::Interpolator(const WindowedSinc& lowpass, Frames factor)
    : latency_samples_(polyphase_latency(lowpass, factor)), factor_(factor), response_(kernels::kLanes) {
  for (Frames n = 1 - lowpass.half_length(); n < lowpass.half_length(); ++n)
    response_.push_back(static_cast<float>(static_cast<double>(factor) * lowpass(static_cast<double>(n))));
  response_.resize(response_.size() + kernels::kLanes);
}

void Interpolator::read(std::span<const float> x, Frames position, std::span<float> out) const {
  kernels::raise_rate(&x[latency_samples_], {response_, static_cast<std::size_t>(factor_)},
                      position - (first_for(position) + latency_samples_) * factor_, out);
}

}  // namespace pdfx::dsp
