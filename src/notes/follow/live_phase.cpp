#include "notes/follow/live_phase.hpp"

#include <algorithm>
#include <cmath>

namespace pdfx::notes {
namespace {

// The window grows to this many periods, and to at least the first time alone and the second in a chord.
constexpr double kLivePeriods = 4;
constexpr double kAloneSeconds = 0.008;
constexpr double kChordSeconds = 0.08;
// The pitch that the phase tells lies within this factor of the listener's.
constexpr double kLiveRefinement = 1.035;
// Each time, the pitch takes up this share of what the phase has gained on it; the second in a chord.
constexpr double kFollow = 0.5;
constexpr double kChordFollow = 0.2;
// An anchor fades by this share each time, if the fundamental is all there is.
constexpr float kAnchorFade = 0.3F;

}  // namespace

void LivePhase::follow(dsp::Tape<float>& signal, double heard_hz, bool is_alone) {
  hz_ = std::clamp(hz_, heard_hz / kLiveRefinement, heard_hz * kLiveRefinement);
  const double period = rate_hz_ / hz_;
  const double most = std::max(kLivePeriods, std::ceil((is_alone ? kAloneSeconds : kChordSeconds) * hz_));
  const double periods =
      std::clamp(std::floor(static_cast<double>(signal.end() - first_) / period), 2.0, most);
  const double half_window = std::min(periods * period, kLongestSeconds * rate_hz_) / 2;
  const Frames end = signal.end();
  const Frames centre = end - 1 - static_cast<Frames>(half_window);
  signal.extend(dsp::kernels::kLanes);
  const Partials partials = partials_at(signal, centre, half_window, 1 / period);
  signal.cut_to(end);
  if (offset_cycles_) {
    const auto samples = static_cast<double>(centre - centre_);
    const double ahead = joint_advance(partials_, partials, samples / period);
    common_cycles_ += samples / period + ahead;
    if (samples > 0.001 * rate_hz_) hz_ += (is_alone ? kFollow : kChordFollow) * ahead * rate_hz_ / samples;
  }
  centre_ = centre;
  partials_ = partials;

  const Anchor anchor = anchor_of(partials, common_cycles_);
  anchor_power_ = std::lerp(anchor_power_, std::norm(anchor.phasor), 0.2F);
  power_ = std::lerp(power_, anchor.power, 0.2F);
  const float strength = std::sqrt(std::min((anchor_power_ + 1e-36F) / (power_ + 1e-36F), 1.0F));
  anchors_ += kAnchorFade * std::sqrt(strength) * (anchor.phasor - anchors_);
  offset_cycles_ = anchored_offset(offset_cycles_, anchors_, strength);
}

}  // namespace pdfx::notes
