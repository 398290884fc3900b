#include "measure/loudness.hpp"

#include <algorithm>
#include <mutex>
#include <vector>

#include "pdfx/error.hpp"

namespace pdfx::measure {
namespace {

constexpr unsigned kStepMs = 100;
constexpr std::size_t kStepsPerBlock = 4;
constexpr double kNearGateLufs = -60;

// By ITU-R BS.1770-4, the LFE does not count, and a speaker at ear level from 60 to 120 degrees counts
// for 1.5 dB more. The back pair stands there unless there is a side pair too.
int role_of(std::uint32_t speaker, std::uint32_t layout) {
  constexpr std::uint32_t kLfe = 0x8;
  constexpr std::uint32_t kBackPair = 0x30;
  constexpr std::uint32_t kSidePair = 0x600;
  if (speaker == kLfe) return EBUR128_UNUSED;
  return (speaker & ((layout & kSidePair) != 0 ? kSidePair : kBackPair)) != 0 ? EBUR128_LEFT_SURROUND
                                                                              : EBUR128_LEFT;
}

double measure(int (*function)(ebur128_state*, double*), ebur128_state* state) {
  double value = -HUGE_VAL;
  function(state, &value);
  return value;
}

}  // namespace

LoudnessMeter::LoudnessMeter(double rate_hz, std::size_t channels, std::uint32_t speaker_mask,
                             bool measures_details)
    : channels_(channels),
      step_frames_((std::lround(rate_hz) + 5) / 10),
      measures_details_(measures_details) {
  // The library sets its constants again for each meter.
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  state_.reset(
      ebur128_init(channels, std::lround(rate_hz),
                   EBUR128_MODE_I | (measures_details ? EBUR128_MODE_LRA | EBUR128_MODE_TRUE_PEAK : 0)));
  if (!state_) throw SignalError("its loudness cannot be measured at this rate and number of channels");
  const std::uint32_t layout = speaker_mask;
  for (unsigned c = 0; c < channels; ++c, speaker_mask &= speaker_mask - 1)
    ebur128_set_channel(state_.get(), c, role_of(speaker_mask & (~speaker_mask + 1), layout));
}

void LoudnessMeter::add(std::span<const double> interleaved) {
  while (!interleaved.empty()) {
    const std::size_t count = std::min(interleaved.size() / channels_, step_frames_ - frames_ % step_frames_);
    ebur128_add_frames_double(state_.get(), interleaved.data(), count);
    interleaved = interleaved.subspan(count * channels_);
    frames_ += count;
    if (frames_ % step_frames_ != 0) continue;
    double step_lufs = -HUGE_VAL;
    ebur128_loudness_window(state_.get(), kStepMs, &step_lufs);
    power_sum_ += square(db_to_gain(step_lufs));
    if (!measures_details_) continue;
    most_momentary_lufs_ = std::max(most_momentary_lufs_, measure(ebur128_loudness_momentary, state_.get()));
    most_short_term_lufs_ =
        std::max(most_short_term_lufs_, measure(ebur128_loudness_shortterm, state_.get()));
  }
}

std::optional<double> LoudnessMeter::finish() {
  if (frames_ < kStepsPerBlock * step_frames_)
    add(std::vector<double>((kStepsPerBlock * step_frames_ - frames_) * channels_));
  const double gated_lufs = measure(ebur128_loudness_global, state_.get());
  if (gated_lufs > kNearGateLufs) return gated_lufs;
  if (power_sum_ == 0) return std::nullopt;
  return power_to_db(power_sum_ * static_cast<double>(step_frames_) / static_cast<double>(frames_));
}

LoudnessDetails LoudnessMeter::details() const {
  double peak = 0;
  for (unsigned c = 0; c < channels_; ++c) {
    double channel_peak = 0;
    ebur128_true_peak(state_.get(), c, &channel_peak);
    peak = std::max(peak, channel_peak);
  }
  return {measure(ebur128_loudness_global, state_.get()), measure(ebur128_loudness_range, state_.get()),
          gain_to_db(peak), most_momentary_lufs_, most_short_term_lufs_};
}

}  // namespace pdfx::measure
