#include "notes/listen/mono_mix.hpp"

#include <algorithm>
#include <cmath>

#include "dsp/fir_design.hpp"
#include "dsp/kernels/kernels.hpp"

namespace pdfx::notes {
namespace {

// Under this, squares would leave single precision.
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

// Whole octaves down to an ordinary rate, at which the notes of a chord are shaped, and then a small factor.
Frames decimation_for(double rate_hz) {
  return rate_hz >= 64000 ? 2 * decimation_for(rate_hz / 2)
                          : std::max<Frames>(static_cast<Frames>(rate_hz / 14000), 1);
}

}  // namespace

AnalysisClock::AnalysisClock(double input_rate_hz)
    : decimation(decimation_for(input_rate_hz)), rate_hz(input_rate_hz / static_cast<double>(decimation)) {}

MonoMix::MonoMix(const AnalysisClock& clock, std::size_t channels, Frames chunk_samples,
                 std::optional<Frames> origin)
    : decimation_(clock.decimation),
      downmix_(channels, clock.rate_hz * static_cast<double>(decimation_)),
      pending_(channels, std::vector<float>(chunk_samples * decimation_)),
      origin_(origin) {
  const double input_rate_hz = clock.rate_hz * static_cast<double>(decimation_);
  const dsp::WindowedSinc sinc(std::min(3000.0, 0.35 * clock.rate_hz) / input_rate_hz,
                               std::min(7000.0, 0.5 * clock.rate_hz) / input_rate_hz, 50);
  ahead_ = sinc.half_length();
  lowpass_.resize(round_up(2 * ahead_ + 1, dsp::kernels::kLanes));
  for (Frames n = 0; n <= 2 * ahead_; ++n)
    lowpass_.rbegin()[n] = static_cast<float>(sinc(static_cast<double>(n - ahead_)));
  mixed_ = dsp::Tape<float>(std::ssize(lowpass_));
  mixed_.reserve(2 * std::ssize(lowpass_) + std::ssize(pending_.front()));
}

void MonoMix::push(std::span<const std::vector<float>> block, dsp::Tape<float>& signal) {
  const Frames length = std::ssize(block.front());
  Frames next = origin_ ? 0 : first_sound(block);
  if (!origin_ && next < length) origin_ = frames_seen_ + next;
  frames_seen_ += length;
  const Frames chunk = std::ssize(pending_.front());
  for (Frames count = 0; next < length; next += count) {
    count = std::min(length - next, chunk - filled_);
    for (std::size_t c = 0; count < chunk && c < block.size(); ++c)
      std::copy_n(&block[c][next], count, &pending_[c][filled_]);
    filled_ = (filled_ + count) % chunk;
    if (filled_ > 0) return;
    downmix_.mix(count < chunk ? pending_ : block, count < chunk ? 0 : next, mixed_.extend(chunk));
    decimate(signal);
  }
}

void MonoMix::decimate(dsp::Tape<float>& signal) {
  const auto first_of = [&](Frames sample) {
    return sample * decimation_ + ahead_ + 1 - std::ssize(lowpass_);
  };
  const Frames first = first_of(signal.end());
  const Frames count = (mixed_.end() - std::ssize(lowpass_) - first + decimation_) / decimation_;
  if (count > 0) dsp::kernels::strided_correlate(&mixed_[first], decimation_, lowpass_, signal.extend(count));
  mixed_.release_before(first_of(signal.end()));
}

}  // namespace pdfx::notes
