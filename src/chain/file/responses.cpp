#include "chain/file/responses.hpp"

#include <fmt/format.h>

#include <numeric>

#include "engine/true_stereo.hpp"

namespace pdfx::chain {
namespace {

constexpr double kStepSeconds = 0.01;
constexpr std::size_t kMostSteps = 2000;
// A tail counts while it is within 60 dB of the loudest sound, and is named if it lasts longer than a click.
constexpr double kAudibleShare = 1e-6;
constexpr double kShortestTailSeconds = 0.025;

}  // namespace

ResponseCheck::ResponseCheck(const Chain& chain, double rate_hz, std::size_t channels)
    : channels_(channels), step_frames_(std::max(std::lround(kStepSeconds * rate_hz), 1L)) {
  for (const stages::StageSpec& spec : chain.stages) {
    if (spec.impulse_response) specs_.push_back(&spec);
  }
}

void ResponseCheck::hear(const dsp::Planar& block) {
  for (std::size_t n = 0; !specs_.empty() && n < block.front().size(); ++n) {
    if (frames_++ % step_frames_ == 0) energies_.push_front(0);
    if (energies_.size() > kMostSteps) energies_.pop_back();
    for (const std::vector<float>& channel : block) energies_.front() += square(channel[n]);
    loudest_ = std::max(loudest_, energies_.front());
  }
}

// The tail's power is the input's, convolved with the response's.
double ResponseCheck::tail_seconds(const stages::ImpulseResponse& response, double origin_seconds) const {
  std::vector<double> steps(kMostSteps + 1);
  for (const std::vector<float>& channel : response.channels) {
    for (std::size_t n = 0; n < channel.size(); ++n) {
      const double seconds = std::max(static_cast<double>(n) / response.rate_hz - origin_seconds, 0.0);
      steps[std::min(static_cast<std::size_t>(seconds / kStepSeconds), kMostSteps)] += square(channel[n]);
    }
  }
  const double audible = kAudibleShare * loudest_ * std::reduce(steps.begin(), steps.end());
  while (!steps.empty() && steps.back() == 0) steps.pop_back();
  for (Frames after = std::ssize(steps) - 1; after > 0; --after) {
    const Frames count = std::min(std::ssize(steps) - after, std::ssize(energies_));
    if (std::inner_product(energies_.begin(), energies_.begin() + count, steps.begin() + after, 0.0) >
        audible)
      return static_cast<double>(after) * kStepSeconds;
  }
  return 0;
}

void ResponseCheck::add_warnings(std::vector<std::string>& warnings) const {
  for (const stages::StageSpec* spec : specs_) {
    const stages::ImpulseResponse& response = *spec->impulse_response;
    const auto* path = spec->get_if<stages::FilePath>(stages::key::kTaps);
    const std::string name = path != nullptr ? path->text : "the impulse response";
    const std::size_t paths = response.channels.size();
    if (paths != 1 && paths != channels_ && !engine::is_true_stereo(*spec, channels_)) {
      warnings.push_back(fmt::format(
          "has {} channel(s) and {} has {}, so {}; give it 1 channel, or {}", channels_, name, paths,
          paths > channels_ ? fmt::format("its last {} are not used", paths - channels_)
                            : "they are used in turn",
          channels_ == 2 ? "2, or 4 for true stereo" : "as many as the audio"));
    }
    const double seconds = tail_seconds(response, (*spec)[stages::key::kTapsOrigin] / response.rate_hz);
    if (seconds > kShortestTailSeconds)
      warnings.push_back(fmt::format(
          "its end cuts off {0:.2f} s of the tail of {1}; to keep it, first run: sox IN OUT pad 0 {0:.2f}",
          seconds, name));
  }
}

}  // namespace pdfx::chain
