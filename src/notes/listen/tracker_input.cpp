#include "notes/listen/tracker_input.hpp"

#include <numeric>

#include "dsp/fir_design.hpp"
#include "notes/pitch.hpp"

namespace pdfx::notes {
namespace {

constexpr Frames kChunkOutputs = 256;
// All that follows is relative to the file's own level. Under this, squares would leave single precision.
constexpr float kFirstSound = 1e-12F;

Frames first_sound(std::span<const std::vector<float>> block) {
  Frames first = std::ssize(block.front());
  for (const std::vector<float>& channel : block) {
    first = std::find_if(channel.begin(), channel.begin() + first,
                         [](float x) { return std::abs(x) > kFirstSound; }) -
            channel.begin();
  }
  return first;
}

double inner_product(std::span<const float> a, std::span<const float> b) {
  return std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0F);
}

// Whole octaves down to an ordinary rate, at which the notes of a chord are shaped, and then a small factor.
Frames decimation_for(double rate_hz) {
  return rate_hz >= 64000 ? 2 * decimation_for(rate_hz / 2)
                          : std::max<Frames>(static_cast<Frames>(rate_hz / 14000), 1);
}

dsp::WindowedSinc lowpass_for(const AnalysisClock& clock) {
  const double input_rate_hz = clock.rate_hz * static_cast<double>(clock.decimation);
  return {std::min(3000.0, 0.35 * clock.rate_hz) / input_rate_hz,
          std::min(7000.0, 0.5 * clock.rate_hz) / input_rate_hz, 50};
}

}  // namespace

AnalysisClock::AnalysisClock(double input_rate_hz)
    : decimation(decimation_for(input_rate_hz)),
      rate_hz(input_rate_hz / static_cast<double>(decimation)),
      hop(std::lround(rate_hz * kPitchStepSeconds)) {}

TrackerInput::TrackerInput(const AnalysisClock& clock, std::size_t channels)
    : clock_(clock),
      channels_(channels, Channel{std::vector<float>(kChunkOutputs * clock.decimation)}),
      decimator_(lowpass_for(clock), clock.decimation, kChunkOutputs) {}

dsp::Tape<float> TrackerInput::make_signal() const {
  auto signal = dsp::Tape<float>::starting_at(-2 * clock_.reach());
  signal.pad_to(-dsp::polyphase_latency(lowpass_for(clock_), clock_.decimation));
  return signal;
}

void TrackerInput::push(std::span<const std::vector<float>> block, bool is_last, dsp::Tape<float>& signal) {
  const Frames length = std::ssize(block.front());
  Frames next = origin_ ? 0 : first_sound(block);
  if (!origin_ && next < length) origin_ = frames_seen_ + next;
  frames_seen_ += length;
  if (!origin_) return;

  const std::size_t chunk = channels_.front().pending.size();
  const Frames padded_end = (frames_seen_ - *origin_) / clock_.decimation + 3 * clock_.reach();
  while (next < length || (is_last && signal.end() < padded_end)) {
    const Frames count = std::min(length - next, static_cast<Frames>(chunk - filled_));
    for (std::size_t c = 0; c < channels_.size(); ++c) {
      const std::span<float> room = std::span(channels_[c].pending).subspan(filled_);
      if (count == 0) std::ranges::fill(room, 0.0F);
      std::copy_n(block[c].begin() + next, count, room.begin());
    }
    next += count;
    filled_ = count == 0 ? chunk : filled_ + count;
    if (filled_ < chunk) continue;
    mix_down();
    decimator_.process(channels_.front().pending, signal.extend(kChunkOutputs));
    filled_ = 0;
  }
}

// Sums into the first channel. A channel that has opposed the others for about a second is inverted, so that
// a recording with one microphone wired backwards does not cancel itself.
void TrackerInput::mix_down() {
  constexpr double kAgreementMemory = 0.98;
  std::vector<float>& sum = channels_.front().pending;
  for (Channel& channel : std::span(channels_).subspan(1)) {
    const bool is_first_sound = channel.weight == 0;
    channel.agreement = kAgreementMemory * channel.agreement + inner_product(sum, channel.pending);
    channel.weight = kAgreementMemory * channel.weight +
                     (inner_product(sum, sum) + inner_product(channel.pending, channel.pending)) / 2;
    const float before = channel.polarity;
    if (channel.polarity * channel.agreement < -0.7 * channel.weight) channel.polarity = -channel.polarity;
    const float start = is_first_sound ? channel.polarity : before;
    const float slope = (channel.polarity - start) / static_cast<float>(sum.size());
    for (int n = 0; n < std::ssize(sum); ++n)
      sum[n] += (start + slope * static_cast<float>(n)) * channel.pending[n];
  }
}

}  // namespace pdfx::notes
